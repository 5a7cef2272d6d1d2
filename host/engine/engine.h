/* A back end turns batches of networks into spike counts. It knows nothing of studies or files.
 * reference.c is the definition; the others must give the same bits. */
#ifndef QN_ENGINE_H
#define QN_ENGINE_H

#include "host/base/stop.h"
#include "host/schema/method.h"
#include "kernels/common/dynamics.h"
#include "kernels/common/histogram.h"
#include "quench.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The most points in a batch. */
#define QN_MAX_BATCH_POINTS 64
/* How long `advance` should take at most, so that progress, checkpoints and stops are timely. */
#define QN_SLICE_SECONDS 0.1

typedef enum qn_storage {
    QN_DENSE,
    QN_SPARSE,
    QN_PROCEDURAL,
    QN_STORAGE_COUNT
} qn_storage;

/* Consecutive networks, each at several points that share its matrix. A *run* is one network at
 * one point; runs are numbered [point][network]. */
typedef struct qn_batch {
    qn_method method;
    qn_rule rule;
    uint32_t past_rows; /* for a rule that reads the past; see qn_past_row */
    uint64_t own_bytes; /* a snapshot's size, for a method that lays it out itself; or 0 */
    qn_graph graph;
    qn_storage storage;
    uint32_t replicas; /* 1, or 2 for a twin with the same weights and its own start and noise */
    qn_histograms histograms; /* of replica 0 */
    uint32_t points;
    const qn_dynamics *dynamics; /* [points] */
    uint32_t first_network, networks;
} qn_batch;

/* A stretch of time. Step 0 is the start, so a fresh batch's first activity is X_0. */
typedef struct qn_slice {
    uint32_t steps;     /* in: the most steps to take, at least 1 */
    uint32_t *activity; /* out: [run][steps][channel], of which the first `taken` steps are set */
    uint32_t taken;     /* out: at least 1, unless a stop was raised */
    bool dead;          /* out: true only if every later activity and real of every run is 0 */
    double *reals;      /* out: [run][steps][qn_batch_reals], like `activity` */
    bool rounded;       /* set by an engine whose sums are not exact: see analog/analog.h */
} qn_slice;

typedef struct qn_engine_setup {
    int device;          /* which GPU; for the cpu back end a qn_cpu_path */
    int threads;         /* how many threads split each network (cpu) */
    const qn_stop *stop; /* makes `advance` return soon, giving up a step that is under way */
    qn_error *closing;   /* NULL, or where `close` leaves a message if the device fails */
    bool always_split;   /* among the threads, even where one is faster: for checks */
} qn_engine_setup;

/* What a back end would like for a batch, whose `networks` it takes as the number on offer. */
typedef struct qn_requirements {
    uint32_t networks;    /* the most that a batch should have */
    uint32_t threads;     /* how many threads are worth putting on one network; 1 on a GPU */
    double network_bytes; /* of the device's memory, for each network of a batch ... */
    double thread_bytes;  /* ... for each thread ... */
    double fixed_bytes;   /* ... and once */
} qn_requirements;

typedef struct qn_device {
    char name[128];
    char why_unusable[256]; /* and what to do; empty if it can */
    double free_bytes;      /* 0 for a device that uses the host's memory */
} qn_device;

/* An engine belongs to one thread at a time. After a failure it can only be closed, except that
 * after QN_NO_MEMORY from `begin` it can begin a smaller batch. */
