/* The loops of deferred weights for AVX2. */
#include <immintrin.h>

#include "kernels/cpu/deferred/deferred.h"

#define VECTORS (QN_PANEL_DRAWS / 8)
/* Keeps GCC from loading a vector twice, and from copying a sum at every turn of a loop. */
#define IN_REGISTER(vector) __asm__("" : "+x"(vector))

QN_INLINE __m256i load(const void *from) {
    return _mm256_loadu_si256(from);
}

QN_INLINE uint64_t pack_word(const uint8_t *spikes) {
    const uint32_t low = _mm256_movemask_epi8(_mm256_slli_epi16(load(spikes), 7));
    const uint32_t high = _mm256_movemask_epi8(_mm256_slli_epi16(load(spikes + 32), 7));
    return (uint64_t)high << 32 | low;
}

/* A table gives the bits in each half of a byte. */
QN_INLINE __m256i bits_of_bytes(__m256i bytes) {
    const __m256i table = _mm256_setr_epi64x(0x0302020102010100, 0x0403030203020201,
                                             0x0302020102010100, 0x0403030203020201);
    const __m256i half = _mm256_set1_epi8(0x0F);
    return _mm256_add_epi8(_mm256_shuffle_epi8(table, bytes & half),
                           _mm256_shuffle_epi8(table, _mm256_srli_epi16(bytes, 4) & half));
}

QN_INLINE uint64_t common_spikes(const uint64_t *a, const uint64_t *b, size_t words) {
    __m256i sums = _mm256_setzero_si256();
    size_t k = 0;
    for (; k + 16 <= words; k += 16) {
        __m256i counts = _mm256_setzero_si256();
#pragma GCC unroll 4
        for (size_t j = k; j < k + 16; j += 4) {
            counts = _mm256_add_epi8(counts, bits_of_bytes(load(a + j) & load(b + j)));
        }
        sums += _mm256_sad_epu8(counts, _mm256_setzero_si256());
    }
    const __m128i halves = _mm256_castsi256_si128(sums) + _mm256_extracti128_si256(sums, 1);
    uint64_t count = (uint64_t)(halves[0] + halves[1]);
    for (; k < words; k++) {
        count += (uint64_t)__builtin_popcountll(a[k] & b[k]);
    }
    return count;
}

QN_INLINE uint64_t level_product(const uint64_t *a, const uint64_t *b, size_t words) {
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

/* qn_pair_in_octant. A table gives the factors, 1 or -1, of both halves. */
QN_INLINE void turn_panel(const int32_t *small, const int32_t *large, const uint16_t *angles,
                          uint32_t *pairs) {
    const __m256i signs = _mm256_setr_epi16(1, 1, -1, 1, 1, -1, -1, -1, 1, 1, -1, 1, 1, -1, -1, -1);
    const __m256i sixteen = _mm256_set1_epi32(16);
#pragma GCC unroll 4
    for (size_t i = 0; i < QN_PANEL_DRAWS; i += 8) {
        const __m256i angle = _mm256_cvtepu16_epi32(_mm_loadu_si128((const __m128i *)(angles + i)));
        const __m256i shift = _mm256_slli_epi32(angle, 2) & sixteen;
        const __m256i sizes = _mm256_sllv_epi32(load(large + i), shift) |
                              _mm256_sllv_epi32(load(small + i), shift ^ sixteen);
        const __m256i factors = (__m256i)_mm256_permutevar_ps((__m256)signs, angle);
        _mm256_storeu_si256((__m256i *)(pairs + i), _mm256_sign_epi16(sizes, factors));
    }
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
            __m256i some = load(normals + 8 * v);
            IN_REGISTER(some);
            high[v] = _mm256_add_epi32(high[v], _mm256_madd_epi16(some, high_digits));
            low[v] = _mm256_add_epi32(low[v], _mm256_madd_epi16(some, low_digits));
            IN_REGISTER(high[v]);
            IN_REGISTER(low[v]);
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
