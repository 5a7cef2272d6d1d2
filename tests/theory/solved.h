/* A theory's curves, in memory. */
#ifndef QN_SOLVED_H
#define QN_SOLVED_H

#include "host/theory/theory.h"
#include "tests/check.h"

typedef struct solved {
    const qn_theory *theory;
    uint64_t written[QN_MAX_CURVES]; /* values of each curve, which must come in order */
    double *values[QN_MAX_CURVES];
    uint64_t largest_piece;
    qn_stop *stop_on_write;
} solved;

/* The YAML is a format, and the test fails if it is not a study. */
__attribute__((format(printf, 1, 2))) qn_study *study_of(const char *format, ...);

qn_status solve_into(solved *result, const qn_point *point, int threads, const qn_stop *stop);
/* At the first point, on one thread. It frees the study. */
solved solve(const qn_theory *theory, qn_study *study);
void solved_free(solved *result);

uint64_t length_of(const solved *result, const char *curve);
/* The test fails if the value was not written. */
double value_of(const solved *result, const char *curve, uint64_t index);
bool same_bits(const solved *a, const solved *b);

/* `named` is NULL if the theory should hold. Both free the study. */
void assert_inapplicable(const qn_theory *theory, qn_study *study, const char *named);
void assert_caveat(const qn_theory *theory, qn_study *study, const char *named);

static inline double normal_tail(double z) {
    return 0.5 * erfc(z / sqrt(2));
}

#endif
