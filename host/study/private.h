/* The inside of a study, and the stages that fill it in. Only this layer includes it. */
#ifndef QN_STUDY_PRIVATE_H
#define QN_STUDY_PRIVATE_H

#include <stdio.h>

#include "host/schema/study.h"
#include "host/study/bounds.h"
#include "host/study/range.h"
#include "host/study/tree.h"
#include "kernels/common/graph.h"

#define QN_KEY_SLOTS 256

typedef struct qn_sweep {
    size_t key;
    size_t length; /* at least 2 */
    double *values;
    bool ranged; /* written as `range`, not as a list */
    qn_range range;
} qn_sweep;

typedef struct qn_population {
    char name[QN_MAX_NAME_BYTES + 1];
    double fraction;
    bool owns[QN_MAX_KEYS];
    double values[QN_MAX_KEYS];
} qn_population;

/* Arrays of QN_MAX_KEYS are in the order of `keys`. */
struct qn_study {
    const qn_model *model;
    bool compensated;
    size_t key_count;
    const qn_key *keys[QN_MAX_KEYS]; /* into `rows` */
    qn_key rows[QN_MAX_KEYS];        /* the tables' rows, with the model's key overrides */
    const char *names[QN_MAX_KEYS + 1];
    uint8_t slots[QN_KEY_SLOTS]; /* a hash table of names: 1 + the index, or 0 */
    double values[QN_MAX_KEYS];  /* of a swept key, the first */
    uint64_t seed;
    uint64_t points;
    size_t sweep_count;
    qn_sweep sweeps[QN_MAX_KEYS];
    uint32_t population_count;
    qn_population populations[QN_MAX_POPULATIONS];
    double blocks[QN_MAX_KEYS][QN_MAX_POPULATIONS][QN_MAX_POPULATIONS];
    const qn_theory *theories[QN_MAX_THEORIES + 1];
    char *config;
};

/* None equals none. */
static inline bool qn_same_value(double a, double b) {
    return a == b || (isnan(a) && isnan(b));
}

/* A study with the model's keys at their defaults, and as yet no theories and no config. */
qn_status qn_study_new(const qn_model *model, qn_study **study, qn_error *error);
/* `key_count` if there is no key of exactly this name. */
size_t qn_key_index(const qn_study *study, const char *name);
/* NULL if the model takes the key as the tables have it. */
const qn_key_override *qn_key_override_of(const qn_model *model, const char *name);
/* NULL if the key is not swept. */
const qn_sweep *qn_sweep_of(const qn_study *study, size_t key);

/* A study while it is read: what the user gave for each key, or NULL. */
typedef struct qn_draft {
    qn_study *study;
    const char *origin;
    const qn_node *given[QN_MAX_KEYS];
    qn_place places[QN_MAX_KEYS]; /* for a key left out, the origin alone */
    size_t order[QN_MAX_KEYS];    /* the given keys as they were written */
    size_t given_count;
} qn_draft;

/* The stages, in order. The caller frees `draft->study` and the tree, whatever the outcome. */
qn_status qn_gather(qn_draft *draft, qn_tree *tree, const char *bytes, size_t size,
                    const char *const *settings, qn_error *error);
qn_status qn_read_sweep(qn_draft *draft, size_t key, qn_error *error);
qn_status qn_read_populations(qn_draft *draft, size_t key, qn_error *error);
qn_status qn_read_blocks(qn_draft *draft, size_t key, qn_error *error);
qn_status qn_check_points(const qn_draft *draft, qn_error *error);
qn_status qn_choose_theories(qn_draft *draft, size_t key, qn_error *error);
qn_status qn_write_config(qn_study *study, qn_error *error);

void qn_write_value(FILE *out, const qn_study *study, size_t key);
/* The order in which to write keys: the table's, but with the swept keys trading places to keep the
 * order of the sweep. */
size_t qn_key_in_row(const qn_study *study, size_t row);
/* The model that a scalar names. */
qn_status qn_read_model(const qn_node *node, const qn_model **model, qn_error *error);
qn_status qn_refuse_key(const qn_study *study, qn_place place, const char *name, qn_error *error);

#endif
