/* What a point adds to its graph: the scale of the weights, the neurons' parameters, the start. */
#ifndef QN_DYNAMICS_H
#define QN_DYNAMICS_H

#include "kernels/common/graph.h"
#include "kernels/models/registry.h"

#define QN_NEVER UINT32_MAX

/* The weights from one population onto another: W = mu / size + spread * (integer weight). */
typedef struct qn_projection {
    float mu, size, spread;
} qn_projection;

typedef struct qn_population_dynamics {
    qn_parameters parameters;
    uint64_t start_below; /* a neuron starts with a spike if its 32 bits are below this */
    qn_projection from[QN_MAX_POPULATIONS];
} qn_population_dynamics;

typedef struct qn_dynamics {
    uint32_t initial_spikes; /* neurons qn_shuffle(0), qn_shuffle(1), ... also start with one */
    uint32_t noisy;          /* whether the rule is given normal draws */
    uint32_t variant;        /* as in qn_drive */
    /* Whether a step goes on in rounds, until one adds no spike. In each, the field comes from all
     * of the step's spikes before that round, and every neuron that joins spikes too. */
    uint32_t cascades;
    /* Silence at this step or a later one lasts, unless a neuron is charged; or QN_NEVER.
     */
    uint32_t absorbing_from;
    uint32_t lag[QN_LAGS];            /* of qn_drive's `past`, in steps */
    float measure_scale[QN_MEASURES]; /* powers of two, with which no sum overflows */
    qn_population_dynamics population[QN_MAX_POPULATIONS]; /* by target population */
} qn_dynamics;

/* The past is a ring of `rows`, more than any lag. A step writes its own row, then reads. */
QN_INLINE uint32_t qn_past_row(uint32_t rows, uint32_t step, uint32_t lag) {
    return (step % rows + rows - lag) % rows;
}

/* Measures are added in fixed point, so that their order cannot matter. A scaled one is below 2^51,
 * so adding 1.5 * 2^52 rounds it and leaves it in the low bits, which any vector unit can do. */
#define QN_FIXED_BITS 51

QN_INLINE int64_t qn_fixed(float measure, float scale) {
    const double shifted = (double)(measure * scale) + 6755399441055744.0;
    int64_t bits;
    memcpy(&bits, &shifted, sizeof bits);
    return bits - 0x4338000000000000LL;
}

QN_INLINE double qn_unfixed(int64_t sum, float scale) {
    return (double)sum / (double)scale;
}

/* The input from `count` spiking sources of one population whose integer weights add up to `sum`.
 * A neuron's field starts at 0 and adds these in the order of the populations. Dividing last keeps
 * ties exact: N spikes of weight 1/N make 1. */
QN_INLINE float qn_mean_field(qn_projection projection, int32_t count) {
    return projection.mu * (float)count / projection.size;
}

QN_INLINE float qn_field_about(qn_projection projection, float mean, int32_t sum) {
    return mean + projection.spread * (float)sum;
}

QN_INLINE float qn_field(qn_projection projection, int32_t count, int32_t sum) {
    return qn_field_about(projection, qn_mean_field(projection, count), sum);
}

/* A random permutation of the neurons, at `index`: a Feistel network on the next power of four,
 * applied until the result is a neuron. `stream` has the purpose QN_DRAW_SHUFFLE. */
QN_INLINE uint32_t qn_shuffle(qn_stream stream, uint32_t neurons, uint32_t index) {
    uint32_t half = 3;
    while (half < 16 && (neurons - 1) >> (2 * half) != 0) {
        half++;
    }
    const uint32_t mask = (1U << half) - 1;
    do {
        uint32_t left = index >> half;
        uint32_t right = index & mask;
        for (stream.line = 0; stream.line < 8; stream.line++) {
            const uint32_t mixed = left ^ (qn_stream_block(stream, right).word[0] & mask);
            left = right;
            right = mixed;
        }
        index = left << half | right;
    } while (index >= neurons);
    return index;
}

#endif
