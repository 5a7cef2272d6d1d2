/* Checks that a back end on this machine gives the bits that it should. */
#ifndef QN_VERIFY_H
#define QN_VERIFY_H

#include "host/run/plan/plan.h"
#include "host/run/verify/trace.h"

/* A small study whose points share a graph, as one batch. */
typedef struct qn_trial {
    const char *name;
    qn_batch batch;
    uint32_t steps; /* with step 0 */
    qn_dynamics dynamics[QN_MAX_BATCH_POINTS];
} qn_trial;

qn_status qn_trial_parse(const char *yaml, const char *const *settings, qn_trial *trial,
                         qn_error *error);
/* Between them, a model's trials use every kernel. */
size_t qn_trial_count(const qn_model *model);
qn_status qn_trial_of(const qn_model *model, size_t index, qn_trial *trial, qn_error *error);

/* Runs the trial in each storage, with a save and a restore on the way, and compares. `rounded`
 * tells whether a storage went through an SGEMM, and so was held only to rounding at each step. */
qn_status qn_trial_check(const qn_trial *trial, qn_segment segment, const qn_trace *expected,
                         bool *rounded, qn_error *error);

/* Halves each population, and keeps the mean and the spread of its field. `dynamics` is the
 * batch's. */
void qn_halve_batch(qn_batch *batch, qn_dynamics *dynamics);

/* Runs the first steps of the planned study on each GPU and on the CPU, and fails if they differ.
 */
qn_status qn_gpu_self_test(const qn_plan *plan, qn_error *error);

#endif
