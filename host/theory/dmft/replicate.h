/* One self-consistent solution of the mean-field equations: a back end steps the samples, and they
 * are weighted here. It takes any rule whose spikes act from the next step on, so none that
 * cascades. */
#ifndef QN_REPLICATE_H
#define QN_REPLICATE_H

#include "host/theory/dmft/sampling.h"
#include "host/theory/theory.h"

/* The columns of a step's outcome, all per neuron. */
enum {
    QN_OUTCOME_ACTIVITY,
    QN_OUTCOME_DISTANCE,
    QN_OUTCOME_MEASURES, /* the first of them, here and below */
    QN_OUTCOME_POPULATIONS = QN_OUTCOME_MEASURES + QN_MEASURES,
    QN_OUTCOME_COLUMNS = QN_OUTCOME_POPULATIONS + QN_MAX_POPULATIONS
};

typedef struct qn_outcome {
    double column[QN_OUTCOME_COLUMNS];
    bool sampled; /* false while no random draw has been made, and so the outcome is exact */
} qn_outcome;

/* A replicate's *result* is its outcomes [0 .. steps], and then its two-time means. */
size_t qn_result_bytes(const qn_sampling *plan);
/* The mean over neurons of the first measure at time a of the two-time grid, times the same at b.
 */
double *qn_result_two_time(const qn_sampling *plan, qn_outcome *result, uint32_t a, uint32_t b);

/* Of the host's memory, beside the back end's, for each replicate that is under way. */
double qn_replicate_working_bytes(const qn_sampling *plan);
qn_status qn_replicates_sample(const qn_sampling *plan, const qn_replicate_job *job,
                               qn_error *error);

#endif
