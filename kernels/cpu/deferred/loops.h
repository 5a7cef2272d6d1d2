/* The loops that compilers vectorise well by themselves. Each instruction set's file includes this
 * last, after it has defined pack_word, common_spikes, level_product, turn_panel and combine_panel.
 */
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

static void multiply(qn_kept_words kept, bool analog, uint64_t *products) {
    for (size_t k = 0; k < kept.outputs; k++) {
        const uint64_t *words = kept.first + k * kept.stride;
        products[k] = analog ? level_product(kept.newest, words, kept.words)
                             : common_spikes(kept.newest, words, kept.words);
    }
}

static uint32_t extend(qn_factor factor, double *restrict row) {
    return qn_factor_extend(factor, row);
}

static void digits(const double *row, size_t columns, double norm, int16_t *restrict high,
                   int16_t *restrict low) {
    for (size_t k = 0; k < columns; k++) {
        const int32_t coefficient = qn_whole_coefficient(row[k], norm);
        high[k] = qn_high_part(coefficient);
        low[k] = qn_low_part(coefficient);
    }
}

/* In one loop, the chain of operations would be too long for a processor to overlap several. */
static void draw(const uint32_t *restrict radius_bits, const uint32_t *angle_bits, qn_panels panels,
                 uint32_t pair) {
    const size_t count = panels.count * QN_PANEL_DRAWS;
    _Alignas(64) float squares[QN_CPU_PIECE];
    _Alignas(64) uint16_t angles[QN_CPU_PIECE];
    _Alignas(64) int32_t small[QN_CPU_PIECE];
    _Alignas(64) int32_t large[QN_CPU_PIECE];
    memcpy(angles, angle_bits, count * sizeof *angles);
    for (size_t i = 0; i < count; i++) {
        squares[i] = qn_pair_square(radius_bits[i]);
    }
    for (size_t i = 0; i < count; i++) {
        const qn_pair_sides sides = qn_sides_of(squares[i], angles[i]);
        small[i] = sides.small;
        large[i] = sides.large;
    }
    for (size_t panel = 0; panel < panels.count; panel++) {
        const size_t first = panel * QN_PANEL_DRAWS;
        turn_panel(small + first, large + first, angles + first,
                   panels.pairs + panel * panels.stride + pair * QN_PANEL_DRAWS);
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
    { pack, multiply, extend, digits, draw, combine, field }

#endif
