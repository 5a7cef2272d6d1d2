/* A neuron rule says what one neuron does with its input. A rule NAME is a header that defines
 *
 *     qn_NAME                                its parameters
 *     qn_NAME_variables                      how many floats of state; the potential is first
 *     qn_NAME_traits                         a macro with the bits below
 *     qn_NAME_start(parameters, state)       the state at step 0
 *     qn_NAME_step(parameters, state, drive) one update; returns whether the neuron spikes
 *
 * and the further functions that its traits call for. Every back end and the mean-field solver run
 * that one source. Keep it free of branches that a compiler cannot turn into selects, and of libm.
 * gcc also gives up on a condition that mixes parameters alone with state.
 *
 * A rule NAME_compensated, in the same header, is NAME with further variables, which hold what
 * float32 loses of the others. A study takes it if any of its neurons is `compensated`; the rest
 * keep NAME's bits. */
#ifndef QN_RULE_H
#define QN_RULE_H

#include "kernels/common/compensated.h"

/* The parts of the drive that it reads, besides `field`, `step` and `spiked`. */
#define QN_READS_NORMAL 1
#define QN_READS_UNIFORM 2
#define QN_READS_PAST 4
#define QN_READS_VARIANT 8
/* It can fire after a silent step with no input, for as long as qn_NAME_charged. */
#define QN_LINGERS 16
/* It can fire within the step that kicks it, if qn_NAME_joins: see `cascades` in dynamics.h. */
#define QN_CASCADES 32
/* It seldom needs its uniform draw. Its step is qn_NAME_move, which needs none and returns a risk,
 * and then qn_NAME_fires, which is false for every draw unless the risk is qn_NAME_exposed. */
#define QN_SCREENED 64
/* It has qn_NAME_measure: numbers that are summed over the neurons after each step. */
#define QN_MEASURED 128
/* It has no spikes. Its first variable is an activation from 0 to 1, which is what its synapses
 * carry, and starts uniform. qn_NAME_shift bounds how far an error in the field can move it. */
#define QN_ANALOG 256

#define QN_MAX_VARIABLES 12
#define QN_LAGS 2
#define QN_MEASURES 2

/* Room for any rule's parameters, so that only a rule's own code depends on their layout. */
typedef struct qn_parameters {
    alignas(8) unsigned char bytes[64];
} qn_parameters;

#define QN_PARAMETERS(type, parameters) ((type *)(parameters)->bytes)

typedef struct qn_drive {
    float field;         /* sum over j of W_ij s_j, from the step before */
    float normal;        /* a standard normal draw, or 0 where the point is not noisy */
    float uniform;       /* a qn_uniform draw */
    float past[QN_LAGS]; /* qn_past_of the drives that many steps ago; 0 before step 1 */
    uint32_t step;       /* the step being computed, from 1 */
    bool spiked;         /* whether this neuron spiked at the step before */
    /* Whether the point takes the rule's costly branch. Loops are compiled with and without it. */
    bool variant;
} qn_drive;

/* A drive as it is remembered: the field, with its last bit given over to the neuron's spike. */
QN_INLINE float qn_past_of(float field, bool spiked) {
    return qn_bits_float((qn_float_bits(field) & ~1U) | (uint32_t)spiked);
}

QN_INLINE float qn_past_field(float past) {
    return qn_bits_float(qn_float_bits(past) & ~1U);
}

/* 1 or 0. */
QN_INLINE float qn_past_spike(float past) {
    return (float)(int32_t)(qn_float_bits(past) & 1U);
}

#endif
