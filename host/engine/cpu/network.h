/* One network on the CPU, at every point of a batch.
 *
 * Each neuron's input is kept as integer sums over its spiking sources. A step lists the sources
 * that have changed, delivers their rows to the sums, and updates the neurons. */
#ifndef QN_CPU_NETWORK_H
#define QN_CPU_NETWORK_H

#include "host/base/thread_team.h"
#include "host/engine/engine.h"
#include "kernels/cpu/cpu.h"

/* About the least that one core takes, in nanoseconds: to add a weight of a dense row from its
 * cache, to draw one, to add a listed synapse, to draw one, and to update a neuron. */
#define QN_WEIGHT_TIME 0.04
#define QN_DRAWN_WEIGHT_TIME 0.3
#define QN_SYNAPSE_TIME 0.6
#define QN_DRAWN_SYNAPSE_TIME 3.0
#define QN_NEURON_TIME 0.5

/* One replica at one point. */
typedef struct qn_lane {
    const qn_dynamics *dynamics;
    uint32_t replica;
    float *state;
    uint8_t *spikes;
    uint32_t activity[QN_MAX_POPULATIONS];
    /* The spikes that reach synapses, and how many: `spikes` itself, unless sources are restricted.
     */
    uint8_t *sent;
    uint32_t senders[QN_MAX_POPULATIONS];
    bool dead;
    bool stale;        /* the sums mean nothing */
    bool delivered;    /* they are those of `sent` */
    uint8_t *summed;   /* [neurons]: the spikes that are in the sums */
    int32_t *sums;     /* [source population][columns] */
    uint32_t *changes; /* room for the lists of its deliveries */
} qn_lane;

/* What one population has to add to, and subtract from, one lane's sums. */
typedef struct qn_delivery {
    int32_t *sums;
    qn_row_list lists[2];
} qn_delivery;

/* The sizes that follow from a batch. A row of sums has the weights' sum for each target and then,
 * if it is `counted`, the number of spiking sources; each part is `padded` long. */
typedef struct qn_shape {
    bool coupled; /* whether there are sums at all */
    bool weighted, counted;
    double degree; /* the mean synapses of a row */
    size_t lanes, padded, columns;
    size_t row_bytes; /* from one stored row to the next; 0 if none are stored */
    bool lined;       /* whether sparse rows are qn_lines, filled up with spare targets */
    bool multiplies;  /* whether there is room to deliver by a product of matrices */
    uint32_t slot;    /* the synapses that a sparse row has room for */
} qn_shape;

/* In `lengths`, besides a sparse row's number of synapses. */
#define QN_ROW_UNMADE UINT32_MAX
#define QN_ROW_TOO_LONG (UINT32_MAX - 1)

typedef struct qn_network {
    const qn_cpu_kernels *kernels;
    const qn_stop *stop;
    uint32_t threads;
    qn_thread_team *team;
    qn_batch batch;
    qn_shape shape;
    uint32_t step; /* the next to take */

    void *snapshots;  /* the neurons themselves */
    qn_lane *lanes;   /* [point][replica] */
    uint8_t *silence; /* [neurons] zeros */
    uint8_t *members; /* [neurons] 0 or 1, for a dependent graph */
    uint32_t *list;   /* [neurons], for any passing use */
    qn_delivery *deliveries;
    size_t delivery_count;

    char *rows;        /* [source][row_bytes] */
    uint32_t *lengths; /* [source] */
    int32_t *partial;  /* [thread - 1][columns], zero between uses */

    /* For products: */
    bool packed; /* whether the next is made */
    void *packed_rows;
    void *packed_spikes;
    int32_t **products; /* the sums of each population of each live lane */

    void *memory; /* holds all of the above, and is kept from one batch to the next */
    size_t memory_bytes;
} qn_network;

