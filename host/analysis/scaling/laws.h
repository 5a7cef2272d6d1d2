/* Laws in N, fitted by weighted least squares to the usable measures, and again to each resample.
 * Measures come in order of size. The smallest are left out for as long as they contradict the law,
 * and those that stay get their `fitted` value. */
#ifndef QN_LAWS_H
#define QN_LAWS_H

#include <stddef.h>

#include "host/analysis/scaling/bootstrap.h"

typedef struct qn_limit {
    qn_interval_estimate limit, exponent;
} qn_limit;

/* y = limit + a N^exponent. Data that hardly change with N fit any limit if the exponent may be
 * near 0, so when they do not fix the exponent it is taken to be `slowest` or below. */
qn_limit qn_fit_limit(qn_measure *measures, size_t count, double slowest);

typedef enum qn_growth {
    QN_POWER,      /* y = a N^slope */
    QN_EXPONENTIAL /* y = a e^(slope N) */
} qn_growth;

/* The slope. The measures' statistics are logarithms. */
qn_interval_estimate qn_fit_growth(qn_measure *measures, size_t count, qn_growth growth);

#endif
