#include "host/run/record/result_writer.h"

#include <stdlib.h>

#include "host/base/error.h"

#define JOINED_BYTES (1U << 16)
#define MOST_COPIED_BYTES (128U << 20)

/* Values for one place of one dataset. */
typedef struct entry {
    const char *dataset;
    uint64_t offset, count;
    size_t value_bytes;
    const void *values;
} entry;

/* What waits as a QN_ITEM_DONE. */
typedef struct flags {
    const char *dataset;
    uint64_t offset, count;
} flags;

/* What waits as a QN_ITEM_CHECKPOINT. Without a copy, the job's owner waits until it is saved. */
typedef struct unsaved {
    const qn_job *job;
    qn_job *copy;
} unsaved;

static const char lifetime[] = "lifetime";
static const char done_flags[] = "done";

void qn_result_writer_open(qn_result_writer *self, qn_store *store) {
    *self = (qn_result_writer){.store = store,
                               .observables = qn_study_observables(qn_store_study(store)),
                               .mutex = PTHREAD_MUTEX_INITIALIZER,
                               .saving = PTHREAD_MUTEX_INITIALIZER,
                               .index = {store}};
}

static void free_unsaved(qn_message *list) {
    for (const qn_item *item = NULL; (item = qn_message_next(list, item)) != NULL;) {
        free(((const unsaved *)(item + 1))->copy);
    }
    qn_message_free(list);
}

void qn_result_writer_close(qn_result_writer *self) {
    qn_checkpoint_index_free(&self->index);
    free_unsaved(&self->unsaved);
    qn_message_free(&self->waiting);
}

static qn_status defer_to_commit(qn_result_writer *self, qn_item_kind kind, const void *payload,
                                 size_t bytes, qn_error *error) {
    pthread_mutex_lock(&self->mutex);
    const qn_status status = qn_message_add(&self->waiting, kind, payload, bytes, error);
    self->advanced = true;
    pthread_mutex_unlock(&self->mutex);
    return status;
}

qn_status qn_result_writer_theory_done(qn_result_writer *self, uint64_t point, qn_error *error) {
    return defer_to_commit(self, QN_ITEM_DONE, &(flags){"theory_done", point, 1}, sizeof(flags),
                           error);
}

static entry entry_of(const qn_result_writer *self, const qn_item *item) {
    if (item->kind == QN_ITEM_DONE) {
        const qn_done *done = (const qn_done *)(item + 1);
        return (entry){lifetime, qn_store_row(self->store, done->point, done->network), 1,
                       sizeof done->lifetime, &done->lifetime};
    }
    const qn_row_position *place = (const qn_row_position *)(item + 1);
    const qn_observable *observable = &self->observables.item[place->observable];
    const uint64_t row = qn_store_row(self->store, place->point, place->network);
    const size_t size = qn_type_size(qn_observable_type(observable));
    return (entry){observable->name,
                   row * qn_observable_length(observable, qn_store_study(self->store)) +
                       place->offset,
                   (item->bytes - sizeof *place) / size, size, place + 1};
}

/* Lifetimes go last, because they release the `done` flags. */
static int compare_entries(const void *left, const void *right) {
    const entry *a = left;
    const entry *b = right;
    if (a->dataset != b->dataset) {
        return a->dataset == lifetime   ? 1
               : b->dataset == lifetime ? -1
                                        : strcmp(a->dataset, b->dataset);
    }
    return (a->offset > b->offset) - (a->offset < b->offset);
}

/* Neighbours are joined, so that small networks do not pay a system call each. */
static qn_status write_entries(qn_result_writer *self, const entry *entries, size_t count,
                               qn_error *error) {
    _Alignas(8) char joined[JOINED_BYTES];
    for (size_t next = 0; next < count;) {
        entry whole = entries[next++];
        while (next < count && entries[next].dataset == whole.dataset &&
               entries[next].offset == whole.offset + whole.count &&
               (whole.count + entries[next].count) * whole.value_bytes <= sizeof joined) {
            if (whole.values != joined) {
                whole.values = memcpy(joined, whole.values, whole.count * whole.value_bytes);
            }
            memcpy(joined + whole.count * whole.value_bytes, entries[next].values,
                   entries[next].count * whole.value_bytes);
            whole.count += entries[next++].count;
        }
        QN_TRY(qn_store_write(self->store, whole.dataset, whole.offset, whole.count, whole.values,
                              error));
        if (whole.dataset == lifetime) {
            QN_TRY(defer_to_commit(self, QN_ITEM_DONE,
                                   &(flags){done_flags, whole.offset, whole.count}, sizeof(flags),
                                   error));
        }
    }
    return QN_OK;
}

static bool has_values(const qn_item *item) {
    return item->kind == QN_ITEM_VALUES || item->kind == QN_ITEM_DONE;
}

static qn_status write_values(qn_result_writer *self, const qn_message *message, qn_error *error) {
    size_t count = 0;
    for (const qn_item *item = NULL; (item = qn_message_next(message, item)) != NULL;) {
        count += has_values(item);
    }
    if (count == 0) {
        return QN_OK;
    }
    entry *entries = malloc(count * sizeof *entries);
    if (entries == NULL) {
        return qn_fail_memory(error, "results on their way to the file");
    }
    count = 0;
    for (const qn_item *item = NULL; (item = qn_message_next(message, item)) != NULL;) {
        if (has_values(item)) {
            entries[count++] = entry_of(self, item);
        }
    }
    qsort(entries, count, sizeof *entries, compare_entries);
    const qn_status status = write_entries(self, entries, count, error);
    free(entries);
    return status;
}

