/* Pools the finished networks of one point into the bootstrap's blocks. This is the only part of
 * the layer that reads rows. */
#ifndef QN_POOL_H
#define QN_POOL_H

#include "host/analysis/ensemble.h"
#include "host/analysis/scaling/lifetime.h"
#include "host/analysis/scaling/outcome.h"
#include "host/analysis/scaling/transition.h"

/* Resamplers that are kept, so that going round the sizes does not draw them again. */
#define QN_KEPT_RESAMPLERS 16

typedef struct qn_pool {
    qn_ensemble ensemble;
    qn_point point;
    uint32_t horizon; /* the point's, which a caller may then bring forward */
    int32_t alive_from;
    const qn_resampler *resampler; /* the point's */
    size_t resamplers;             /* made so far */
    qn_resampler kept[QN_KEPT_RESAMPLERS];
} qn_pool;

/* NULL when out of memory. */
qn_pool *qn_pool_new(qn_store *store);
void qn_pool_free(qn_pool *pool);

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
