/* What lets one header compile as C, as CUDA and as C++. */
#ifndef QN_PORTABLE_H
#define QN_PORTABLE_H

#include <math.h>
#include <stdalign.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#ifdef __CUDACC__
#define QN_INLINE static __host__ __device__ __forceinline__
#else
#define QN_INLINE static inline __attribute__((always_inline))
#endif

QN_INLINE uint32_t qn_float_bits(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

QN_INLINE float qn_bits_float(uint32_t bits) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

QN_INLINE uint64_t qn_min(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

QN_INLINE uint64_t qn_max(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

QN_INLINE uint64_t qn_ceil_div(uint64_t value, uint64_t unit) {
    return (value + unit - 1) / unit;
}

QN_INLINE uint64_t qn_round_up(uint64_t value, uint64_t unit) {
    return qn_ceil_div(value, unit) * unit;
}

#endif
