/* Lifetimes when some networks outlive the last step. All of those are censored at one step, the
 * horizon, so Kaplan and Meier's estimate of survival is the plain share of networks, up to that
 * step. */
#ifndef QN_LIFETIME_H
#define QN_LIFETIME_H

#include "host/analysis/scaling/bootstrap.h"
#include "host/schema/study.h"

/* Parts of a simulation. The death rate is taken from all but the first. */
#define QN_QUARTERS 4
/* Enough for the times of any survival curve. */
#define QN_MOST_TIMES 256

/* A network that lives to this step is censored, and any other has died. It is the last step if one
 * silent step is death. Otherwise it is the first of the last fifth, or an earlier one if a
 * last spike there could still be followed by another. */
uint32_t qn_point_horizon(const qn_point *point);

/* The stored lifetime of a dead network. A living one outlasts any horizon, however early its last
 * spike was. `alive_from` is that of death.h. */
static inline int32_t qn_time_lived(int32_t lifetime, int32_t alive_from) {
    return lifetime >= alive_from ? INT32_MAX : lifetime;
}

/* Start from {horizon}. A step is a trial if it is before the horizon and the network lives to it,
 * and a death if it has the network's last spike. */
typedef struct qn_lifetime_totals {
    uint32_t horizon;
    qn_block_totals networks, lived, alive, late_trials, late_deaths;
    double trials[QN_QUARTERS], deaths[QN_QUARTERS];
} qn_lifetime_totals;

/* A network that never spiked, whose `lifetime` is -1, lives 0 steps. */
void qn_lifetimes_add(qn_lifetime_totals *lifetimes, uint32_t block, int32_t lifetime);

/* In steps, with logarithms for statistics. `restricted` is the mean of lifetimes cut at the
 * horizon. `mean` adds what the living have left, if the networks are `uniform` and their death
 * rate has settled. */
void qn_lifetimes_estimate(const qn_lifetime_totals *lifetimes, const qn_resampler *resampler,
                           bool uniform, qn_measure *restricted, qn_measure *mean);

typedef struct qn_survival {
    size_t times;
    uint32_t step[QN_MOST_TIMES]; /* from 0 to the horizon, dense enough for a log axis too */
    double last[QN_MOST_TIMES];   /* networks that live to this step but not to the next */
} qn_survival;

void qn_survival_begin(qn_survival *curve, uint32_t horizon);
void qn_survival_add(qn_survival *curve, int32_t lifetime);

#endif
