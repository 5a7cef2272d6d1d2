/* A batch as the GPU holds it, and the kernels that work on it.
 *
 * Here simulations are numbered [network][point], so that those that share a matrix are neighbours.
 * A *lane* is one replica of one simulation. In a *pass* a simulation brings its sums up to date
 * and then visits its neurons, either to take a step or to let more of them join that step's
 * cascade. Each simulation's lane counts say which is due, so simulations need not be at the same
 * step until a round ends. */
#ifndef QN_CUDA_JOB_H
#define QN_CUDA_JOB_H

#include <cuda_runtime_api.h>

#include "kernels/common/dynamics.h"
#include "kernels/common/histogram.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    QN_WARP = 32,
    QN_BLOCK_THREADS = 256,    /* at most */
    QN_QUAD = 4,               /* neurons that a thread updates: one Philox block of noise */
    QN_OCTET = 8,              /* weights that a thread adds: one Philox block, or a 16-byte load */
    QN_MAX_CHUNK = 1024,       /* sources that a block looks through at a time */
    QN_LANE_COUNTS_PASSES = 3, /* one being read, one being counted, one being cleared */
    QN_TOTAL_STEPS = 3         /* likewise */
};

/* The bits of a neuron's byte. Propagation adds a row where only the first is set, and subtracts it
 * where only the second is. So bare spikes and sums of 0 are a valid state. */
enum {
    QN_SPIKING = 1,
    QN_SUMMED = 2 /* its row is in the sums */
};

/* Where a source's synapses come from. */
typedef enum qn_rows {
    QN_ROWS_MATRIX, /* dense storage */
    QN_ROWS_DRAWN,  /* procedural storage of a full graph */
    QN_ROWS_LISTED, /* sparse storage */
    QN_ROWS_WALKED  /* procedural storage of a sparse graph */
} qn_rows;

/* How far a step's cascade has come. */
typedef enum qn_phase {
    QN_SETTLED, /* there is none */
    QN_FIRED,   /* it has yet to begin */
    QN_JOINED   /* it goes on if this pass had `changes` */
} qn_phase;

/* One lane after one pass. */
typedef struct qn_lane_counts {
    uint32_t senders[QN_MAX_POPULATIONS]; /* spiking neurons that the graph admits as sources */
    uint32_t changes;                     /* such neurons that differ from the pass before */
    uint32_t restless;                    /* 0 only if no other neuron spikes, or is charged */
    uint32_t steps;                       /* that it has begun */
    qn_phase phase;
} qn_lane_counts;

typedef struct qn_listed_row {
    uint64_t start, length;
} qn_listed_row;

