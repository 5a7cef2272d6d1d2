/* What a neuron rule is given. A rule NAME is a header that defines
 *
 *     qn_NAME                                its parameters
 *     qn_NAME_variables                      how many floats of state; the potential is first
 *     qn_NAME_traits                         the bits below
 *     qn_NAME_start(parameters, state)       the state at step 0
 *     qn_NAME_step(parameters, state, drive) one update; returns whether the neuron spikes
 *
 * and the further functions of any list that it joins in registry.h. Every back end and the
 * mean-field solver run that one source. Keep it free of branches that a compiler cannot turn into
 * selects, and of libm. gcc also gives up on a condition that mixes parameters alone with state.
 *
 * A rule NAME_compensated is NAME with further variables, which hold what float32 loses of the
 * others. A study takes it if any of its neurons is `compensated`; the rest keep NAME's bits. */
#ifndef QN_RULE_H
#define QN_RULE_H

#include "kernels/common/compensated.h"

/* The parts of the drive that a rule may read, besides `field`, `step` and `spiked`. */
enum {
    QN_READS_NORMAL = 1,
    QN_READS_UNIFORM = 2,
    QN_READS_PAST = 4,
    QN_READS_VARIANT = 8
};

#define QN_LAGS 2
#define QN_MEASURES 2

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
