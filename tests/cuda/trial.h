/* Small batches made by hand, and all that a back end gives for them. */
#ifndef QN_CUDA_TRIAL_H
#define QN_CUDA_TRIAL_H

#include "host/engine/engine.h"

/* A field left 0 takes the default in brackets. */
typedef struct recipe {
    uint32_t neurons;
    uint32_t networks, points, replicas, populations; /* [1] */
    uint32_t steps;                                   /* [8], counting the start */
    uint32_t planned_steps; /* [steps]: those that the batch has room for */
    qn_storage storage;
    float density; /* [1]; with three populations or more, one block is full and one empty */
    float phi;     /* [3], growing from point to point; below 0 for none */
    float x0;      /* [0.2] */
    float mu, noise;
    uint32_t initial_spikes; /* instead of x0 */
    bool no_self, histograms;
    bool deferred; /* with neither of `density` and `no_self` */
} recipe;

typedef struct trial {
    qn_batch batch;
    uint32_t steps;
    uint32_t reached;   /* the next step; less than `steps` at the end if all simulations died */
    uint32_t *activity; /* [simulation][steps][channel] */
    void *snapshots;
    uint64_t *counts;
} trial;

trial trial_make(recipe wanted);
void trial_free(trial *self);

/* Advances an engine that has begun the batch to step `until`, or until all simulations are dead.
 */
qn_status trial_advance(trial *self, const qn_backend *backend, void *engine, uint32_t until,
                        qn_error *error);
/* Fetches the snapshots and histograms. */
qn_status trial_collect(trial *self, const qn_backend *backend, void *engine, qn_error *error);
/* Opens an engine, takes the steps from `reached` to `until`, collects, and closes it. */
qn_status trial_run(trial *self, const qn_backend *backend, uint32_t until, qn_error *error);

/* The reference back end's result. */
trial trial_expected(recipe wanted);
/* What differs, or NULL. Of a simulation that died, the potentials may. */
const char *trial_difference(const trial *a, const trial *b);

#endif
