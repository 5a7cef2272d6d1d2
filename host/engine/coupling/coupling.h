/* A coupling says what input each neuron gets from the last outputs. The outputs go in, and each
 * neuron's field comes out, by source population. It knows nothing of the neurons' rule. */
#ifndef QN_COUPLING_H
#define QN_COUPLING_H

#include "host/base/stop.h"
#include "host/base/thread_team.h"
#include "host/engine/arena.h"
#include "host/engine/batch.h"
#include "kernels/cpu/cpu.h"

/* One replica of one simulation. */
typedef struct qn_lane {
    const qn_dynamics *dynamics;
    uint32_t network; /* in the study */
    uint32_t replica;
    /* Its outputs are the spikes, or for analog neurons the first variable of the state. */
    float *state;                        /* [variable][neurons] */
    uint8_t *spikes;                     /* [neurons] */
    uint64_t totals[QN_MAX_POPULATIONS]; /* of the spikes, or of the activations' levels */
    bool dead;                           /* it will not be asked for a field again */
    bool received;                       /* the coupling has had these outputs */
} qn_lane;

static inline bool qn_lane_is_pending(const qn_lane *lane) {
    return !lane->dead && !lane->received;
}

/* A batch under way on a CPU: what its neurons and its coupling share. */
typedef struct qn_network {
    qn_batch batch;
    uint32_t step;   /* the next to take */
    void *snapshots; /* [simulation]: the neurons themselves, and the coupling's state */
    qn_lane *lanes;  /* [simulation][replica] */
    bool rounded;    /* set by a coupling whose sums are not exact */
    const qn_stop *stop;
    qn_cpu_path path;
    const qn_cpu_kernels *kernels;
    uint32_t threads;
    qn_thread_team *team;
} qn_network;

/* Consecutive neurons of one population; at most QN_CPU_PIECE. */
typedef struct qn_neuron_range {
    uint32_t population, first, count;
} qn_neuron_range;

typedef struct qn_coupling_cost {
    double nanoseconds;  /* about the most that a step takes one thread */
    double most_threads; /* that are worth having, however long a step is; 0 for any number */
    double library_bytes, library_thread_bytes; /* that it takes outside its arena */
} qn_coupling_cost;

/* A coupling's code for the reference back end or for the cpu back end. `self` is `size` bytes of
 * its own, which start each batch as zeros. */
typedef struct qn_host_coupling {
    size_t size;
    /* Takes its arrays. It is called with an empty arena too, and before the network has lanes. */
    void (*lay_out)(void *self, qn_network *network, qn_arena *arena);
    /* May be NULL. The arrays hold anything. After step 0, the snapshots have been restored. */
    void (*begin)(void *self);
    /* Takes the outputs of the pending lanes. After QN_STOPPED it is called again with the same. */
    qn_status (*receive)(void *self, qn_error *error);
    /* The field that a source population gives some targets: in `room` or in its own memory, or
     * NULL if it is 0. Several threads may ask at once. The lanes' outputs and totals are changing
     * by then, so `receive` must have kept what this needs of them. */
    const float *(*field)(const void *self, size_t lane, uint32_t source, qn_neuron_range targets,
                          float *room);
    /* These may be NULL too, for no threads and no stored weights. The first follows `lay_out`. */
    qn_coupling_cost (*cost)(const void *self);
    qn_storage (*preferred_storage)(const qn_batch *batch, uint32_t steps);
} qn_host_coupling;

/* Where a coupling's synapses go, in an order of its own. Only the targets in this range are
 * wanted. */
typedef struct qn_synapse_sink {
    uint32_t first_target, end_target;
    const qn_stop *stop;
    qn_status (*take)(void *context, uint32_t target, uint32_t source, double weight);
    void *context;
} qn_synapse_sink;

typedef struct qn_coupling {
    const qn_host_coupling *reference;
    /* Tuned for spikes and for activations. Without them, the cpu back end takes the reference. */
    const qn_host_coupling *cpu_spikes, *cpu_activations;
    bool has_cuda; /* whether the CUDA back end lists a qn_cuda_coupling for it */
    /* Whether it has just the synapses of the batch's graph, which is full unless it is sparse or
     * restricted. A replay counts any others by listing them. */
    bool follows_graph;
    /* The weights of a batch's one simulation, which has ended in this snapshot. The snapshot is
     * NULL when they are only counted. Without this, a replay cannot store weights. */
    qn_status (*synapses)(const qn_batch *batch, const void *snapshot, const qn_synapse_sink *sink,
                          qn_error *error);
    /* About the nanoseconds that one CPU thread takes for all steps of a batch whose outputs keep
     * changing. Without this, there is no advice on the method. */
    double (*time)(const qn_batch *batch);
} qn_coupling;

#endif
