/* A noisy integrate-and-fire neuron with instant kicks, on a grid of times (Grazieschi, Leocata and
 * Mascart). The state is the potential at the end of a step, before that instant's kicks and
 * losses, which open the next step. The variant has the soft threshold. */
#ifndef QN_DIFFUSION_H
#define QN_DIFFUSION_H

#include "kernels/models/rule.h"

typedef struct qn_diffusion {
    float v0, rest;
    float pull;                     /* 1 - e^-(leak dt) */
    float spread;                   /* of the noise that a step adds */
    float bridge;                   /* 2 / (noise^2 dt), corrected for the leak */
    float log_hazard, hazard_power; /* the first is ln(hazard_scale dt) */
    /* For thinning, whose spikes must not depend on dt. That is the sum of its two parts. */
    float leak, noise, hazard_scale, dt[2];
    uint32_t compensated;
    float surplus; /* what the leak adds to a potential of 1, with digits that `rest` has lost */
} qn_diffusion;

#define qn_diffusion_variables 1
#define qn_diffusion_traits                                                                        \
    (QN_READS_NORMAL | QN_READS_UNIFORM | QN_READS_VARIANT | QN_CASCADES | QN_SCREENED)

QN_INLINE void qn_diffusion_start(const qn_diffusion *neuron, float *state) {
    state[0] = neuron->v0;
}

QN_INLINE float qn_diffusion_soft_chance(const qn_diffusion *neuron, float potential) {
    const float excess = potential > 1.0F ? potential - 1.0F : 1.0F;
    const float exponent = neuron->log_hazard + neuron->hazard_power * qn_log(excess);
    return potential > 1.0F ? qn_chance_of(qn_exp(exponent < 5.0F ? exponent : 5.0F)) : 0.0F;
}

/* The logarithm of the chance that a Brownian bridge between two potentials touches 1. */
QN_INLINE float qn_diffusion_crossing(const qn_diffusion *neuron, float from, float to) {
    const float gaps = (1.0F - from) * (1.0F - to);
    return ((from < 1.0F) & (to < 1.0F)) ? -neuron->bridge * gaps : 0.0F;
}

/* The risk is qn_diffusion_crossing, or in the variant the potential. */
QN_INLINE float qn_diffusion_move(const qn_diffusion *neuron, float *state, qn_drive drive) {
    const float kept = drive.spiked ? (drive.variant ? 0.0F : state[0] - 1.0F) : state[0];
    const float kicked = kept + drive.field;
    /* In a large network a kick is a few of the potential's last bits. Adding it to the noise first
     * keeps its rounding from going the same way every time. */
    const float wander = neuron->pull * (neuron->rest - kicked) + neuron->spread * drive.normal;
    state[0] = kept + (drive.field + wander);
    return drive.variant ? state[0] : qn_diffusion_crossing(neuron, kicked, state[0]);
}

/* e^-23 is below QN_LEAST_UNIFORM. */
QN_INLINE bool qn_diffusion_exposed(float risk, bool variant) {
    return risk > (variant ? 1.0F : -23.0F);
}

QN_INLINE bool qn_diffusion_fires(const qn_diffusion *neuron, float risk, qn_drive drive) {
    return drive.uniform <= (drive.variant ? qn_diffusion_soft_chance(neuron, risk) : qn_exp(risk));
}

QN_INLINE bool qn_diffusion_step(const qn_diffusion *neuron, float *state, qn_drive drive) {
    return qn_diffusion_fires(neuron, qn_diffusion_move(neuron, state, drive), drive);
}

QN_INLINE bool qn_diffusion_joins(const qn_diffusion *neuron, const float *state, float field) {
    (void)neuron;
    return state[0] + field >= 1.0F;
}

typedef qn_diffusion qn_diffusion_compensated;

#define qn_diffusion_compensated_variables 2
#define qn_diffusion_compensated_traits qn_diffusion_traits

QN_INLINE void qn_diffusion_compensated_start(const qn_diffusion *neuron, float *state) {
    qn_diffusion_start(neuron, state);
    state[1] = 0.0F;
}

QN_INLINE float qn_diffusion_compensated_move(const qn_diffusion *neuron, float *state,
                                              qn_drive drive) {
    if (!neuron->compensated) {
        return qn_diffusion_move(neuron, state, drive);
    }
    /* These gaps can be so small that only an infinite factor rules a crossing out. */
    const float bridge = neuron->spread > 0.0F ? neuron->bridge : INFINITY;
    state[0] = drive.spiked ? (drive.variant ? 0.0F : state[0] - 1.0F) : state[0];
    state[1] = (drive.spiked & drive.variant) ? 0.0F : state[1];
    const float from = qn_gap_below(1.0F, state[0], state[1]) - drive.field;
    const float wander = (neuron->surplus + neuron->pull * from) + neuron->spread * drive.normal;
    qn_add_compensated(&state[0], &state[1], drive.field + wander);
    const float to = qn_gap_below(1.0F, state[0], state[1]);
    const float crossing = ((from > 0.0F) & (to > 0.0F)) ? -bridge * from * to : 0.0F;
    return drive.variant ? state[0] : crossing;
}

#define qn_diffusion_compensated_exposed qn_diffusion_exposed
#define qn_diffusion_compensated_fires qn_diffusion_fires

QN_INLINE bool qn_diffusion_compensated_step(const qn_diffusion *neuron, float *state,
                                             qn_drive drive) {
    return qn_diffusion_fires(neuron, qn_diffusion_compensated_move(neuron, state, drive), drive);
}

QN_INLINE bool qn_diffusion_compensated_joins(const qn_diffusion *neuron, const float *state,
                                              float field) {
    return neuron->compensated ? field >= qn_gap_below(1.0F, state[0], state[1])
                               : qn_diffusion_joins(neuron, state, field);
}

#endif
