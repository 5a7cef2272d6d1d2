#include "host/run/common/options.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/base/error.h"
#include "host/base/nearest.h"
#include "host/base/units.h"

const char *const qn_storage_names[] = {"dense", "sparse", "procedural", "auto", NULL};

qn_options qn_options_default(void) {
    return (qn_options){
        .storage = QN_STORAGE_AUTO, .checkpoint_every = 300, .max_time = INFINITY, .shard = {0, 1}};
}

qn_options *qn_options_new(void) {
    qn_options *options = malloc(sizeof *options);
    if (options != NULL) {
        *options = qn_options_default();
    }
    return options;
}

void qn_options_free(qn_options *options) {
    free(options);
}

/* Reads a whole number up to `most`, and moves `text` past it. */
static bool read_number(const char **text, uint64_t most, uint64_t *number) {
    const char *first = *text;
    for (*number = 0; **text >= '0' && **text <= '9' && *number <= most; ++*text) {
        *number = *number * 10 + (uint64_t)(**text - '0');
    }
    return *text > first && *number <= most;
}

static int find_name(const char *const *names, const char *value) {
    for (int k = 0; names[k] != NULL; k++) {
        if (qn_same_name(names[k], value)) {
            return k;
        }
    }
    return -1;
}

static bool set_backend(qn_options *options, const char *value) {
    const qn_backend *const backends[] = {&qn_backend_cuda, &qn_backend_cpu, &qn_backend_reference,
                                          NULL};
    const char *const names[] = {backends[0]->name, backends[1]->name, backends[2]->name, "auto",
                                 NULL};
    const int found = find_name(names, value);
    options->backend = found >= 0 ? backends[found] : NULL;
    return found >= 0;
}

static bool set_storage(qn_options *options, const char *value) {
    const int found = find_name(qn_storage_names, value);
    options->storage = found >= 0 ? (qn_storage)found : QN_STORAGE_AUTO;
    return found >= 0;
}

static bool set_threads(qn_options *options, const char *value) {
    uint64_t threads = 0;
    const bool read = read_number(&value, QN_MAX_THREADS, &threads);
    options->threads = (int)threads;
    return read && *value == '\0' && threads > 0;
}

static bool set_memory(qn_options *options, const char *value) {
    return qn_parse_bytes(value, &options->memory) && options->memory > 0;
}

static bool set_devices(qn_options *options, const char *value) {
    uint64_t seen = 0;
    options->device_count = 0;
    do {
        uint64_t device = 0;
        if (!read_number(&value, QN_MAX_DEVICES - 1, &device) || seen >> device & 1) {
            return false;
        }
        seen |= 1ULL << device;
        options->devices[options->device_count++] = (int)device;
    } while (*value++ == ',');
    return value[-1] == '\0';
}

static bool read_flag(const char *value, bool *flag) {
    const int found = find_name((const char *const[]){"false", "true", NULL}, value);
    *flag = found == 1;
    return found >= 0;
}

static bool set_force(qn_options *options, const char *value) {
    return read_flag(value, &options->force);
}

static bool set_resume(qn_options *options, const char *value) {
    return read_flag(value, &options->resume);
}

static bool set_checkpoint_every(qn_options *options, const char *value) {
    return qn_parse_seconds(value, &options->checkpoint_every) && options->checkpoint_every > 0;
}

static bool set_max_time(qn_options *options, const char *value) {
    return qn_parse_seconds(value, &options->max_time) && options->max_time > 0;
}

static bool set_shard(qn_options *options, const char *value) {
    uint64_t index = 0;
    uint64_t count = 0;
    const bool read = read_number(&value, INT32_MAX, &index) && *value++ == '/' &&
                      read_number(&value, INT32_MAX, &count) && *value == '\0';
    options->shard = (qn_shard){(uint32_t)index, (uint32_t)count};
    return read && index < count;
}

#define A_TIME "a time above 0, such as 90s, 10m, 1h30m or 1:30:00"

static const struct {
    const char *name;
    bool (*set)(qn_options *options, const char *value);
    const char *expected;
} table[] = {
    {"backend", set_backend, "auto, cuda, cpu or reference"},
    {"storage", set_storage, "auto, dense, sparse or procedural"},
    {"threads", set_threads, "a whole number from 1 to 4096"},
    {"memory", set_memory, "a size, such as 500M or 8G"},
    {"device", set_devices, "GPU numbers from `quench devices`, each once, such as 0 or 0,2"},
    {"force", set_force, "true or false"},
    {"resume", set_resume, "true or false"},
    {"checkpoint-every", set_checkpoint_every, A_TIME},
    {"max-time", set_max_time, A_TIME},
    {"shard", set_shard, "I/N with I from 0 to N - 1, such as 0/4"},
};
#define OPTION_COUNT (sizeof table / sizeof *table)

qn_status qn_options_set(qn_options *options, const char *name, const char *value,
                         qn_error *error) {
    if (options == NULL || name == NULL || value == NULL) {
        return qn_fail(error, QN_INVALID, "qn_options_set was given NULL");
    }
    const char *names[OPTION_COUNT + 1] = {NULL};
    for (size_t k = 0; k < OPTION_COUNT; k++) {
        names[k] = table[k].name;
    }
    const int found = find_name(names, name);
    if (found < 0) {
        const char *nearest = qn_nearest(name, names);
        return nearest != NULL ? qn_fail(error, QN_INVALID,
                                         "unknown option '%s'; did you mean '%s'?", name, nearest)
                               : qn_fail(error, QN_INVALID, "unknown option '%s'", name);
    }
    qn_options changed = *options;
    if (!table[found].set(&changed, value)) {
        return qn_fail(error, QN_INVALID, "--%s: expected %s, not '%s'", table[found].name,
                       table[found].expected, value);
    }
    *options = changed;
    return QN_OK;
}

void qn_options_on_progress(qn_options *options, qn_progress_fn *callback, void *context) {
    options->progress = callback;
    options->progress_context = context;
}

void qn_options_on_message(qn_options *options, qn_message_fn *callback, void *context) {
    options->message = callback;
    options->message_context = context;
}

void qn_options_on_activity(qn_options *options, qn_activity_fn *callback, void *context) {
    options->activity = callback;
    options->activity_context = context;
}

void qn_options_stop(qn_options *options) {
    qn_stop_set(&options->stop, true);
}

void qn_options_say(const qn_options *options, const char *format, ...) {
    if (options->message == NULL) {
        return;
    }
    char text[2 * sizeof(qn_error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    options->message(options->message_context, text);
}
