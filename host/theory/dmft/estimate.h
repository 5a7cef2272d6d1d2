/* A mean that cannot be negative, and its error, from the replicates of the mean-field solver. */
#ifndef QN_ESTIMATE_H
#define QN_ESTIMATE_H

#include "host/theory/dmft/sampling.h"

typedef struct qn_estimate {
    double mean;
    double scatter; /* the standard error of the mean */
    double bias;    /* an allowance for what all replicates have in common */
} qn_estimate;

/* `ceiling` is 1 for a share, and otherwise infinite. `resolution` is what one sample can add to a
 * replicate's value, or 0 if nothing was left to chance. */
qn_estimate qn_estimate_of(const double values[QN_REPLICATES], double ceiling, double resolution);
double qn_estimate_error(qn_estimate estimate);

#endif
