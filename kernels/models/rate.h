/* Analog neuron with a sigmoid response and no memory (Cessac, Mazet, Samuelides and Soula 2005).
 */
#ifndef QN_RATE_H
#define QN_RATE_H

#include "kernels/models/rule.h"

typedef struct qn_rate {
    float gain, theta, noise;
} qn_rate;

#define qn_rate_variables 1
#define qn_rate_traits (QN_ANALOG | QN_READS_NORMAL)

QN_INLINE void qn_rate_start(const qn_rate *rate, float *state) {
    (void)rate;
    state[0] = 0.0F;
}

/* (1 + tanh y) / 2 = 1 / (1 + e^(-2y)) */
QN_INLINE bool qn_rate_step(const qn_rate *rate, float *state, qn_drive drive) {
    const float exponent =
        -2.0F * rate->gain * (drive.field + rate->noise * drive.normal - rate->theta);
    state[0] = 1.0F / (1.0F + qn_exp(exponent < 80.0F ? exponent : 80.0F));
    return false;
}

/* The slope is at most gain / 2, and adding noise and theta rounds the field again. */
QN_INLINE float qn_rate_shift(const qn_rate *rate, float field_error) {
    return rate->gain / 2 * (field_error + 0x1p-22F * (fabsf(rate->theta) + 7 * rate->noise));
}

#endif
