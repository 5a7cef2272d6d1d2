/* The loops that compilers vectorise well by themselves. Each instruction set's file includes this
 * last, after it has defined pack_word, level_product and combine_panel. */
#ifndef QN_CPU_DEFERRED_LOOPS_H
#define QN_CPU_DEFERRED_LOOPS_H

#include "kernels/cpu/deferred/deferred.h"

/* How far ahead of a panel's pairs memory is fetched. */
#define PAIRS_AHEAD 24

static void pack(const uint8_t *spikes, size_t count, uint64_t *words) {
    for (size_t word = 0; word < count / 64; word++) {
        words[word] = pack_word(spikes + 64 * word);
    }
    if (count % 64 != 0) {
        uint8_t last[64] = {0};
        memcpy(last, spikes + count / 64 * 64, count % 64);
        words[count / 64] = pack_word(last);
    }
}

static uint64_t common_spikes(const uint64_t *a, const uint64_t *b, size_t words) {
    uint64_t count = 0;
#pragma GCC unroll 8
    for (size_t k = 0; k < words; k++) {
        count += (uint64_t)__builtin_popcountll(a[k] & b[k]);
    }
    return count;
}

static uint32_t extend(qn_factor factor, double *restrict row) {
    return qn_factor_extend(factor, row);
}

/* In one loop, the chain of operations would be too long for a processor to overlap several. */
static void draw(const uint32_t *restrict radius_bits, const uint32_t *angle_bits, qn_panels panels,
                 uint32_t pair) {
    const size_t count = panels.count * QN_PANEL_DRAWS;
    _Alignas(64) float radii[QN_CPU_PIECE];
    _Alignas(64) uint32_t angles[QN_CPU_PIECE];
    for (size_t i = 0; i < count; i++) {
        radii[i] = qn_pair_log(radius_bits[i]);
    }
    for (size_t i = 0; i < count; i++) {
        uint16_t half;
        memcpy(&half, (const char *)angle_bits + i * sizeof half, sizeof half);
        angles[i] = half;
        radii[i] = qn_pair_radius(radii[i]);
    }
    for (size_t panel = 0; panel < panels.count; panel++) {
        uint32_t *restrict out = panels.pairs + panel * panels.stride + pair * QN_PANEL_DRAWS;
        const size_t first = panel * QN_PANEL_DRAWS;
        for (size_t i = 0; i < QN_PANEL_DRAWS; i++) {
            out[i] = qn_pair_at_angle(radii[first + i], angles[first + i]);
        }
    }
}

/* A step reads only the start of each panel, which a processor's own prefetching cannot know. */
static void combine(qn_panels panels, const qn_row_digits *row, float *sums) {
    const size_t pairs = (row->output.columns + 1) / 2;
    const size_t ahead = pairs > 2 * PAIRS_AHEAD ? PAIRS_AHEAD * QN_PANEL_DRAWS
                                                 : qn_ceil_div(PAIRS_AHEAD, pairs) * panels.stride;
    for (size_t panel = 0; panel < panels.count; panel++) {
        combine_panel(panels.pairs + panel * panels.stride, pairs, ahead, row,
                      sums + panel * QN_PANEL_DRAWS);
    }
}

/* Adding 0 turns -0 into the +0 of a field that starts at 0. */
static void field(float *restrict out, size_t count, const float *sums, float mean, float spread,
                  bool mirrored) {
    for (size_t i = 0; i < (mirrored ? 0 : count); i++) {
        out[i] = 0 + (mean + spread * sums[i]);
    }
    for (size_t i = 0; i < (mirrored ? count / 2 : 0); i++) {
        out[2 * i] = 0 + (mean + spread * sums[i]);
        out[2 * i + 1] = 0 + (mean - spread * sums[i]);
    }
}

#define QN_DEFERRED_KERNELS                                                                        \
    { pack, common_spikes, level_product, extend, draw, combine, field }

#endif
