/* A neuron that fires by chance, with a probability that grows with its potential. The state is
 * the potential and the refractory steps that are left. Its variant has a `time_scale`. */
#ifndef QN_STOCHASTIC_H
#define QN_STOCHASTIC_H

#include "kernels/models/rule.h"

typedef struct qn_stochastic {
    float gamma;
    float input_share; /* gamma if the input leaks too, and otherwise 1 */
    float refractory;
    float u_min, u_max;
    float slope;   /* 1 / (u_max - u_min); 0 for a step */
    float sigmoid; /* 1 or 0 */
    float time_scale;
    float scaled_below; /* the chances that it changes: 1, or 0 for a scale of 1 */
    uint32_t compensated;
    float leak; /* 1 - gamma, with digits that gamma has lost */
} qn_stochastic;

#define qn_stochastic_variables 2
#define qn_stochastic_traits (QN_READS_UNIFORM | QN_READS_VARIANT | QN_LINGERS)

QN_INLINE void qn_stochastic_start(const qn_stochastic *neuron, float *state) {
    (void)neuron;
    state[0] = state[1] = 0.0F;
}

/* Counts the refractory steps down. Returns whether the potential is held at 0. */
QN_INLINE bool qn_stochastic_recover(const qn_stochastic *neuron, float *state, qn_drive drive) {
    const float left = state[1] > 0.0F ? state[1] - 1.0F : 0.0F;
    state[1] = drive.spiked ? neuron->refractory : left;
    return drive.spiked | (left > 0.0F);
}

/* The part of a step that needs no draw. */
QN_INLINE void qn_stochastic_integrate(const qn_stochastic *neuron, float *state, qn_drive drive) {
    const float potential = qn_flush(neuron->gamma * state[0] + neuron->input_share * drive.field);
    state[0] = qn_stochastic_recover(neuron, state, drive) ? 0.0F : potential;
}

/* The probability that a neuron fires at this potential, unless it is refractory. */
QN_INLINE float qn_stochastic_firing(const qn_stochastic *neuron, float potential, bool variant) {
    const float rise = (potential - neuron->u_min) * neuron->slope;
    const float r = rise > 0.0F ? (rise < 1.0F ? rise : 1.0F) : 0.0F;
    float chance = neuron->sigmoid > 0.0F ? r * r * (3.0F - 2.0F * r) : r;
    if (variant) {
        const float scaled = qn_chance_of(neuron->time_scale * qn_hazard_of(chance));
        chance = chance < neuron->scaled_below ? scaled : chance;
    }
    return potential >= neuron->u_max ? 1.0F : chance;
}

QN_INLINE bool qn_stochastic_fires(const qn_stochastic *neuron, const float *state,
                                   qn_drive drive) {
    return (drive.uniform <= qn_stochastic_firing(neuron, state[0], drive.variant)) &
           (state[1] == 0.0F);
}

QN_INLINE bool qn_stochastic_step(const qn_stochastic *neuron, float *state, qn_drive drive) {
    qn_stochastic_integrate(neuron, state, drive);
    return qn_stochastic_fires(neuron, state, drive);
}

/* In silence a potential only moves towards 0, so once no draw can make it fire, none ever will.
 * The factor leaves room for rounding. */
QN_INLINE bool qn_stochastic_charged(const qn_stochastic *neuron, const float *state) {
    return qn_stochastic_firing(neuron, state[0], true) >= QN_LEAST_UNIFORM / 2;
}

typedef qn_stochastic qn_stochastic_compensated;

#define qn_stochastic_compensated_variables 3
#define qn_stochastic_compensated_traits qn_stochastic_traits

QN_INLINE void qn_stochastic_compensated_start(const qn_stochastic *neuron, float *state) {
    qn_stochastic_start(neuron, state);
    state[2] = 0.0F;
}

QN_INLINE bool qn_stochastic_compensated_step(const qn_stochastic *neuron, float *state,
                                              qn_drive drive) {
    if (!neuron->compensated) {
        return qn_stochastic_step(neuron, state, drive);
    }
    float potential = state[0];
    float lost = state[2];
    qn_add_compensated(&potential, &lost,
                       neuron->input_share * drive.field - neuron->leak * potential);
    qn_flush_compensated(&potential, &lost);
    const bool held = qn_stochastic_recover(neuron, state, drive);
    state[0] = held ? 0.0F : potential;
    state[2] = held ? 0.0F : lost;
    return qn_stochastic_fires(neuron, state, drive);
}

#define qn_stochastic_compensated_charged qn_stochastic_charged

#endif
