/* A row of the parameter table, which drives parsing, checks, `quench models`, the result file's
 * coordinates and the reference page. */
#ifndef QN_KEY_H
#define QN_KEY_H

#include <math.h>
#include <stdbool.h>

#define QN_MAX_KEYS 48
#define QN_NONE ((double)NAN)
/* Bounds real parameters, so that no potential can overflow a float. */
#define QN_LARGE 1e9

typedef enum qn_key_kind {
    QN_KEY_REAL,
    QN_KEY_COUNT,       /* a whole number */
    QN_KEY_FLAG,        /* true is 1 and false is 0 */
    QN_KEY_CHOICE,      /* one of `choices`, as its index */
    QN_KEY_SET,         /* a list of `choices`, as a bit mask */
    QN_KEY_MODEL,       /* qn_study_model */
    QN_KEY_SEED,        /* qn_study_seed, because a double cannot hold it */
    QN_KEY_THEORY,      /* qn_study_theories */
    QN_KEY_POPULATIONS, /* qn_study_population_* */
    QN_KEY_BLOCKS       /* qn_study_block; `low` and `high` bound each factor */
} qn_key_kind;

typedef struct qn_key {
    const char *name; /* NULL ends a table */
    qn_key_kind kind;
    double default_value; /* the default */
    double low, high;     /* inclusive */
    bool sweeps;          /* takes a list or a range, and is a coordinate in the result file */
    bool optional;        /* takes `none` */
    bool per_population;  /* a population may have its own value */
    bool shapes_graph;    /* points that differ in it cannot share a matrix */
    bool timed;           /* a time, which is rounded to whole steps of dt */
    /* Giving this key a value makes that one default to none, and giving both is an error. */
    const char *instead_of;
    const char *const *choices; /* NULL-terminated */
    const char *meaning;
} qn_key;

/* The keys of every study and of the weight law. A model adds its neuron's. */
extern const qn_key qn_study_keys[], qn_weight_keys[];

/* The bits of `record`. */
enum {
    QN_RECORD_INTERVALS = 1,
    QN_RECORD_RATES = 2,
    QN_RECORD_AGES = 4,
    QN_RECORD_TOTALS = 8
};

#define QN_MAX_STEPS 2e9

#endif
