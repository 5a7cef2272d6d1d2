/* Wald's recursion (Soula, Beslon and Mazet 2004), a step at a time and in bounded memory.
 * A cohort is the neurons that were last reset at one step, or several such groups merged. */
#ifndef QN_WALD_COHORTS_H
#define QN_WALD_COHORTS_H

#include "host/theory/wald/hazard.h"
#include "kernels/common/histogram.h"

typedef struct qn_wald_cohort {
    double charge;
    double share;  /* of the network: the cohort's size times the share S that has not fired */
    double spiked; /* the part of `share` that was reset by a spike, not merely by the start */
    double excess; /* (N Var(size) - size) S^2, its part in equation 3-7 */
    uint32_t born;
} qn_wald_cohort;

typedef struct qn_wald_cohorts {
    double leak;
    uint32_t step;
    double activity; /* x at `step` */
    double variance; /* N Var(x) at `step`, from step 1 */
    qn_histograms bins;
    double intervals[QN_MAX_INTERVAL_BINS]; /* per neuron, so far */
    uint32_t count, room;
    qn_wald_cohort *cohort; /* [room], oldest first */
    double *errors;         /* [room], for choosing those to merge */
    qn_hazard hazard;
} qn_wald_cohorts;

/* NULL when out of memory. One `free` releases it. */
qn_wald_cohorts *qn_wald_cohorts_new(const qn_point *point);
void qn_wald_cohorts_step(qn_wald_cohorts *cohorts);

#endif
