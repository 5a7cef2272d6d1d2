/* Where a yes-or-no outcome changes along a swept key, at one size. It assumes no shape for the
 * curve of shares, and knows nothing of what the outcome is. */
#ifndef QN_TRANSITION_H
#define QN_TRANSITION_H

#include "host/analysis/scaling/bootstrap.h"

/* One point of the sweep. */
typedef struct qn_outcome_counts {
    double at; /* the key's value */
    qn_statistic networks, yes;
} qn_outcome_counts;

/* `half` is where the share is 1/2. `width`, whose statistic is a logarithm, is the distance
 * between shares of 1/4 and 3/4. The points come in rising order, and each has QN_LEAST_NETWORKS.
 */
void qn_fit_transition(const qn_outcome_counts *points, size_t count, qn_measure *half,
                       qn_measure *width);

#endif
