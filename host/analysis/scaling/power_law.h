/* The power law P(k) ~ k^-exponent of whole numbers, fitted by maximum likelihood to a histogram
 * with five bins a decade, between two cut-offs that the data choose. */
#ifndef QN_POWER_LAW_H
#define QN_POWER_LAW_H

#include <stddef.h>
#include <stdint.h>

#include "host/analysis/scaling/interval_estimate.h"

/* Enough for any number of spikes. */
#define QN_LOG_BINS 96

/* Bin b has the numbers from edge[b] up to, but not including, edge[b + 1]. */
typedef struct qn_log_histogram {
    double edge[QN_LOG_BINS + 1];
    double count[QN_LOG_BINS];
    double censored_from; /* the least of the numbers that are only lower bounds; or infinite */
} qn_log_histogram;

void qn_log_histogram_begin(qn_log_histogram *histogram);
/* A `censored` number would have been at least this. An uncensored 0 is left out. */
void qn_log_histogram_add(qn_log_histogram *histogram, double number, bool censored);
/* The bins that no censored number can belong to, so that their counts are final. */
size_t qn_log_histogram_known(const qn_log_histogram *histogram);

/* Fits the widest stretch of known bins that does not contradict the law, and gives its ends as
 * `smallest` and `largest`. `expected` [QN_LOG_BINS] gets the law's counts there, and NaN
 * elsewhere. */
qn_interval_estimate qn_fit_power(const qn_log_histogram *histogram, double *expected);

#endif
