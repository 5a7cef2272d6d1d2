/* Discrete-time leaky integrate-and-fire neuron (Soula, Beslon and Mazet 2004). */
#ifndef QN_LIF_H
#define QN_LIF_H

#include "kernels/models/rule.h"

typedef struct qn_lif {
    float gamma, theta, reset, input, noise;
    float v_min;          /* minus infinity for no floor */
    uint32_t input_until; /* the last step that gets `input` */
    uint32_t compensated;
    /* 1 - gamma, and what a step adds to a potential of theta, with the input and without. Rounding
     * these keeps digits that gamma and input have lost. */
    float leak, surplus, idle_surplus;
} qn_lif;

#define qn_lif_variables 1
#define qn_lif_traits QN_READS_NORMAL

QN_INLINE void qn_lif_start(const qn_lif *lif, float *state) {
    (void)lif;
    state[0] = 0.0F;
}

QN_INLINE bool qn_lif_step(const qn_lif *lif, float *state, qn_drive drive) {
    const float kept = lif->gamma * (drive.spiked ? lif->reset : state[0]);
    const float input = drive.step <= lif->input_until ? lif->input : 0.0F;
    const float potential = kept + drive.field + input + lif->noise * drive.normal;
    state[0] = potential < lif->v_min ? lif->v_min : potential;
    return state[0] >= lif->theta;
}

typedef qn_lif qn_lif_compensated;

#define qn_lif_compensated_variables 2
#define qn_lif_compensated_traits qn_lif_traits

QN_INLINE void qn_lif_compensated_start(const qn_lif *lif, float *state) {
    qn_lif_start(lif, state);
    state[1] = 0.0F;
}

QN_INLINE bool qn_lif_compensated_step(const qn_lif *lif, float *state, qn_drive drive) {
    if (!lif->compensated) {
        return qn_lif_step(lif, state, drive);
    }
    const float surplus = drive.step <= lif->input_until ? lif->surplus : lif->idle_surplus;
    float potential = drive.spiked ? lif->reset : state[0];
    float lost = drive.spiked ? 0.0F : state[1];
    const float drift = surplus + lif->leak * qn_gap_below(lif->theta, potential, lost);
    qn_add_compensated(&potential, &lost, drift + drive.field + lif->noise * drive.normal);
    const bool floored = qn_gap_below(lif->v_min, potential, lost) > 0.0F;
    state[0] = floored ? lif->v_min : potential;
    state[1] = floored ? 0.0F : lost;
    return qn_gap_below(lif->theta, state[0], state[1]) <= 0.0F;
}

#endif
