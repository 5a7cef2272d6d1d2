/* How the mean-field solver spends its samples at a point: what all its replicates share.
 *
 * A replicate is a network with deferred weights. Its neurons are the samples, each alone in a
 * Gaussian field whose mean and two-time covariance are those of the samples' own spikes. They are
 * mirrored, which halves both the work and the variance. */
#ifndef QN_SAMPLING_H
#define QN_SAMPLING_H

#include "host/engine/coupling/deferred/deferred.h"
#include "host/theory/field.h"

#define QN_REPLICATES 16
/* A stratum has a whole number of *tiles*, of so many samples each. */
#define QN_TILE 512

/* A stratum is the samples of one population that start alike and are, or are not, members of a
 * dependent graph. Weighting these, and not drawing them, makes each share exact however small it
 * is. */
typedef struct qn_stratum_kind {
    uint32_t starts; /* bit k: whether twin k starts with a spike */
    double share;    /* of its population */
} qn_stratum_kind;

/* It points into itself, so it cannot be copied. */
typedef struct qn_sampling {
    qn_batch batch; /* of all replicates, which is 1 if nothing is random */
    qn_dynamics dynamics;
    qn_strata strata;
    qn_stratum_kind kinds[QN_MAX_STRATA];
    double fraction[QN_MAX_POPULATIONS];
    uint32_t stride;   /* steps between the times of the two-time grid */
    uint32_t times;    /* of that grid within the horizon; 0 for a rule without measures */
    double resolution; /* the largest share of a population that one sample stands for */
} qn_sampling;

/* The last step that the study asks of the solver. */
uint32_t qn_sampling_steps(const qn_study *study);
/* The first measure is correlated between the steps 0, stride, 2 stride, ... */
uint32_t qn_sampling_stride(const qn_study *study);
/* How many such times there are. */
uint64_t qn_dmft_times(const qn_study *study);
void qn_sampling_plan(qn_sampling *plan, const qn_point *point, uint32_t steps);
/* Whether the rule is given random draws of its own. */
bool qn_sampling_has_chance(const qn_sampling *plan);

#endif
