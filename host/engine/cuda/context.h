/* A batch under way on a GPU: what its neurons and its coupling share. It has a stream and memory
 * of its own, so that several share a GPU. */
#ifndef QN_CUDA_CONTEXT_H
#define QN_CUDA_CONTEXT_H

#include "host/engine/cuda/cublas.h"
#include "host/engine/cuda/memory.h"

typedef struct qn_cuda_context {
    qn_cuda_gpu gpu;
    cudaStream_t stream;
    qn_blas *blas; /* NULL until a batch needs it */
    qn_cuda_memory memory;
    qn_batch batch;
    uint32_t first_step; /* that this engine takes of it */
    qn_cuda_plan plan;
} qn_cuda_context;

/* Which pass of which round is being queued. */
typedef struct qn_cuda_pass {
    qn_round round;
    uint32_t index; /* as the kernels count it */
    uint32_t step;  /* that it takes, for a rule without cascades */
} qn_cuda_pass;

/* A coupling's code for the CUDA back end. */
typedef struct qn_cuda_coupling {
    const struct qn_coupling *of;
    qn_requirements (*requirements)(const qn_batch *batch);
    /* Sets the plan, and reserves its memory. */
    qn_status (*reserve)(qn_cuda_context *context, qn_error *error);
    /* Fills that memory, once the buffers that start as 0 have been cleared. */
    qn_status (*load)(const qn_cuda_context *context, qn_error *error);
    /* The first half of a pass, which takes the outputs. It comes in so many blocks, which may be
     * queued a few at a time, so that a stop is timely. The fused path has no use for either. */
    uint64_t (*blocks)(const qn_cuda_context *context);
    qn_status (*queue)(const qn_cuda_context *context, qn_cuda_pass pass, qn_block_range blocks,
                       qn_error *error);
} qn_cuda_coupling;

static inline qn_block_range qn_next_blocks(uint64_t done, uint64_t all, uint32_t most) {
    return (qn_block_range){done, (uint32_t)qn_min(all - done, most)};
}

#endif
