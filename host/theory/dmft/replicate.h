/* One self-consistent solution of the mean-field equations: sample neurons, each alone in a
 * Gaussian field whose mean and two-time covariance are those of the samples' own spikes. It takes
 * any rule whose spikes act from the next step on, so none that cascades. */
#ifndef QN_REPLICATE_H
#define QN_REPLICATE_H

#include "host/base/stop.h"
#include "host/theory/dmft/sampling.h"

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

/* The working memory, which serves one replicate after another. */
typedef struct qn_replicate qn_replicate;

double qn_replicate_bytes(const qn_sampling *plan);
/* NULL when out of memory. `plan` must outlive it. */
qn_replicate *qn_replicate_new(const qn_sampling *plan);
void qn_replicate_free(qn_replicate *self);

/* Fills `outcomes` [0 .. steps] for replicate `index`. False if a stop cut it short. */
bool qn_replicate_solve(qn_replicate *self, uint32_t index, const qn_stop *stop,
                        qn_outcome *outcomes);
/* Of the replicate just solved, if its rule has measures: the mean over neurons of the first one at
 * time a of the two-time grid, times the same at time b. */
double qn_replicate_two_time(const qn_replicate *self, uint32_t a, uint32_t b);

#endif
