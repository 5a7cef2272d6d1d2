/* A study written back as YAML, in ASCII, with nothing left to a default. */
#include <inttypes.h>
#include <string.h>

#include "host/base/error.h"
#include "host/study/draft.h"
#include "host/study/yaml/decode.h"
#include "host/study/yaml/number.h"
#include "host/theory/theory.h"

/* A range with no more values than this is written out, so that a reader sees them. */
#define SHORT_RANGE 32

static const char *comma(size_t index) {
    return index == 0 ? "" : ", ";
}

static void write_numbers(FILE *out, const double *values, size_t count) {
    fputc('[', out);
    for (size_t i = 0; i < count; i++) {
        fprintf(out, "%s%s", comma(i), qn_format_number(values[i]).text);
    }
    fputc(']', out);
}

static void write_sweep(FILE *out, const qn_sweep *sweep) {
    const qn_sweep_range *range = &sweep->range;
    if (!sweep->ranged || sweep->length <= SHORT_RANGE) {
        write_numbers(out, sweep->values, sweep->length);
        return;
    }
    const bool stepped = range->step != 0;
    fprintf(out, "{from: %s, to: %s, %s: %s%s}", qn_format_number(range->from).text,
            qn_format_number(range->to).text, stepped ? "step" : "count",
            qn_format_number(stepped ? range->step : range->count).text,
            range->log ? ", scale: log" : "");
}

static void write_set(FILE *out, const qn_key *key, unsigned mask) {
    fputc('[', out);
    for (size_t i = 0, written = 0; key->choices[i] != NULL; i++) {
        if (mask >> i & 1) {
            fprintf(out, "%s%s", comma(written++), key->choices[i]);
        }
    }
    fputc(']', out);
}

/* Never `auto`, which a later release with more theories would read as another study. */
static void write_theories(FILE *out, const qn_theory *const *theories) {
    for (size_t t = 0; theories[t] != NULL; t++) {
        fprintf(out, "%s%s", t == 0 ? "[" : ", ", theories[t]->name);
    }
    fputs(theories[0] == NULL ? "none" : "]", out);
}

static void write_quoted(FILE *out, const char *text) {
    fputc('"', out);
    for (size_t left = strlen(text), length = 1; left > 0 && length > 0; left -= length) {
        uint32_t c;
        length = qn_utf8_read(text, left, &c);
        text += length;
        if (c > 0xFFFF) {
            fprintf(out, "\\U%08" PRIX32, c);
        } else if (c > '~') {
            fprintf(out, "\\u%04" PRIX32, c);
        } else {
            fprintf(out, "%s%c", c == '"' || c == '\\' ? "\\" : "", (int)c);
        }
    }
    fputc('"', out);
}

static void write_population(FILE *out, const qn_study *study, const qn_population *population) {
    fputs("\n  - {name: ", out);
    write_quoted(out, population->name);
    fprintf(out, ", fraction: %s", qn_format_number(population->fraction).text);
    for (size_t k = 0; k < study->key_count; k++) {
        if (population->owns[k]) {
            fprintf(out, ", %s: %s", study->names[k], qn_format_number(population->values[k]).text);
        }
    }
    fputc('}', out);
}

static void write_blocks(FILE *out, const qn_study *study, size_t k) {
    fputc('[', out);
    for (uint32_t target = 0; target < study->population_count; target++) {
        fputs(comma(target), out);
        write_numbers(out, study->blocks[k][target], study->population_count);
    }
    fputc(']', out);
}

void qn_write_value(FILE *out, const qn_study *study, size_t k) {
    const qn_sweep *sweep = qn_sweep_of(study, k);
    switch (study->keys[k]->kind) {
    case QN_KEY_REAL:
    case QN_KEY_COUNT:
        if (sweep != NULL) {
            write_sweep(out, sweep);
        } else {
            fputs(qn_format_number(study->values[k]).text, out);
        }
        break;
    case QN_KEY_FLAG:
        fputs(study->values[k] != 0 ? "true" : "false", out);
        break;
    case QN_KEY_CHOICE:
        fputs(study->keys[k]->choices[(size_t)study->values[k]], out);
        break;
    case QN_KEY_SET:
        write_set(out, study->keys[k], (unsigned)study->values[k]);
        break;
    case QN_KEY_MODEL:
        fputs(study->model->name, out);
        break;
    case QN_KEY_SEED:
        fprintf(out, "%" PRIu64, study->seed);
        break;
    case QN_KEY_THEORY:
        write_theories(out, study->theories);
        break;
    case QN_KEY_POPULATIONS:
        for (uint32_t p = 0; p < study->population_count; p++) {
            write_population(out, study, &study->populations[p]);
        }
        break;
    case QN_KEY_BLOCKS:
        write_blocks(out, study, k);
        break;
    }
}

size_t qn_key_in_row(const qn_study *study, size_t row) {
    if (qn_sweep_of(study, row) == NULL) {
        return row;
    }
    size_t swept_before = 0;
    for (size_t s = 0; s < study->sweep_count; s++) {
        swept_before += study->sweeps[s].key < row;
    }
    return study->sweeps[swept_before].key;
}

qn_status qn_write_config(qn_study *study, qn_error *error) {
    size_t size;
    FILE *out = open_memstream(&study->config, &size);
    if (out == NULL) {
        return qn_fail_memory(error, "the study's config");
    }
    for (size_t row = 0; row < study->key_count; row++) {
        const size_t k = qn_key_in_row(study, row);
        fprintf(out, study->keys[k]->kind == QN_KEY_POPULATIONS ? "%s:" : "%s: ", study->names[k]);
        qn_write_value(out, study, k);
        fputc('\n', out);
    }
    const bool failed = ferror(out) != 0;
    if (fclose(out) != 0 || failed || study->config == NULL) {
        return qn_fail_memory(error, "the study's config");
    }
    return QN_OK;
}