typedef struct qn_gpu_job {
    qn_graph graph;
    qn_rule rule;
    uint32_t traits; /* of the rule */
    qn_histograms histograms;
    uint32_t first_network, networks, points, replicas;
    uint32_t pitch;     /* neurons, rounded up to a multiple of 16 */
    uint32_t variables; /* qn_batch_variables */
    /* What a step reports. The reals are a rule's measures, or for analog neurons each population's
     * levels and then qn_squares. */
    uint32_t channels, reals;

    /* Each target has sums over its spiking sources, in layers: first `weight_layers` of weights
     * (two are their low and high bytes, for cuBLAS), then perhaps one that counts the sources. */
    uint32_t weight_layers, layers;
    qn_rows rows;
    uint32_t threads; /* of a block */
    /* The sources of a block of qn_launch_propagate, or for analog neurons of a thread. */
    uint32_t chunk;
    /* Whether cuBLAS multiplies analog neurons' levels. Then the matrix is float
     * [network][source][target: pitch], and the sums are float [lane][source population][pitch]. */
    bool floats;

    qn_dynamics *dynamics; /* [point] */
    float *state;          /* [lane][variable][pitch] */
    uint8_t *spikes;       /* [lane][pitch] */
    /* [lane][layer][source population][pitch], at qn_gpu_job_place. Those of levels are int64, and
     * 0 between steps. */
    void *sums;
    /* A coupling other than the matrix has no sums. It gives the fields themselves. */
    float *fields;            /* [lane][pitch]; NULL for the matrix */
    uint64_t *coupling_state; /* [simulation][coupling_words]: its part of the snapshots */
    uint64_t coupling_words;
    /* [step % QN_TOTAL_STEPS][lane][population]: the levels that sources sent */
    unsigned long long *totals;
    qn_lane_counts *lane_counts;        /* [simulation][pass % QN_LANE_COUNTS_PASSES][replica] */
    uint8_t *members;                   /* [network][pitch]: 0 or 1, in a dependent graph */
    void *report;                       /* see qn_report_at */
    uint32_t *last_spike, *spike_count; /* [simulation][pitch] */
    unsigned long long *intervals;      /* [simulation][bin] */
    unsigned long long *neuron_bins;    /* [simulation][rate bins, then age bins] */

    /* int16 [network][layer][source: pitch][target: pitch], or with two weight layers
     * int8 [network][layer][target: pitch, ordered like the sums][source: pitch] */
    void *matrix;
    qn_listed_row *listed;        /* [network][source] */
    uint32_t *targets;            /* [capacity] */
    int16_t *weights;             /* [capacity] */
    unsigned long long *synapses; /* how many there are; above `capacity`, the lists are void */
    uint64_t capacity;
} qn_gpu_job;

/* The steps whose activities are fetched together. */
typedef struct qn_round {
    uint32_t first_step, steps;
} qn_round;

/* Where the simulations stand after some passes. */
typedef struct qn_progress {
    uint32_t living; /* simulations */
    uint32_t behind; /* the most steps of the round that any has yet to finish */
} qn_progress;

/* All that a round gives. It is one piece of memory, which starts as 0. */
typedef struct qn_round_report {
    uint32_t *activity;           /* [simulation][steps of the round][channel] */
    unsigned long long *measures; /* [simulation][steps of the round][real]: sums of qn_fixed */
    qn_progress *progress;
} qn_round_report;

/* The blocks of one launch, out of a grid that may be too much for one. */
typedef struct qn_block_range {
    uint64_t first;
    uint32_t count;
} qn_block_range;

QN_INLINE uint64_t qn_gpu_job_simulations(const qn_gpu_job *job) {
    return (uint64_t)job->networks * job->points;
}

/* Of one network. */
QN_INLINE uint32_t qn_gpu_job_lanes(const qn_gpu_job *job) {
    return job->points * job->replicas;
}

QN_INLINE bool qn_gpu_job_is_analog(const qn_gpu_job *job) {
    return (job->traits & QN_ANALOG) != 0;
}

QN_INLINE uint32_t qn_gpu_job_neuron_bins(const qn_gpu_job *job) {
    return job->histograms.rate_bins + job->histograms.age_bins;
}

/* How many sums a lane has. */
QN_INLINE uint64_t qn_gpu_job_sums(const qn_gpu_job *job) {
    return (uint64_t)job->layers * job->graph.populations * job->pitch;
}

/* Where a target's sum is. Neighbouring threads hold neighbouring octets, and in this order they
 * add to neighbouring words: whole sectors of global memory, different banks of shared memory. */
QN_INLINE uint32_t qn_gpu_job_place(const qn_gpu_job *job, uint32_t target) {
    return target % QN_OCTET * (job->pitch / QN_OCTET) + target / QN_OCTET;
}

QN_INLINE bool qn_gpu_job_uses_products(const qn_gpu_job *job) {
    return job->weight_layers == 2;
}

QN_INLINE bool qn_gpu_job_stores_by_walking(const qn_gpu_job *job) {
    return job->rows == QN_ROWS_LISTED || job->graph.sparse;
}

/* Whether threads own targets and read all of them in each row, rather than follow synapses. */
QN_INLINE bool qn_rows_are_gathered(qn_rows rows) {
    return rows == QN_ROWS_MATRIX || rows == QN_ROWS_DRAWN;
}

