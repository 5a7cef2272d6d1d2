/* What an engine is given to simulate, and the state that all back ends exchange. */
#ifndef QN_BATCH_H
#define QN_BATCH_H

#include "host/schema/method.h"
#include "kernels/common/dynamics.h"
#include "kernels/common/histogram.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The most points in a batch. */
#define QN_MAX_BATCH_POINTS 64

typedef enum qn_storage {
    QN_DENSE,
    QN_SPARSE,
    QN_PROCEDURAL,
    QN_STORAGE_COUNT
} qn_storage;

/* Consecutive networks, each at several points that share its matrix. A *simulation* is one network
 * at one point; simulations are numbered [point][network]. */
typedef struct qn_batch {
    qn_method method;
    qn_rule rule;
    const struct qn_coupling *coupling;
    uint32_t past_rows; /* for a rule that reads the past; see qn_past_row */
    /* Its part of a snapshot; NULL for a coupling that has no state. */
    size_t (*coupling_bytes)(const struct qn_batch *batch);
    const struct qn_strata *strata; /* NULL, unless the neurons are the samples of a theory */
    uint32_t steps;                 /* the last that will be taken */
    uint64_t own_bytes; /* a snapshot's size, for a method that lays it out itself; or 0 */
    qn_graph graph;
    qn_storage storage;
    uint32_t replicas; /* 1, or 2 for a twin with the same weights and its own start and noise */
    qn_histograms histograms; /* of replica 0 */
    uint32_t points;
    const qn_dynamics *dynamics; /* [points] */
    uint32_t first_network, networks;
} qn_batch;

static inline bool qn_batch_is_analog(const qn_batch *batch) {
    return qn_rule_has(batch->rule, QN_ANALOG);
}

/* A step has channels: first the whole numbers of its activity, then its reals. They are the spikes
 * of each population of replica 0 and, with a twin, the number of neurons at which the two differ;
 * then, with thinning, how often its bound was exceeded; then the sums of a rule's measures. Analog
 * neurons have only reals: each population's activations, and the twins' squared distance. */
static inline uint32_t qn_batch_channels(const qn_batch *batch) {
    const uint32_t spikes = batch->graph.populations + batch->replicas - 1;
    return qn_batch_is_analog(batch) ? 0 : spikes + (batch->method == QN_THINNING);
}

static inline uint32_t qn_batch_reals(const qn_batch *batch) {
    if (qn_batch_is_analog(batch)) {
        return batch->graph.populations + batch->replicas - 1;
    }
    return qn_rule_has(batch->rule, QN_MEASURED) ? QN_MEASURES : 0;
}

#define QN_MAX_CHANNELS (QN_MAX_POPULATIONS + 1 + QN_MEASURES)

/* The floats of a neuron: its rule's variables, then the rows of its past. */
static inline uint32_t qn_batch_variables(const qn_batch *batch) {
    return qn_rules[batch->rule]->variables + batch->past_rows;
}

static inline size_t qn_batch_simulations(const qn_batch *batch) {
    return (size_t)batch->points * batch->networks;
}

/* A *lane* is one replica of one simulation. */
static inline size_t qn_batch_lanes(const qn_batch *batch) {
    return qn_batch_simulations(batch) * batch->replicas;
}

/* Whether any point has a spread of weights, and so needs their sums. */
bool qn_batch_needs_weights(const qn_batch *batch);
/* Whether any point needs each target's own count of spiking sources: a mean weight on a sparse
 * graph. On a full graph the count follows from the activity and the neuron's own spike. */
bool qn_batch_needs_counts(const qn_batch *batch);
/* The expected synapses from one neuron of a population. */
double qn_graph_out_degree(const qn_graph *graph, uint32_t population);
/* The expected synapses of a network. */
double qn_graph_synapses(const qn_graph *graph);
/* Room for those of some networks, which they overflow less than once in 1e20 times. */
double qn_graph_most_synapses(const qn_graph *graph, uint32_t networks);

/* One simulation's state, in the form that all back ends exchange, unless the batch has
 * `own_bytes`. The first three are there only if a histogram is recorded, and then all are kept up.
 */
typedef struct qn_snapshot {
    uint64_t *intervals;   /* [interval bins] */
    uint32_t *last_spike;  /* [neurons]: its step, or QN_NEVER */
    uint32_t *spike_count; /* [neurons], after step 0 */
    float *state;          /* [replica][qn_batch_variables][neurons] */
    uint8_t *spikes;       /* [replica][neurons]: 0 or 1 */
    void *coupling;        /* [coupling_bytes] */
} qn_snapshot;

/* Bytes of one simulation's snapshot: a multiple of 8. */
size_t qn_snapshot_bytes(const qn_batch *batch);
/* Like strchr, it returns writable pointers into what may be read-only. */
qn_snapshot qn_snapshot_of(const qn_batch *batch, const void *snapshots, size_t simulation);
/* All that `histograms` writes, from the batch's snapshots. */
void qn_snapshots_histograms(const qn_batch *batch, const void *snapshots, uint64_t *counts);

#ifdef __cplusplus
}
#endif

#endif
