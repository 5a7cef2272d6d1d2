/* How the mean-field solver spends its samples at a point: what all its replicates share. */
#ifndef QN_SAMPLING_H
#define QN_SAMPLING_H

#include "host/theory/dmft/tile.h"
#include "host/theory/field.h"

#define QN_REPLICATES 16
#define QN_MAX_TWINS 2

/* The samples of one population that start alike and are, or are not, members of a dependent graph.
 * Weighting these groups, and not drawing them, makes each share exact however small it is. */
typedef struct qn_old_stratum {
    uint32_t population;
    uint32_t starts;       /* bit k: whether twin k starts with a spike */
    bool receives;         /* whether it has any input */
    uint32_t first, tiles; /* its tiles */
    double share;          /* of its population */
    double sent;           /* of the neurons whose spikes make that population's field */
} qn_old_stratum;

typedef struct qn_sampling {
    qn_tile_rule rule[QN_MAX_POPULATIONS];
    qn_seed seed;
    const qn_tile_kernels *kernels;
    uint32_t steps, populations, twins;
    uint32_t silent_from; /* silence at this step or a later one leaves nothing to compute */
    bool noisy, chancy;   /* whether the rule is given normal draws, and uniform ones */
    bool spread;          /* whether any field has a variance */
    bool measured;        /* whether the rule has measures */
    uint32_t stride;      /* steps between the times of the two-time grid */
    uint32_t replicates;  /* 1 if nothing is random */
    double fraction[QN_MAX_POPULATIONS];
    qn_field_law field[QN_MAX_POPULATIONS][QN_MAX_POPULATIONS]; /* [target][source] */
    uint32_t tiles, strata;                                     /* of a replicate */
    qn_old_stratum stratum[2 * QN_MAX_POPULATIONS << QN_MAX_TWINS];
    double resolution; /* the largest share of a population that one sample stands for */
} qn_sampling;

/* The last step that the study asks of the solver. */
uint32_t qn_sampling_steps(const qn_study *study);
/* The first measure is correlated between the steps 0, stride, 2 stride, ... */
uint32_t qn_sampling_stride(const qn_study *study);
/* How many such times there are. */
uint64_t qn_dmft_times(const qn_study *study);
void qn_sampling_plan(qn_sampling *plan, const qn_point *point, uint32_t steps);

#endif