/* memory.c */
qn_shape qn_network_shape(const qn_batch *batch);
double qn_network_bytes(const qn_batch *batch, uint32_t threads);
/* Sets up a network that has no rows and stale sums. */
qn_status qn_network_prepare(qn_network *network, const qn_batch *batch, qn_error *error);
void qn_network_release(qn_network *network);

/* deliver.c: brings the sums up to date with the spikes, unless a stop is raised. */
bool qn_network_deliver(qn_network *network);

/* dense.c and sparse.c: each makes the listed rows, or carries out all deliveries. */
void qn_dense_make(const qn_network *network, uint32_t source);
void qn_dense_deliver(const qn_network *network);
void qn_sparse_make(const qn_network *network, uint32_t source);
void qn_sparse_deliver(const qn_network *network);

/* product.c */
bool qn_product_suits(const qn_batch *batch, const qn_shape *shape);
/* If a product is quicker than adding rows, delivers by it and returns true. */
bool qn_product_deliver(qn_network *network);

/* neurons.c */
void qn_lane_start(const qn_network *network, qn_lane *lane);
void qn_lane_update(const qn_network *network, qn_lane *lane);
/* A round of a cascade; returns whether it added a spike. */
bool qn_lane_join(const qn_network *network, qn_lane *lane);
void qn_lane_recount(const qn_network *network, qn_lane *lane);
bool qn_lane_is_charged(const qn_network *network, const qn_lane *lane);
void qn_lane_measure(const qn_network *network, const qn_lane *lane, double *reals);
void qn_network_draw_members(const qn_network *network);
void qn_network_record(const qn_network *network, uint32_t point);

static inline bool qn_lane_awaits_delivery(const qn_lane *lane) {
    return !lane->dead && !lane->delivered;
}

static inline uint32_t qn_lane_spikes(const qn_network *network, const qn_lane *lane) {
    uint32_t spikes = 0;
    for (uint32_t p = 0; p < network->batch.graph.populations; p++) {
        spikes += lane->activity[p];
    }
    return spikes;
}

/* Whether rows are arrays over all targets, as opposed to lists of synapses. */
static inline bool qn_rows_are_dense(const qn_batch *batch) {
    return batch->storage == QN_DENSE || (batch->storage == QN_PROCEDURAL && !batch->graph.sparse);
}

/* One thread's part of some work. */
typedef struct qn_share {
    const qn_network *network;
    uint32_t thread, threads;
} qn_share;

typedef void qn_task(qn_share share, void *context);

typedef struct qn_shared_task {
    const qn_network *network;
    qn_task *task;
    void *context;
} qn_shared_task;

static inline void qn_run_share(void *context, uint32_t part, uint32_t parts) {
    const qn_shared_task *shared = context;
    shared->task((qn_share){shared->network, part, parts}, shared->context);
}

static inline void qn_network_split(const qn_network *network, uint32_t parts, qn_task *task,
                                    void *context) {
    qn_thread_team_run(network->team, parts, qn_run_share,
                       &(qn_shared_task){network, task, context});
}

/* For work that would take one thread about so long. */
static inline void qn_network_share(const qn_network *network, double nanoseconds, qn_task *task,
                                    void *context) {
    qn_network_split(network, qn_thread_team_parts(network->team, nanoseconds), task, context);
}

/* Of drawing one row. */
static inline double qn_row_draw_time(const qn_network *network) {
    return network->shape.degree *
           (network->batch.graph.sparse ? QN_DRAWN_SYNAPSE_TIME : QN_DRAWN_WEIGHT_TIME);
}

typedef struct qn_part {
    size_t first, end;
} qn_part;

/* This thread's part of `count` things, cut at multiples of `unit`. */
static inline qn_part qn_share_of(qn_share share, size_t count, size_t unit) {
    if (share.threads == 1) {
        return (qn_part){0, count};
    }
    const size_t units = qn_ceil_div(count, unit);
    return (qn_part){qn_min(units * share.thread / share.threads * unit, count),
                     qn_min(units * (share.thread + 1) / share.threads * unit, count)};
}

#endif
