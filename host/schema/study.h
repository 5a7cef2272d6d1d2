/* A validated study and its points, as the rest of the library sees them. Asking for another
 * model's key is a programming error; a common key that the model lacks has its key override's
 * value.
 */
#ifndef QN_STUDY_H
#define QN_STUDY_H

#include "host/base/error.h"
#include "host/schema/model.h"
#include "quench.h"

#define QN_MAX_POINTS 1000000

/* Of a step: less is the rounding of decimals, not something to tell of. */
#define QN_STEP_SLACK 1e-6

struct qn_point {
    const qn_study *study;
    uint64_t index;
    double values[QN_MAX_KEYS]; /* in the order of qn_study_key; NaN for none */
};

const qn_model *qn_study_model(const qn_study *study);
/* The model's rule, or its compensated one if any point needs that. */
qn_rule qn_study_rule(const qn_study *study);
uint64_t qn_study_seed(const qn_study *study);

/* The study's keys, then the weight law's, then the model's; NULL past the last. */
const qn_key *qn_study_key(const qn_study *study, size_t index);
/* A number, flag, choice or set that cannot be swept. */
double qn_study_get(const qn_study *study, const char *key);

/* 1 in a discrete model. */
double qn_study_dt(const qn_study *study);
/* The nearest whole number of steps; NaN stays NaN. */
double qn_steps_in(const qn_study *study, double time);
/* The time of a step. With a decimal dt it is the nearest double to the decimal, so that a user who
 * looks for 0.3 finds it. */
double qn_time_of(const qn_study *study, uint64_t step);

uint32_t qn_study_networks(const qn_study *study);
uint32_t qn_study_steps(const qn_study *study);
uint32_t qn_study_bin(const qn_study *study);
/* Samples in a time series: the start, then steps / bin. */
uint32_t qn_study_samples(const qn_study *study);

/* The swept keys, in the order in which they were written; the first varies slowest. A list or a
 * range of one value is that value, and no axis. */
typedef struct qn_axis {
    const qn_key *key;
    uint64_t length;
} qn_axis;

size_t qn_study_axes(const qn_study *study);
qn_axis qn_study_axis(const qn_study *study, size_t axis);

qn_point qn_study_point(const qn_study *study, uint64_t index);
double qn_point_get(const qn_point *point, const char *key);
/* The population's own value if it has one, and otherwise the point's. */
double qn_point_get_in(const qn_point *point, uint32_t population, const char *key);
/* Refuses a point, in a check whose arguments are called `key` and `error`. */
#define QN_BLAME(name, ...) (*key = (name), qn_fail(error, QN_INVALID, __VA_ARGS__))

/* At least 1. */
uint32_t qn_study_populations(const qn_study *study);
const char *qn_study_population_name(const qn_study *study, uint32_t population);
double qn_study_population_fraction(const qn_study *study, uint32_t population);
double qn_study_block(const qn_study *study, const char *key, uint32_t target, uint32_t source);

/* The theories to store, NULL-terminated. Each applies at one point at least. */
const qn_theory *const *qn_study_theories(const qn_study *study);

/* The first key, other than `ignored` (which may be NULL), at which two studies differ in their
 * values or in the order of their sweep; NULL if there is none. */
const char *qn_study_difference(const qn_study *a, const qn_study *b, const char *ignored);

#endif
