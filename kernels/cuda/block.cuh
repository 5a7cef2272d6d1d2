/* What all kernels share: the launch, shared memory, sums over a warp and the members. */
#ifndef QN_CUDA_BLOCK_CUH
#define QN_CUDA_BLOCK_CUH

#include <cuda_runtime.h>

#include "kernels/cuda/job.h"

#define QN_DEVICE static __device__ __forceinline__
/* With 3 blocks to a multiprocessor a thread has 80 registers, and with 2 it has 128. */
#define QN_KERNEL_WITH(blocks) static __global__ __launch_bounds__(QN_BLOCK_THREADS, blocks) void
#define QN_KERNEL QN_KERNEL_WITH(3)
/* Lets a kernel index the job's arrays without a copy for each thread. */
#define QN_JOB const __grid_constant__ qn_gpu_job

/* All shared memory is dynamic, so the emulator knows how much of it a launch may touch. */
extern __shared__ uint4 qn_shared[];

constexpr uint32_t whole_warp = 0xFFFFFFFFU;
/* A quad's flags are the low bits of the four bytes of a word. */
constexpr uint32_t quad_flags = 0x01010101U;

struct launch_shape {
    uint64_t blocks;
    uint32_t threads;
    uint64_t shared_bytes;
    cudaStream_t stream;
};

template <class... Arguments>
static cudaError_t launch(void (*kernel)(Arguments...), launch_shape shape,
                          Arguments... arguments) {
    if (shape.blocks > INT32_MAX) {
        return cudaErrorInvalidConfiguration;
    }
    void *pointers[] = {&arguments...};
    /* Older toolkits take a `const T *`, from which no function's type can be deduced. */
    return cudaLaunchKernel<void(Arguments...)>(kernel, dim3((uint32_t)shape.blocks),
                                                dim3(shape.threads), pointers, shape.shared_bytes,
                                                shape.stream);
}

QN_DEVICE uint64_t thread_index(uint64_t first_block) {
    return (first_block + blockIdx.x) * blockDim.x + threadIdx.x;
}

/* The blocks that give each quad of a lane a thread. */
QN_INLINE uint32_t update_tiles(const qn_gpu_job &job) {
    return (job.pitch / QN_QUAD + job.threads - 1) / job.threads;
}

/* Peels the fastest index off a flat one. */
template <class Index> QN_DEVICE uint32_t take_index(Index &flat, uint32_t extent) {
    const uint32_t index = (uint32_t)(flat % extent);
    flat /= extent;
    return index;
}

/* How many flags the quads of the warp have between them. */
QN_DEVICE uint32_t warp_count(uint32_t flags) {
    uint32_t count = 0;
#pragma unroll
    for (uint32_t j = 0; j < QN_QUAD; j++) {
        count += __popc(__ballot_sync(whole_warp, flags >> 8 * j & 1));
    }
    return count;
}

QN_DEVICE unsigned long long warp_sum(unsigned long long value) {
#pragma unroll
    for (uint32_t distance = 1; distance < QN_WARP; distance *= 2) {
        value += __shfl_xor_sync(whole_warp, value, (int)distance);
    }
    return value;
}

QN_DEVICE uint8_t *members_of(const qn_gpu_job &job, uint32_t network) {
    return job.members + (uint64_t)network * job.pitch;
}

/* Of levels. */
QN_DEVICE unsigned long long *sums_of(const qn_gpu_job &job, uint64_t lane, uint32_t layer,
                                      uint32_t population) {
    const uint64_t row = (lane * job.layers + layer) * job.graph.populations + population;
    return static_cast<unsigned long long *>(job.sums) + row * job.pitch;
}

QN_DEVICE unsigned long long *totals_of(const qn_gpu_job &job, uint32_t step, uint64_t lane) {
    const uint64_t lanes = qn_gpu_job_simulations(&job) * job.replicas;
    return job.totals + (step % QN_TOTAL_STEPS * lanes + lane) * job.graph.populations;
}

/* qn_graph_admits, for sources. */
QN_DEVICE bool sends(const qn_gpu_job &job, uint32_t network, uint32_t neuron) {
    return (job.graph.restricts & QN_SOURCES) == 0 || __ldg(members_of(job, network) + neuron);
}

QN_DEVICE void block_clear(uint32_t *words, uint32_t count) {
    for (uint32_t i = threadIdx.x; i < count; i += blockDim.x) {
        words[i] = 0;
    }
}

/* Adds a block's histogram to its simulation's. */
QN_DEVICE void block_add_bins(unsigned long long *total, const uint32_t *bins, uint32_t count) {
    for (uint32_t i = threadIdx.x; i < count; i += blockDim.x) {
        if (bins[i] != 0) {
            atomicAdd(total + i, (unsigned long long)bins[i]);
        }
    }
}

#endif
