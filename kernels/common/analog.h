/* The arithmetic of analog neurons. An activation lies in [0, 1] and is kept as a *level*, a whole
 * number of steps of 2^-23. Weights are whole numbers too, so sums over neurons are exact in 64
 * bits and their order cannot matter. Neurons start with uniform activations. */
#ifndef QN_ANALOG_H
#define QN_ANALOG_H

#include "kernels/common/dynamics.h"
#include "kernels/common/gaussian.h"

#define QN_LEVEL_BITS 23
#define QN_LEVEL_STEP 0x1p-23F

/* The nearest level: from 1 to 2, floats are one step apart. */
QN_INLINE uint32_t qn_level_of(float activation) {
    return qn_float_bits(activation + 1.0F) - qn_float_bits(1.0F);
}

QN_INLINE float qn_activation_of(uint32_t level) {
    return (float)(int32_t)level * QN_LEVEL_STEP;
}

QN_INLINE uint32_t qn_start_level(uint32_t bits) {
    return qn_level_of(qn_uniform(bits));
}

/* A level is two *digits*, neither larger than half their base, so that products with weights can
 * be added in 32 bits, QN_DIGIT_TERMS at a time. */
#define QN_DIGIT_BASE 4096
#define QN_DIGIT_TERMS (INT32_MAX / (QN_WEIGHT_MAX * (QN_DIGIT_BASE / 2)))

QN_INLINE int32_t qn_high_digit(uint32_t level) {
    return (int32_t)((level + QN_DIGIT_BASE / 2) / QN_DIGIT_BASE);
}

QN_INLINE int32_t qn_low_digit(uint32_t level) {
    return (int32_t)level - qn_high_digit(level) * QN_DIGIT_BASE;
}

QN_INLINE int64_t qn_join_digits(int32_t low, int32_t high) {
    return low + (int64_t)high * QN_DIGIT_BASE;
}

/* The input from a neuron's sources in one population. Their levels add up to `total`, and to `sum`
 * when each is multiplied by its integer weight. A field starts at 0 and adds these in the order of
 * the populations. */
QN_INLINE float qn_analog_field(qn_projection projection, float total, float sum) {
    return projection.mu * (total * QN_LEVEL_STEP) / projection.size +
           projection.spread * (sum * QN_LEVEL_STEP);
}

/* Squared differences of levels, added in two parts so that no number of neurons overflows one. */
typedef struct qn_squares {
    uint64_t high, low;
} qn_squares;

QN_INLINE void qn_squares_add(qn_squares *squares, uint32_t level, uint32_t twin) {
    const uint64_t gap = level > twin ? level - twin : twin - level;
    squares->high += gap * gap >> QN_LEVEL_BITS;
    squares->low += gap * gap & ((1U << QN_LEVEL_BITS) - 1);
}

/* The reals of a slice: a sum of activations, and of their squared differences. */
QN_INLINE double qn_levels_real(uint64_t total) {
    return (double)total * QN_LEVEL_STEP;
}

QN_INLINE double qn_squares_real(qn_squares squares) {
    return ((double)squares.high + (double)squares.low * QN_LEVEL_STEP) * QN_LEVEL_STEP;
}

#endif
