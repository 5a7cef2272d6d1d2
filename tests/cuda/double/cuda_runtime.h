/* CUDA's language and intrinsics in plain C++, so that the host compiler builds the kernels.
 * Threads take turns only where they wait for one another, so every access is atomic here. */
#ifndef QN_DOUBLE_RUNTIME_H
#define QN_DOUBLE_RUNTIME_H

#include <cstring>
#include <tuple>

#include "cuda_runtime_api.h"
#include "tests/cuda/double/simt.h"

#define __global__
#define __device__
#define __shared__
#define __grid_constant__
#define __launch_bounds__(...)
/* Inlining a rule into each of its kernels would double the time to compile them. */
#define __forceinline__ inline
#define QN_INTRINSIC inline __attribute__((always_inline))

#define threadIdx (simt::here.thread)
#define blockIdx (simt::here.block)
#define blockDim (simt::here.threads)

struct alignas(16) float4 {
    float x, y, z, w;
};

inline float4 make_float4(float x, float y, float z, float w) {
    return {x, y, z, w};
}

inline uint4 make_uint4(uint32_t x, uint32_t y, uint32_t z, uint32_t w) {
    return {x, y, z, w};
}

inline uint32_t min(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

template <class T> T __ldg(const T *address) {
    return *address;
}

template <class T> T atomicAdd(T *address, T value) {
    const T old = *address;
    (void)__builtin_add_overflow(old, value, address); /* it wraps */
    return old;
}

inline uint32_t atomicMax(uint32_t *address, uint32_t value) {
    const uint32_t old = *address;
    *address = old > value ? old : value;
    return old;
}

inline int __popc(uint32_t bits) {
    return __builtin_popcount(bits);
}

QN_INTRINSIC uint32_t __byte_perm(uint32_t low, uint32_t high, uint32_t selector) {
    const uint64_t bytes = (uint64_t)high << 32 | low;
    const auto pick = [&](int k) {
        return (uint32_t)(uint8_t)(bytes >> 8 * (selector >> 4 * k & 7)) << 8 * k;
    };
    return pick(0) | pick(1) | pick(2) | pick(3);
}

QN_INTRINSIC int32_t __dp4a(int32_t a, int32_t b, int32_t sum) {
    const auto term = [&](int k) { return (int8_t)(a >> 8 * k) * (int8_t)(b >> 8 * k); };
    return sum + term(0) + term(1) + term(2) + term(3);
}

QN_INTRINSIC int32_t __dp2a_lo(int32_t halves, int32_t bytes, int32_t sum) {
    return sum + (int16_t)halves * (int8_t)bytes + (int16_t)(halves >> 16) * (int8_t)(bytes >> 8);
}

QN_INTRINSIC int32_t __dp2a_hi(int32_t halves, int32_t bytes, int32_t sum) {
    return __dp2a_lo(halves, bytes >> 16, sum);
}

#define QN_CALLER simt::site site = {__builtin_FILE(), __builtin_LINE()}

inline void __syncthreads(QN_CALLER) {
    simt::barrier(site);
}

inline uint32_t __ballot_sync(uint32_t mask, int vote, QN_CALLER) {
    return simt::exchange(mask, vote != 0, site).votes;
}

template <class T> T __shfl_sync(uint32_t mask, T value, int from, QN_CALLER) {
    return (T)simt::exchange(mask, (uint64_t)value, site).values[from % simt::warp_size];
}

template <class T> T __shfl_up_sync(uint32_t mask, T value, uint32_t distance, QN_CALLER) {
    const uint32_t lane = threadIdx.x % simt::warp_size;
    return __shfl_sync(mask, value, (int)(lane >= distance ? lane - distance : lane), site);
}

template <class T> T __shfl_xor_sync(uint32_t mask, T value, int flip, QN_CALLER) {
    return __shfl_sync(mask, value, (int)threadIdx.x ^ flip, site);
}

struct cudaFuncAttributes {};

namespace emulated {
struct launch {
    const void *kernel;
    dim3 blocks, threads;
    size_t argument_bytes, shared_bytes;
    std::function<void()> thread;
};
cudaError_t queue_kernel(launch work, cudaStream_t stream);
cudaError_t find_kernel();

/* As on a GPU, the arguments are copied now and the kernel runs later. */
template <class... Arguments>
cudaError_t queue_call(void (*kernel)(Arguments...), dim3 blocks, dim3 threads, void **arguments,
                       size_t shared_bytes, cudaStream_t stream) {
    const auto next = [&] { return *arguments++; };
    const std::tuple<Arguments...> copies{*static_cast<Arguments *>(next())...};
    return queue_kernel({reinterpret_cast<const void *>(kernel), blocks, threads, sizeof copies,
                         shared_bytes, [kernel, copies] { std::apply(kernel, copies); }},
                        stream);
}
} // namespace emulated

template <class Kernel>
cudaError_t cudaLaunchKernel(Kernel *kernel, dim3 blocks, dim3 threads, void **arguments,
                             size_t shared_bytes, cudaStream_t stream) {
    return emulated::queue_call(kernel, blocks, threads, arguments, shared_bytes, stream);
}

template <class Kernel> cudaError_t cudaFuncGetAttributes(cudaFuncAttributes *, Kernel *) {
    return emulated::find_kernel();
}

#endif
