/* Whether two studies are the same one, however each was written. */
#include <string.h>

#include "host/schema/study.h"
#include "host/schema/study_data.h"

static bool same_values(const double *a, const double *b, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!qn_same_value(a[i], b[i])) {
            return false;
        }
    }
    return true;
}

static bool same_numbers(const qn_study *a, const qn_study *b, size_t k) {
    const qn_sweep *first = qn_sweep_of(a, k);
    const qn_sweep *second = qn_sweep_of(b, k);
    if (first == NULL || second == NULL) {
        return first == second && qn_same_value(a->values[k], b->values[k]);
    }
    return first->length == second->length &&
           same_values(first->values, second->values, first->length);
}

static bool same_populations(const qn_study *a, const qn_study *b) {
    bool same = a->population_count == b->population_count;
    for (uint32_t p = 0; same && p < a->population_count; p++) {
        const qn_population *first = &a->populations[p];
        const qn_population *second = &b->populations[p];
        same = strcmp(first->name, second->name) == 0 && first->fraction == second->fraction &&
               memcmp(first->owns, second->owns, sizeof first->owns) == 0 &&
               same_values(first->values, second->values, a->key_count);
    }
    return same;
}

static bool same_blocks(const qn_study *a, const qn_study *b, size_t k) {
    bool same = true;
    for (size_t target = 0; same && target < QN_MAX_POPULATIONS; target++) {
        same = same_values(a->blocks[k][target], b->blocks[k][target], QN_MAX_POPULATIONS);
    }
    return same;
}

static bool same_theories(const qn_study *a, const qn_study *b) {
    size_t t = 0;
    while (a->theories[t] != NULL && a->theories[t] == b->theories[t]) {
        t++;
    }
    return a->theories[t] == b->theories[t];
}

static bool same_key(const qn_study *a, const qn_study *b, size_t k) {
    switch (a->keys[k]->kind) {
    case QN_KEY_SEED:
        return a->seed == b->seed;
    case QN_KEY_POPULATIONS:
        return same_populations(a, b);
    case QN_KEY_BLOCKS:
        return same_blocks(a, b, k);
    default:
        return same_numbers(a, b, k);
    }
}

const char *qn_study_difference(const qn_study *a, const qn_study *b, const char *ignored) {
    if (a->model != b->model) {
        return "model"; /* it cannot be ignored, since their keys differ too */
    }
    const size_t skipped = ignored == NULL ? a->key_count : qn_key_index(a, ignored);
    for (size_t k = 0; k < a->key_count; k++) {
        if (k != skipped && !same_key(a, b, k)) {
            return a->names[k];
        }
    }
    /* Apart from the ignored key, both now sweep the same ones. */
    for (size_t s = 0, other = 0; s < a->sweep_count; s++) {
        const size_t k = a->sweeps[s].key;
        if (k != skipped) {
            other += b->sweeps[other].key == skipped;
            if (b->sweeps[other++].key != k) {
                return a->names[k];
            }
        }
    }
    /* Last, because under `auto` the theories change with the key that is really to blame. */
    const size_t theory = qn_key_index(a, "theory");
    return theory == skipped || same_theories(a, b) ? NULL : a->names[theory];
}
