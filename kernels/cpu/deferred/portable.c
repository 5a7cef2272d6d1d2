/* The loops of deferred weights in plain C. */
#include "kernels/cpu/deferred/deferred.h"

/* The factor gathers the low bits of eight bytes in its top byte. */
QN_INLINE uint64_t pack_word(const uint8_t *spikes) {
    uint64_t word = 0;
    for (size_t k = 0; k < 8; k++) {
        uint64_t bytes;
        memcpy(&bytes, spikes + 8 * k, sizeof bytes);
        word |= bytes * 0x0102040810204080U >> 56 << 8 * k;
    }
    return word;
}

QN_INLINE uint64_t common_spikes(const uint64_t *a, const uint64_t *b, size_t words) {
    uint64_t count = 0;
#pragma GCC unroll 8
    for (size_t k = 0; k < words; k++) {
        count += (uint64_t)__builtin_popcountll(a[k] & b[k]);
    }
    return count;
}

QN_INLINE uint64_t level_product(const uint64_t *a, const uint64_t *b, size_t words) {
    uint64_t sum = 0;
    for (size_t k = 0; k < words; k++) {
        sum += (a[k] & UINT32_MAX) * (b[k] & UINT32_MAX) + (a[k] >> 32) * (b[k] >> 32);
    }
    return sum;
}

QN_INLINE void turn_panel(const int32_t *small, const int32_t *large, const uint16_t *angles,
                          uint32_t *restrict pairs) {
    for (size_t i = 0; i < QN_PANEL_DRAWS; i++) {
        pairs[i] = qn_pair_in_octant((qn_pair_sides){small[i], large[i]}, angles[i]);
    }
}

QN_INLINE void combine_panel(const uint32_t *normals, size_t pairs, size_t ahead,
                             const qn_row_digits *row, float *sums) {
    uint32_t high[QN_PANEL_DRAWS] = {0};
    uint32_t low[QN_PANEL_DRAWS] = {0};
    for (size_t k = 0; k < 2 * pairs; k += 2, normals += QN_PANEL_DRAWS) {
        __builtin_prefetch(normals + ahead);
        for (size_t i = 0; i < QN_PANEL_DRAWS; i++) {
            const int16_t even = (int16_t)normals[i];
            const int16_t odd = (int16_t)(normals[i] >> 16);
            high[i] += (uint32_t)(even * row->high[k] + odd * row->high[k + 1]);
            low[i] += (uint32_t)(even * row->low[k] + odd * row->low[k + 1]);
        }
    }
    for (size_t i = 0; i < QN_PANEL_DRAWS; i++) {
        sums[i] = qn_deferred_sum(high[i], low[i], row->output.unit);
    }
}

#include "kernels/cpu/deferred/loops.h"

const qn_deferred_kernels qn_deferred_portable = QN_DEFERRED_KERNELS;