static qn_status write_checkpoints(qn_result_writer *self, const qn_message *list,
                                   qn_error *error) {
    const qn_job **jobs = (const qn_job **)malloc(list->bytes / sizeof(unsaved) * sizeof(void *));
    if (jobs == NULL) {
        return qn_fail_memory(error, "the list of checkpoints");
    }
    size_t count = 0;
    for (const qn_item *item = NULL; (item = qn_message_next(list, item)) != NULL;) {
        jobs[count++] = ((const unsaved *)(item + 1))->job;
    }
    qn_status status = qn_store_sync(self->store, error);
    status = status == QN_OK ? qn_checkpoint_write(&self->index, jobs, count, error) : status;
    free((void *)jobs);
    return status;
}

/* Those that come while one thread saves are all saved by the next. A failure is returned only to
 * the thread that met it. */
static qn_status save_checkpoints(qn_result_writer *self, qn_error *error) {
    pthread_mutex_lock(&self->saving);
    pthread_mutex_lock(&self->mutex);
    qn_message list = self->unsaved;
    self->unsaved = (qn_message){0};
    self->copied_bytes = 0;
    pthread_mutex_unlock(&self->mutex);
    const qn_status status = list.bytes > 0 ? write_checkpoints(self, &list, error) : QN_OK;
    free_unsaved(&list);
    pthread_mutex_unlock(&self->saving);
    return status;
}

static qn_status accept_checkpoint(qn_result_writer *self, const qn_job *job, bool may_sync,
                                   qn_error *error) {
    const size_t bytes = qn_job_bytes(job);
    unsaved held = {job};
    pthread_mutex_lock(&self->mutex);
    if (!may_sync && self->copied_bytes + bytes <= MOST_COPIED_BYTES) {
        held.copy = malloc(bytes);
    }
    if (held.copy != NULL) {
        held.job = memcpy(held.copy, job, bytes);
        self->copied_bytes += bytes;
    }
    const qn_status status =
        qn_message_add(&self->unsaved, QN_ITEM_CHECKPOINT, &held, sizeof held, error);
    self->advanced = true;
    pthread_mutex_unlock(&self->mutex);
    if (status != QN_OK) {
        free(held.copy);
        return status;
    }
    return held.copy == NULL ? save_checkpoints(self, error) : QN_OK;
}

qn_status qn_result_writer_accept(qn_result_writer *self, const qn_message *message, bool may_sync,
                                  qn_error *error) {
    QN_TRY(write_values(self, message, error));
    for (const qn_item *item = NULL; (item = qn_message_next(message, item)) != NULL;) {
        if (item->kind == QN_ITEM_CHECKPOINT) {
            QN_TRY(accept_checkpoint(self, (const qn_job *)(item + 1), may_sync, error));
        } else if (item->kind == QN_ITEM_DROP_CHECKPOINT) {
            QN_TRY(defer_to_commit(self, QN_ITEM_DROP_CHECKPOINT, item + 1, item->bytes, error));
        }
    }
    return QN_OK;
}

static qn_status set_flags(qn_store *store, const qn_message *waiting, qn_error *error) {
    uint8_t ones[JOINED_BYTES / sizeof(int32_t)]; /* one for each lifetime that can be joined */
    memset(ones, 1, sizeof ones);
    QN_TRY(qn_store_sync(store, error));
    for (const qn_item *item = NULL; (item = qn_message_next(waiting, item)) != NULL;) {
        if (item->kind == QN_ITEM_DONE) {
            const flags *set = (const flags *)(item + 1);
            QN_TRY(qn_store_write(store, set->dataset, set->offset, set->count, ones, error));
        }
    }
    return qn_store_sync(store, error);
}

static void drop_checkpoints(qn_result_writer *self, const qn_message *committed) {
    for (const qn_item *item = NULL; (item = qn_message_next(committed, item)) != NULL;) {
        if (item->kind == QN_ITEM_DROP_CHECKPOINT) {
            pthread_mutex_lock(&self->saving);
            qn_checkpoint_remove(&self->index, *(const uint64_t *)(item + 1));
            pthread_mutex_unlock(&self->saving);
        }
    }
}

static qn_status report_finished(qn_store *store, const qn_message *committed,
                                 qn_activity_callback *callback, qn_error *error) {
    for (const qn_item *item = NULL; (item = qn_message_next(committed, item)) != NULL;) {
        const flags *set = (const flags *)(item + 1);
        if (item->kind == QN_ITEM_DONE && set->dataset == done_flags) {
            const qn_range rows = {set->offset, set->offset + set->count};
            QN_TRY(qn_activity_callback_rows(callback, store, rows, error));
        }
    }
    return QN_OK;
}

qn_status qn_result_writer_commit(qn_result_writer *self, qn_activity_callback *callback,
                                  qn_error *error) {
    pthread_mutex_lock(&self->mutex);
    qn_message waiting = self->waiting;
    self->waiting = (qn_message){0};
    pthread_mutex_unlock(&self->mutex);
    qn_status status = waiting.bytes > 0 ? set_flags(self->store, &waiting, error) : QN_OK;
    /* Before any are dropped, since a finished job's last checkpoint may be among them. */
    status = status == QN_OK ? save_checkpoints(self, error) : status;
    if (status == QN_OK) {
        drop_checkpoints(self, &waiting);
    }
    if (status == QN_OK && callback != NULL) {
        status = report_finished(self->store, &waiting, callback, error);
    }
    qn_message_free(&waiting);
    return status;
}
