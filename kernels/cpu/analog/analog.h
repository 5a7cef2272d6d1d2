/* The CPU's inner loops for analog neurons, once for each instruction set. All give the same bits.
 *
 * A level is split into its two digits, and the rows of two sources are woven together, so
 * that one instruction multiplies a vector of weights by a digit and adds the pairs. */
#ifndef QN_CPU_ANALOG_H
#define QN_CPU_ANALOG_H

#include "kernels/common/analog.h"
#include "kernels/cpu/cpu.h"

#define QN_BAND_SOURCES (QN_DIGIT_TERMS / 2 * 2)

/* The weights from up to QN_BAND_SOURCES sources onto whole grains of targets. Grains follow one
 * another; the order within each is the instruction set's own. */
typedef struct qn_band {
    int16_t *weights; /* [2 * pairs * width] */
    uint32_t pairs;
    size_t width;
} qn_band;

/* What a band is multiplied by, from its first source on, and added to, from its first target. */
typedef struct qn_band_lanes {
    const int16_t *digits; /* [lane][low, high][stride] */
    int64_t *sums;         /* [lane][stride] */
    size_t stride, count;
} qn_band_lanes;

typedef struct qn_analog_kernels {
    bool matches_blas; /* whether `multiply` keeps up with SGEMM at any number of lanes */

    void (*weave)(qn_band band, uint32_t pair, const int16_t *even, const int16_t *odd);
    /* `backwards` starts with the last targets. */
    void (*multiply)(qn_band band, qn_band_lanes lanes, bool backwards);
    void (*split)(const uint32_t *levels, uint32_t count, int16_t *low, int16_t *high);
    /* Rounds sums to floats, and leaves them 0. */
    void (*drain)(int64_t *sums, uint32_t count, float *rounded);
    /* Sets each neuron's qn_analog_field. */
    void (*field)(float *field, uint32_t count, qn_projection projection, const float *totals,
                  const float *sums);
    void (*levels)(const float *activations, uint32_t count, uint32_t *levels);
    /* Both are of the activations' levels. */
    uint64_t (*total)(const float *activations, uint32_t count);
    qn_squares (*distance)(const float *activations, const float *twins, uint32_t count);
} qn_analog_kernels;

/* For a path that this processor can run. */
const qn_analog_kernels *qn_analog_path_kernels(qn_cpu_path path);

#endif
