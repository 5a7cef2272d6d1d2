/* The ages and intervals of neurons whose cohorts have merged. */
#ifndef QN_COHORTS_HISTORY_H
#define QN_COHORTS_HISTORY_H

#include "host/engine/cohorts/binomial.h"
#include "host/engine/cohorts/state.h"

/* Some neurons of a cohort fire. */
typedef struct qn_cohort_spikes {
    uint32_t step, population, spikes;
    qn_cohort cohort;   /* with those that fire */
    uint32_t born_from; /* `quiet_from` of the cohort before it, or 0 */
    bool oldest;        /* of its population, and so the one with those that never fired */
} qn_cohort_spikes;

/* Draws their ages, takes them out of the history and counts their intervals. */
void qn_history_fire(qn_cohort_state *cohort_state, const qn_batch *batch,
                     const qn_cohort_spikes *fired, qn_rng *rng);
/* Enters those that fired at the step being taken. */
void qn_history_add(qn_cohort_state *cohort_state, const qn_batch *batch, uint32_t population);
/* Writes `counts` [qn_histograms_bins]. */
void qn_history_histograms(const qn_cohort_state *cohort_state, const qn_batch *batch,
                           uint64_t *counts);

#endif
