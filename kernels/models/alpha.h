/* Leaky integrate-and-fire neuron with delayed alpha-function currents (Fulvi Mari 2000).
 *
 * An impulse raises `drive` by alpha, with drive' = -alpha drive and current' = alpha (drive -
 * current), which makes the current an alpha function. The neuron's own spikes go through a second
 * such pair, to give its trace. The system is linear, so a step is exact; it is written as
 * increments, which keep their digits however short the step. The first lag is the delay. In the
 * variant, the second is the delay and the cutoff, when what is left of an impulse is taken out. */
#ifndef QN_ALPHA_H
#define QN_ALPHA_H

#include "kernels/models/rule.h"

typedef struct qn_alpha {
    float leak, decay;  /* 1 - e^-dt and 1 - e^-(alpha dt) */
    float feed;         /* what a step moves from the drive to the current */
    float from_current; /* and from each of them to the potential */
    float from_drive;
    float impulse;                  /* the drive of a new impulse of weight 1 */
    float last_drive, last_current; /* what is left of it at the cutoff */
    float cutoff_steps;
    float input;
    uint32_t input_until; /* the last step that gets `input` */
    float kept;           /* of the current at a spike: 1, or 0 to reset it */
    uint32_t compensated;
    float excess; /* input - 1, with digits that `input` has lost */
} qn_alpha;

enum {
    QN_ALPHA_POTENTIAL,
    QN_ALPHA_CURRENT, /* and its drive */
    QN_ALPHA_TRACE = QN_ALPHA_CURRENT + 2,
    QN_ALPHA_UNCLEARED = QN_ALPHA_TRACE + 2, /* steps since the current was reset, to a cutoff */
    qn_alpha_variables
};

#define qn_alpha_traits (QN_READS_PAST | QN_READS_VARIANT | QN_MEASURED)

QN_INLINE void qn_alpha_start(const qn_alpha *neuron, float *state) {
    (void)neuron;
    for (int v = 0; v < qn_alpha_variables; v++) {
        state[v] = 0.0F;
    }
}

/* With `compensated`, a constant, what variable v has lost lies at QN_ALPHA_LOST + v. */
#define QN_ALPHA_LOST qn_alpha_variables

QN_INLINE void qn_alpha_add(float *variable, float change, bool compensated) {
    if (compensated) {
        qn_add_compensated(variable, variable + QN_ALPHA_LOST, change);
    } else {
        *variable += change;
    }
}

/* For the last change of a step. */
QN_INLINE void qn_alpha_relax(float *variable, float change, bool compensated) {
    qn_alpha_add(variable, change, compensated);
    if (compensated) {
        qn_flush_compensated(variable, variable + QN_ALPHA_LOST);
    } else {
        *variable = qn_flush(*variable);
    }
}

/* `pair` is a current and its drive, here and below. */
QN_INLINE void qn_alpha_expire(const qn_alpha *neuron, float *pair, float weight,
                               bool compensated) {
    qn_alpha_add(&pair[0], -(neuron->last_current * weight), compensated);
    qn_alpha_add(&pair[1], -(neuron->last_drive * weight), compensated);
}

QN_INLINE void qn_alpha_filter(const qn_alpha *neuron, float *pair, bool compensated) {
    qn_alpha_relax(&pair[0], neuron->feed * pair[1] - neuron->decay * pair[0], compensated);
    qn_alpha_relax(&pair[1], -(neuron->decay * pair[1]), compensated);
}

QN_INLINE bool qn_alpha_update(const qn_alpha *neuron, float *state, qn_drive drive,
                               bool compensated) {
    float *potential = state + QN_ALPHA_POTENTIAL;
    float *current = state + QN_ALPHA_CURRENT;
    float *trace = state + QN_ALPHA_TRACE;
    /* First, or gcc merges this condition with the spike's and no longer vectorises. */
    const float input = drive.step <= neuron->input_until ? neuron->input : 0.0F;
    const float excess = drive.step <= neuron->input_until ? neuron->excess : -1.0F;
    const float kept = drive.spiked ? neuron->kept : 1.0F;
    for (int part = 0; part <= (compensated ? QN_ALPHA_LOST : 0); part += QN_ALPHA_LOST) {
        potential[part] = drive.spiked ? 0.0F : potential[part];
        current[part] *= kept;
        current[part + 1] *= kept;
    }
    qn_alpha_add(&current[1], neuron->impulse * qn_past_field(drive.past[0]), compensated);
    qn_alpha_add(&trace[1], neuron->impulse * qn_past_spike(drive.past[0]), compensated);
    if (drive.variant) {
        /* An impulse from before the last reset is gone already. */
        const float uncleared = kept * state[QN_ALPHA_UNCLEARED];
        const bool expires = uncleared >= neuron->cutoff_steps;
        qn_alpha_expire(neuron, current, expires ? qn_past_field(drive.past[1]) : 0.0F,
                        compensated);
        qn_alpha_expire(neuron, trace, qn_past_spike(drive.past[1]), compensated);
        state[QN_ALPHA_UNCLEARED] = expires ? uncleared : uncleared + 1.0F;
    }
    const float pull = compensated
                           ? excess + qn_gap_below(1.0F, *potential, potential[QN_ALPHA_LOST])
                           : input - *potential;
    const float synaptic = neuron->from_current * current[0] + neuron->from_drive * current[1];
    qn_alpha_relax(potential, neuron->leak * pull + synaptic, compensated);
    qn_alpha_filter(neuron, current, compensated);
    qn_alpha_filter(neuron, trace, compensated);
    return compensated ? qn_gap_below(1.0F, *potential, potential[QN_ALPHA_LOST]) <= 0.0F
                       : *potential >= 1.0F;
}

QN_INLINE bool qn_alpha_step(const qn_alpha *neuron, float *state, qn_drive drive) {
    return qn_alpha_update(neuron, state, drive, false);
}

QN_INLINE void qn_alpha_measure(const float *state, float measures[QN_MEASURES]) {
    measures[0] = state[QN_ALPHA_TRACE];
    measures[1] = state[QN_ALPHA_TRACE] * state[QN_ALPHA_TRACE];
}

typedef qn_alpha qn_alpha_compensated;

#define qn_alpha_compensated_variables (QN_ALPHA_LOST + QN_ALPHA_UNCLEARED)
#define qn_alpha_compensated_traits qn_alpha_traits

QN_INLINE void qn_alpha_compensated_start(const qn_alpha *neuron, float *state) {
    (void)neuron;
    for (int v = 0; v < qn_alpha_compensated_variables; v++) {
        state[v] = 0.0F;
    }
}

QN_INLINE bool qn_alpha_compensated_step(const qn_alpha *neuron, float *state, qn_drive drive) {
    return neuron->compensated ? qn_alpha_update(neuron, state, drive, true)
                               : qn_alpha_step(neuron, state, drive);
}

#define qn_alpha_compensated_measure qn_alpha_measure

#endif
