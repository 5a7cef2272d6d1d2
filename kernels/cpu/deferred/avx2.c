/* The loops of deferred weights for AVX2. */
#include <immintrin.h>

#include "kernels/cpu/deferred/deferred.h"

#define VECTORS (QN_PANEL_DRAWS / 8)

QN_INLINE __m256i load(const void *from) {
    return _mm256_loadu_si256(from);
}

QN_INLINE uint64_t pack_word(const uint8_t *spikes) {
    const uint32_t low = _mm256_movemask_epi8(_mm256_slli_epi16(load(spikes), 7));
    const uint32_t high = _mm256_movemask_epi8(_mm256_slli_epi16(load(spikes + 32), 7));
    return (uint64_t)high << 32 | low;
}

static uint64_t level_product(const uint64_t *a, const uint64_t *b, size_t words) {
    __m256i sums = _mm256_setzero_si256();
    size_t k = 0;
    for (; k + 4 <= words; k += 4) {
        const __m256i even = _mm256_mul_epu32(load(a + k), load(b + k));
        const __m256i odd = _mm256_mul_epu32(_mm256_srli_epi64(load(a + k), 32),
                                             _mm256_srli_epi64(load(b + k), 32));
        sums = _mm256_add_epi64(sums, _mm256_add_epi64(even, odd));
    }
    uint64_t sum = (uint64_t)(sums[0] + sums[1] + sums[2] + sums[3]);
    for (; k < words; k++) {
        sum += (a[k] & UINT32_MAX) * (b[k] & UINT32_MAX) + (a[k] >> 32) * (b[k] >> 32);
    }
    return sum;
}

QN_INLINE __m256i spread_pair(const int16_t *digits) {
    int32_t both;
    memcpy(&both, digits, sizeof both);
    return _mm256_set1_epi32(both);
}

QN_INLINE void combine_panel(const uint32_t *normals, size_t pairs, size_t ahead,
                             const qn_row_digits *row, float *sums) {
    __m256i high[VECTORS] = {{0}};
    __m256i low[VECTORS] = {{0}};
    for (size_t pair = 0; pair < pairs; pair++, normals += QN_PANEL_DRAWS) {
        __builtin_prefetch(normals + ahead);
        __builtin_prefetch(normals + ahead + QN_PANEL_DRAWS / 2);
        const __m256i high_digits = spread_pair(row->high + 2 * pair);
        const __m256i low_digits = spread_pair(row->low + 2 * pair);
#pragma GCC unroll 4
        for (size_t v = 0; v < VECTORS; v++) {
            const __m256i some = load(normals + 8 * v);
            high[v] = _mm256_add_epi32(high[v], _mm256_madd_epi16(some, high_digits));
            low[v] = _mm256_add_epi32(low[v], _mm256_madd_epi16(some, low_digits));
        }
    }
#pragma GCC unroll 4
    for (size_t v = 0; v < VECTORS; v++) {
        const __m256 sum =
            _mm256_cvtepi32_ps(high[v]) * QN_LOW_DIGIT_BASE + _mm256_cvtepi32_ps(low[v]);
        _mm256_storeu_ps(sums + 8 * v, sum * row->output.unit);
    }
}

#include "kernels/cpu/deferred/loops.h"

const qn_deferred_kernels qn_deferred_avx2 = QN_DEFERRED_KERNELS;
