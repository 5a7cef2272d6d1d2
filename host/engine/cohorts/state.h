/* The state of a simulation of the method `cohorts`, which is also its snapshot: a qn_cohort_state,
 * and then the cohorts of each population, and then any long rings. Before step 0 the
 * qn_cohort_state is all zeros. */
#ifndef QN_COHORTS_STATE_H
#define QN_COHORTS_STATE_H

#include "host/engine/engine.h"

/* In one population. Only a gamma within about 3e-4 of 1 keeps so many potentials apart. */
#define QN_MAX_COHORTS 65536
/* Steps in the ring of a qn_history. Histograms that reach further have long rings in its place. */
#define QN_REMEMBERED 100

/* Neurons of one population that are in the same state. Cohorts lie in order of age, the oldest
 * first, and each has those whose last spike came after all of the cohort's before it. */
typedef struct qn_cohort {
    uint32_t neurons;
    uint32_t quiet_from; /* the step after the latest spike of any of them; 0 if there was none */
    float state[2];      /* of the rule `stochastic` */
} qn_cohort;

/* Who fired when, within one population. It is kept only for the histograms. */
typedef struct qn_history {
    uint32_t unfired;
    uint32_t last_fired[QN_REMEMBERED]; /* neurons by the step of their last spike, as a ring */
} qn_history;

typedef struct qn_cohort_state {
    uint32_t steps; /* taken, with step 0; they stop when it is dead */
    uint32_t dead;
    uint32_t spikes[QN_MAX_POPULATIONS]; /* at the last step */
    uint32_t cohorts[QN_MAX_POPULATIONS];
    uint64_t intervals[QN_MAX_INTERVAL_BINS];
    qn_history history[QN_MAX_POPULATIONS];
} qn_cohort_state;

/* The cohorts that a population has room for. Each step adds at most one, and none is empty. */
static inline size_t qn_cohorts_room(const qn_batch *batch) {
    const uint64_t steps = batch->histograms.last_step;
    return qn_min(qn_min(batch->graph.neurons, steps + 2), QN_MAX_COHORTS);
}

/* Steps for which a spike's time is remembered. All that is older is in a histogram's last bin. */
static inline uint32_t qn_remembered_steps(qn_histograms bins) {
    return (uint32_t)qn_max(qn_max(qn_last_interval_from(bins), qn_last_age_from(bins)),
                            QN_REMEMBERED);
}

/* In bytes from the start of the state. */
static inline uint64_t qn_long_rings_offset(const qn_batch *batch) {
    return sizeof(qn_cohort_state) +
           batch->graph.populations * qn_cohorts_room(batch) * sizeof(qn_cohort);
}

static inline uint64_t qn_cohort_state_bytes(const qn_batch *batch) {
    const uint64_t steps = qn_remembered_steps(batch->histograms);
    const uint64_t ring = steps > QN_REMEMBERED ? steps * sizeof(uint32_t) : 0;
    return qn_long_rings_offset(batch) + qn_round_up(batch->graph.populations * ring, 8);
}

#endif
