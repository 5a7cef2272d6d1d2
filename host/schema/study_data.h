/* The inside of a study, for host/study to fill in. All other code uses study.h. */
#ifndef QN_STUDY_DATA_H
#define QN_STUDY_DATA_H

#include "host/schema/model.h"

#define QN_MAX_NAME_BYTES 63
#define QN_KEY_SLOTS 256

typedef struct qn_sweep_range {
    double from, to;
    double step;  /* 0 if `count` is given */
    double count; /* 0 if `step` is given */
    bool log;     /* with `count` only */
} qn_sweep_range;

typedef struct qn_sweep {
    size_t key;
    size_t length; /* at least 2 */
    double *values;
    bool ranged; /* written as `range`, not as a list */
    qn_sweep_range range;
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

#endif
