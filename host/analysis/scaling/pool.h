/* Pools the finished networks of one point into the bootstrap's blocks. The fits read no rows but
 * through this. */
#ifndef QN_POOL_H
#define QN_POOL_H

#include "host/analysis/ensemble.h"
#include "host/analysis/scaling/lifetime.h"
#include "host/analysis/scaling/transition.h"

/* Resamplers that are kept, so that going round the sizes does not draw them again. */
#define QN_KEPT_RESAMPLERS 16

/* Start from zeros and the ensemble's store, and free the ensemble. */
typedef struct qn_pool {
    qn_ensemble ensemble;
    qn_point point;
    uint32_t horizon; /* the point's, which a caller may then bring forward */
    int32_t alive_from;
    const qn_resampler *resampler; /* the point's */
    size_t resamplers;             /* made so far */
    qn_resampler kept[QN_KEPT_RESAMPLERS];
} qn_pool;

/* A yes-or-no question about a network. Each one that a file can answer gets its share at every
 * point, and its transition along each swept coupling. */
typedef struct qn_binary_outcome {
    const char *name;
    const char *dataset; /* with one value for each network */
    size_t size;         /* of a value */
    bool (*holds)(const void *value, const qn_pool *pool);
} qn_binary_outcome;

#define QN_BINARY_OUTCOMES 2
extern const qn_binary_outcome qn_binary_outcomes[QN_BINARY_OUTCOMES];

/* The functions below are about this point, and the networks that were finished at this call. */
qn_status qn_pool_choose(qn_pool *pool, uint64_t point, qn_error *error);

/* The mean of the networks' steady activity, their variance (whose statistic is a logarithm), and
 * the share of them in which it is 0. */
qn_status qn_pool_activity(qn_pool *pool, qn_measure *mean, qn_measure *variance, double *silent,
                           qn_error *error);
qn_status qn_pool_outcomes(qn_pool *pool, const qn_binary_outcome *outcome,
                           qn_outcome_counts *counts, qn_error *error);
qn_status qn_pool_lifetimes(qn_pool *pool, qn_lifetime_totals *lifetimes, qn_error *error);
qn_status qn_pool_survival(qn_pool *pool, qn_survival *curve, qn_error *error);

#endif
