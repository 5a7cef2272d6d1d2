/* Decides, before anything is allocated, where a study runs and in what batches. */
#ifndef QN_PLAN_H
#define QN_PLAN_H

#include "host/run/plan/groups.h"
#include "host/run/plan/theory_plan.h"

/* How one worker simulates one shape. */
typedef struct qn_batch_plan {
    qn_storage storage;
    uint32_t points, networks; /* the most in a batch */
    uint32_t threads;
    double host_bytes, device_bytes;
} qn_batch_plan;

/* One set of workers serves the whole study. It is chosen for the heaviest shape, beside which the
 * time that the lighter ones lose is small. */
typedef struct qn_plan {
    qn_groups groups;
    qn_device_selection selection;
    qn_storage storage; /* as asked for; procedural if there is no matrix to store */
    qn_budget budget;
    int workers, team; /* each worker has an engine, and up to `team` threads for a network */
    qn_theory_plan theory;

    unsigned storages; /* a bit for each that is used */
    uint64_t lightest, heaviest;
    double host_bytes, device_bytes; /* at their peak */
} qn_plan;

qn_status qn_plan_make(const qn_study *study, const qn_options *options, qn_plan *plan,
                       qn_error *error);
/* For a run of the theories alone. It leaves out all that concerns simulations. */
qn_status qn_plan_theory(const qn_study *study, const qn_options *options, qn_plan *plan,
                         qn_error *error);
/* The rest, for a plan that has its groups, selection, budget and theory. */
qn_status qn_plan_simulations(qn_plan *plan, const qn_options *options, qn_error *error);
qn_batch_plan qn_plan_batch(const qn_plan *plan, uint64_t shape);

/* False for deferred weights, where no message should name a storage. */
bool qn_plan_has_storage(const qn_plan *plan);

static inline bool qn_plan_on_gpu(const qn_plan *plan) {
    return plan->selection.device_bytes > 0;
}

/* Such as "dense" or "dense and procedural". */
typedef struct qn_plan_text {
    char text[64];
} qn_plan_text;

qn_plan_text qn_plan_storages(const qn_plan *plan);
/* Such as "dense storage" or "deferred weights". */
qn_plan_text qn_plan_weights(const qn_plan *plan);
/* Such as "4 threads, 2 to a network". */
qn_plan_text qn_plan_workers(const qn_plan *plan);

#endif
