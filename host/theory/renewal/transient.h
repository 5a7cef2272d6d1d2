/* The infinite network step by step: cohorts of one age, of which exactly the expected share fires.
 */
#ifndef QN_RENEWAL_TRANSIENT_H
#define QN_RENEWAL_TRANSIENT_H

#include "host/theory/renewal/system.h"
#include "kernels/common/histogram.h"

typedef struct qn_mean_cohort {
    double share; /* of its population */
    double potential;
    uint32_t last_spike; /* the step, or QN_NEVER; in a merged cohort, of its oldest part */
} qn_mean_cohort;

typedef struct qn_transient {
    const qn_mean_system *system;
    uint32_t ages_apart; /* younger cohorts do not merge */
    uint32_t step;       /* the last one taken */
    qn_activities activities;
    struct {
        qn_mean_cohort *cohort; /* from the oldest, without those that fire at `step` */
        size_t count, room;
    } population[QN_MAX_POPULATIONS];
} qn_transient;

/* Takes step 0. Free the transient whatever these return. */
qn_status qn_transient_start(qn_transient *self, const qn_mean_system *system,
                             const qn_point *point, qn_error *error);
qn_status qn_transient_step(qn_transient *self, qn_error *error);
/* Adds the shares of all neurons to `shares` [age bins], once the study's last step is taken. */
void qn_transient_ages(const qn_transient *self, qn_histograms bins, double *shares);
void qn_transient_free(qn_transient *self);

#endif