/* Among a simulation's lane counts entries, that of replica 0 after the pass before this one. */
QN_INLINE uint32_t qn_lane_counts_before(const qn_gpu_job *job, uint32_t pass) {
    return (pass + QN_LANE_COUNTS_PASSES - 1) % QN_LANE_COUNTS_PASSES * job->replicas;
}

QN_INLINE uint64_t qn_report_activity_bytes(const qn_gpu_job *job, uint32_t steps) {
    return qn_round_up(qn_gpu_job_simulations(job) * steps * job->channels * sizeof(uint32_t),
                       sizeof(unsigned long long));
}

QN_INLINE uint64_t qn_report_bytes(const qn_gpu_job *job, uint32_t steps) {
    return qn_report_activity_bytes(job, steps) +
           qn_gpu_job_simulations(job) * steps * job->reals * sizeof(unsigned long long) +
           sizeof(qn_progress);
}

/* The parts of the job's report, or of a copy of it. */
QN_INLINE qn_round_report qn_report_at(const qn_gpu_job *job, qn_round round, void *memory) {
    char *bytes = (char *)memory;
    const qn_round_report report = {
        (uint32_t *)bytes,
        (unsigned long long *)(bytes + qn_report_activity_bytes(job, round.steps)),
        (qn_progress *)(bytes + qn_report_bytes(job, round.steps)) - 1};
    return report;
}

/* Each launch goes to the stream and returns at once. */

/* Fills `members`, ahead of all else. */
cudaError_t qn_launch_members(const qn_gpu_job *job, cudaStream_t stream);

/* Fills the matrix or the lists. A matrix of a sparse graph must be 0 before. */
uint64_t qn_store_blocks(const qn_gpu_job *job);
cudaError_t qn_launch_store(const qn_gpu_job *job, qn_block_range blocks, cudaStream_t stream);

/* Sets the `initial_spikes`, of which no point has more than `most`, ahead of step 0. */
cudaError_t qn_launch_initial_spikes(const qn_gpu_job *job, uint32_t most, cudaStream_t stream);

/* Of the fused kernel. */
uint64_t qn_fused_shared_bytes(const qn_gpu_job *job);

/* The first half of a pass. It changes nothing but the sums. */
uint64_t qn_propagate_blocks(const qn_gpu_job *job);
cudaError_t qn_launch_propagate(const qn_gpu_job *job, qn_round round, uint32_t pass,
                                qn_block_range blocks, cudaStream_t stream);

/* The kernels that are compiled for each rule. */
typedef struct qn_rule_kernels {
    /* The second half of a pass. For analog neurons `pass` is the step. */
    cudaError_t (*update)(const qn_gpu_job *job, qn_round round, uint32_t pass,
                          cudaStream_t stream);
    /* Spiking neurons: up to this many whole passes, with a block for each simulation and its sums
     * in shared memory. To the lane counts they are none: the next pass is still number 0. */
    cudaError_t (*fused)(const qn_gpu_job *job, qn_round round, uint32_t passes,
                         qn_block_range simulations, cudaStream_t stream);
    /* Analog neurons: sets the totals from the activations of this step. */
    cudaError_t (*add_up)(const qn_gpu_job *job, uint32_t step, cudaStream_t stream);
} qn_rule_kernels;

const qn_rule_kernels *qn_cuda_rule_kernels(qn_rule rule);

/* Fills the report's progress, which must be 0, ahead of this pass. */
cudaError_t qn_launch_progress(const qn_gpu_job *job, qn_round round, uint32_t pass,
                               cudaStream_t stream);

/* Adds each neuron to `neuron_bins`. */
cudaError_t qn_launch_bins(const qn_gpu_job *job, cudaStream_t stream);

/* Fails if the current device cannot run these kernels. */
cudaError_t qn_probe_kernels(void);

#ifdef __cplusplus
}
#endif

#endif
