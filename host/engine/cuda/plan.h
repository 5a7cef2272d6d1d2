/* How a batch is to run on a GPU: the kernels, the memory and the size of a launch. It touches no
 * device, and no choice here changes a result. */
#ifndef QN_CUDA_PLAN_H
#define QN_CUDA_PLAN_H

#include "host/engine/engine.h"
#include "kernels/cuda/job.h"

/* The most steps of a round. */
#define QN_ROUND_STEPS 256
/* These keep a matrix's elements within an int, and a batch within a grid's third dimension. */
#define QN_PRODUCT_MOST_NEURONS 32752
#define QN_PRODUCT_MOST_NETWORKS 65535
/* The driver hands out memory in pages of this size, and cuBLAS keeps a workspace. */
#define QN_GPU_PAGE_BYTES 2097152.0
#define QN_CUBLAS_BYTES 67108864.0

typedef enum qn_cuda_path {
    QN_CUDA_FUSED,   /* one launch for many passes */
    QN_CUDA_TILED,   /* launches for each pass */
    QN_CUDA_PRODUCTS /* likewise, but cuBLAS propagates */
} qn_cuda_path;

/* The arrays of a qn_gpu_job. Those before QN_BUFFER_DYNAMICS start as 0. */
typedef enum qn_buffer {
    QN_BUFFER_STATE,
    QN_BUFFER_SPIKES,
    QN_BUFFER_SUMS,
    QN_BUFFER_LANE_COUNTS,
    QN_BUFFER_TOTALS,
    QN_BUFFER_LAST_SPIKE,
    QN_BUFFER_SPIKE_COUNT,
    QN_BUFFER_INTERVALS,
    QN_BUFFER_SYNAPSES,
    QN_BUFFER_FIELDS,
    QN_BUFFER_COUPLING_STATE,
    QN_BUFFER_COUPLING_OWN,
    QN_BUFFER_DYNAMICS,
    QN_BUFFER_REPORT,
    QN_BUFFER_NEURON_BINS,
    QN_BUFFER_MEMBERS,
    QN_BUFFER_MATRIX,
    QN_BUFFER_LISTED,
    QN_BUFFER_TARGETS,
    QN_BUFFER_WEIGHTS,
    QN_BUFFER_COUNT
} qn_buffer;

typedef struct qn_cuda_plan {
    qn_cuda_path path;
    qn_gpu_job job;                /* but for its pointers */
    double bytes[QN_BUFFER_COUNT]; /* as doubles, which no request overflows */
    /* What one launch may take on, even if every neuron changes at every step. Where the blocks of
     * a step take several launches, a round is one step. */
    uint32_t round_steps, step_blocks, store_blocks;
    /* The most passes to queue before looking how far the cascades have come. Passes add to the
     * visits of neurons, but not to the rows of a step. */
    uint32_t passes;
} qn_cuda_plan;

typedef struct qn_cuda_gpu {
    uint32_t multiprocessors;
    bool products; /* whether cuBLAS may be counted on */
} qn_cuda_gpu;

/* For the matrix. */
qn_cuda_plan qn_cuda_plan_for(const qn_batch *batch, qn_cuda_gpu gpu);
qn_requirements qn_cuda_requirements(const qn_batch *batch);
qn_storage qn_cuda_preferred_storage(const qn_batch *batch, uint32_t steps);

/* What a coupling that gives fields takes for each network. */
typedef struct qn_field_cost {
    double own_bytes;   /* in QN_BUFFER_COUPLING_OWN */
    double work;        /* of its longest step, in 16-bit numbers read */
    double serial_work; /* the part of one simulation's that a single block does */
} qn_field_cost;

qn_cuda_plan qn_cuda_field_plan(const qn_batch *batch, qn_cuda_gpu gpu, qn_field_cost cost);
qn_requirements qn_cuda_field_requirements(const qn_batch *batch, qn_field_cost cost);

#endif
