/* Decides how this process samples the replicates of a study's theory. */
#ifndef QN_THEORY_PLAN_H
#define QN_THEORY_PLAN_H

#include "host/run/plan/budget.h"
#include "host/theory/theory.h"

typedef struct qn_theory_plan {
    qn_device_selection selection;   /* its `backend` is the engine for QN_NEURONS */
    int workers, team;               /* no workers if the study has no replicates */
    uint32_t batch;                  /* the most replicates that a worker samples at once */
    double held_bytes;               /* for results that wait in the process that writes the file */
    double host_bytes, device_bytes; /* at their peak, with those results */
} qn_theory_plan;

/* `run` is where the study's simulations would run. Refuses a theory that cannot fit. */
qn_status qn_theory_plan_make(const qn_study *study, const qn_options *options,
                              const qn_device_selection *run, qn_budget budget,
                              qn_theory_plan *plan, qn_error *error);

/* The theory that has replicates at this point, or NULL. A model has at most one such theory. */
const qn_theory *qn_sampled_theory(const qn_point *point);

#endif