typedef struct qn_backend {
    const char *name;
    /* How many devices there are, usable or not. If none, `error` says why. */
    int (*count_devices)(qn_error *error);
    void (*describe)(int device, qn_device *description);
    /* Touches no device. `batch->storage` may be any. */
    qn_requirements (*requirements)(const qn_batch *batch);
    /* The fastest storage for this many steps, if memory were no object. */
    qn_storage (*preferred_storage)(const qn_batch *batch, uint32_t steps);

    qn_status (*open)(const qn_engine_setup *setup, void **engine, qn_error *error);
    /* The next step to take is `step`. If that is not 0, `snapshots` [run] hold the state after the
     * step before. `batch->dynamics` stays valid until the next begin. */
    qn_status (*begin)(void *engine, const qn_batch *batch, uint32_t step, const void *snapshots,
                       qn_error *error);
    qn_status (*advance)(void *engine, qn_slice *slice, qn_error *error);
    /* Writes `snapshots` [run], once a step has been taken or restored. A dead run's potentials may
     * be those of any step since it died. */
    qn_status (*save)(void *engine, void *snapshots, qn_error *error);
    /* Writes `counts` [run][qn_histograms_bins] for the steps so far. */
    qn_status (*histograms)(void *engine, uint64_t *counts, qn_error *error);
    void (*close)(void *engine);
} qn_backend;

extern const qn_backend qn_backend_reference, qn_backend_cpu, qn_backend_cuda;

/* A step has channels: first the whole numbers of its activity, then its reals. They are the spikes
 * of each population of replica 0 and, with a twin, the number of neurons at which the two differ;
 * then, with thinning, how often its bound was exceeded; then the sums of a rule's measures. Analog
 * neurons have only reals: each population's activations, and the twins' squared distance. */
static inline uint32_t qn_batch_channels(const qn_batch *batch) {
    const uint32_t spikes = batch->graph.populations + batch->replicas - 1;
    return batch->method == QN_ANALOG ? 0 : spikes + (batch->method == QN_THINNING);
}

static inline uint32_t qn_batch_reals(const qn_batch *batch) {
    if (batch->method == QN_ANALOG) {
        return batch->graph.populations + batch->replicas - 1;
    }
    return qn_rule_is_measured(batch->rule) ? QN_MEASURES : 0;
}

#define QN_MAX_CHANNELS (QN_MAX_POPULATIONS + 1 + QN_MEASURES)

/* The floats of a neuron: its rule's variables, then the rows of its past. */
static inline uint32_t qn_batch_variables(const qn_batch *batch) {
    return qn_rule_variables(batch->rule) + batch->past_rows;
}

static inline size_t qn_batch_simulations(const qn_batch *batch) {
    return (size_t)batch->points * batch->networks;
}

/* Whether any point has a spread of weights, and so needs their sums. */
bool qn_batch_needs_weights(const qn_batch *batch);
/* Whether any point needs each target's own count of spiking sources: a mean weight on a sparse
 * graph. On a full graph the count follows from the activity and the neuron's own spike. */
bool qn_batch_needs_counts(const qn_batch *batch);
/* How many times as long a matrix of this size takes to use as one that stays in a cache. */
double qn_matrix_reading_cost(const qn_batch *batch, double bytes);
/* The expected synapses from one neuron of a population. */
double qn_graph_out_degree(const qn_graph *graph, uint32_t population);
/* The expected synapses of a network. */
double qn_graph_synapses(const qn_graph *graph);
/* Room for those of some networks, which they overflow less than once in 1e20 times. */
double qn_graph_most_synapses(const qn_graph *graph, uint32_t networks);

/* One run's state, in the form that all back ends exchange, unless the batch has `own_bytes`. The
 * first three are there only if a histogram is recorded, and then all are kept up. */
typedef struct qn_snapshot {
    uint64_t *intervals;   /* [interval bins] */
    uint32_t *last_spike;  /* [neurons]: its step, or QN_NEVER */
    uint32_t *spike_count; /* [neurons], after step 0 */
    float *state;          /* [replica][qn_batch_variables][neurons] */
    uint8_t *spikes;       /* [replica][neurons]: 0 or 1 */
} qn_snapshot;

/* Bytes of one run's snapshot: a multiple of 8. */
size_t qn_snapshot_bytes(const qn_batch *batch);
/* Like strchr, it returns writable pointers into what may be read-only. */
qn_snapshot qn_snapshot_of(const qn_batch *batch, const void *snapshots, size_t run);
/* All that `histograms` writes, from the batch's snapshots. */
void qn_snapshots_histograms(const qn_batch *batch, const void *snapshots, uint64_t *counts);

#ifdef __cplusplus
}
#endif

#endif
