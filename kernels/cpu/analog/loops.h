/* The loops that compilers vectorise well by themselves. Each instruction set's file includes this
 * last, after it has defined PANEL, MATCHES_BLAS and multiply_panel. A band is [panel][pair][target
 * of the panel][source of the pair], so multiply_panel reads memory in order. */
#ifndef QN_CPU_ANALOG_LOOPS_H
#define QN_CPU_ANALOG_LOOPS_H

#include "kernels/cpu/analog/analog.h"

static void weave(qn_band band, uint32_t pair, const int16_t *even, const int16_t *odd) {
    for (size_t first = 0; first < band.width; first += PANEL) {
        int16_t *restrict woven = band.weights + 2 * (first * band.pairs + (size_t)pair * PANEL);
        for (size_t k = 0; k < PANEL; k++) {
            woven[2 * k] = even[first + k];
            woven[2 * k + 1] = odd[first + k];
        }
    }
}

/* `count` is a constant at each call. */
QN_INLINE void add_panel(qn_band band, size_t first, qn_band_lanes lanes, size_t lane,
                         size_t count) {
    _Alignas(64) int32_t products[4][PANEL]; /* [lane and digit] */
    multiply_panel(band.weights + 2 * first * band.pairs, band.pairs,
                   lanes.digits + 2 * lane * lanes.stride, lanes.stride, 2 * count, products);
    for (size_t k = 0; k < count; k++) {
        int64_t *restrict sums = lanes.sums + (lane + k) * lanes.stride + first;
        for (size_t i = 0; i < PANEL; i++) {
            sums[i] += qn_join_digits(products[2 * k][i], products[2 * k + 1][i]);
        }
    }
}

/* A panel stays in the L1 cache while the lanes go through it, two at a time. */
static void multiply(qn_band band, qn_band_lanes lanes, bool backwards) {
    for (size_t done = 0; done < band.width; done += PANEL) {
        const size_t first = backwards ? band.width - PANEL - done : done;
        for (size_t lane = 0; lane + 1 < lanes.count; lane += 2) {
            add_panel(band, first, lanes, lane, 2);
        }
        if (lanes.count % 2 == 1) {
            add_panel(band, first, lanes, lanes.count - 1, 1);
        }
    }
}

static void split(const uint32_t *levels, uint32_t count, int16_t *restrict low,
                  int16_t *restrict high) {
    for (size_t i = 0; i < count; i++) {
        low[i] = (int16_t)qn_low_digit(levels[i]);
        high[i] = (int16_t)qn_high_digit(levels[i]);
    }
}

/* AVX2 converts no 64-bit integers. One below 2^51 is exact in the low bits of 1.5 * 2^52. */
static void drain(int64_t *restrict sums, uint32_t count, float *restrict rounded) {
    uint64_t beyond = 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t bits = (uint64_t)sums[i] + 0x4338000000000000U;
        double shifted;
        memcpy(&shifted, &bits, sizeof shifted);
        rounded[i] = (float)(shifted - 0x1.8p52);
        beyond |= bits >> 52 ^ 0x433;
    }
    for (size_t i = 0; i < (beyond != 0 ? count : 0); i++) {
        rounded[i] = (float)sums[i];
    }
    for (size_t i = 0; i < count; i++) {
        sums[i] = 0;
    }
}

static void field(float *restrict out, uint32_t count, qn_projection projection,
                  const float *totals, const float *sums) {
    for (size_t i = 0; i < count; i++) {
        out[i] = 0 + qn_analog_field(projection, totals[i], sums[i]);
    }
}

static void to_levels(const float *activations, uint32_t count, uint32_t *restrict levels) {
    for (size_t i = 0; i < count; i++) {
        levels[i] = qn_level_of(activations[i]);
    }
}

static uint64_t total(const float *activations, uint32_t count) {
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += qn_level_of(activations[i]);
    }
    return sum;
}

static qn_squares distance(const float *activations, const float *twins, uint32_t count) {
    qn_squares squares = {0, 0};
    for (size_t i = 0; i < count; i++) {
        qn_squares_add(&squares, qn_level_of(activations[i]), qn_level_of(twins[i]));
    }
    return squares;
}

#define QN_ANALOG_KERNELS                                                                          \
    { MATCHES_BLAS, weave, multiply, split, drain, field, to_levels, total, distance }

#endif
