/* The neuron rules. A back end calls the functions below with a constant `rule`, in loops that it
 * makes once for each by expanding QN_RULES; then only that rule's code is left in each. */
#ifndef QN_REGISTRY_H
#define QN_REGISTRY_H

#include "kernels/models/alpha.h"
#include "kernels/models/diffusion.h"
#include "kernels/models/lif.h"
#include "kernels/models/rate.h"
#include "kernels/models/stochastic.h"

#define QN_RULES(X)                                                                                \
    X(lif)                                                                                         \
    X(stochastic)                                                                                  \
    X(alpha) X(diffusion) X(lif_compensated) X(stochastic_compensated) X(alpha_compensated)        \
        X(diffusion_compensated)

/* These can fire after a silent step with no input, for as long as qn_NAME_charged. */
#define QN_LINGERING_RULES(X) X(stochastic) X(stochastic_compensated)
/* These can fire within the step that kicks them, if qn_NAME_joins: see `cascades` in dynamics.h.
 */
#define QN_CASCADING_RULES(X) X(diffusion) X(diffusion_compensated)
/* These seldom need their uniform draw. Their step is qn_NAME_move, which needs none and returns a
 * risk, and then qn_NAME_fires, which is false for every draw unless the risk is qn_NAME_exposed.
 */
#define QN_SCREENED_RULES(X) X(diffusion) X(diffusion_compensated)
/* These have qn_NAME_measure: numbers that are summed over the neurons after each step. */
#define QN_MEASURED_RULES(X) X(alpha) X(alpha_compensated)

/* These are not in QN_RULES. Their neurons have no spikes, and one variable: the activation, which
 * is qn_NAME_respond to the field and a normal draw. qn_NAME_shift bounds how far an error in the
 * field can move it. */
#define QN_ANALOG_RULES(X) X(rate)

#define QN_MAX_VARIABLES 11

#define QN_RULE_ID(name) qn_rule_##name,
typedef enum qn_rule {
    QN_RULES(QN_RULE_ID) QN_RULE_COUNT, /* of those that spike */
    QN_ANALOG_RULES(QN_RULE_ID)
} qn_rule;

#define QN_RULE_MEMBER(name) qn_##name name;
typedef union qn_parameters {
    QN_RULES(QN_RULE_MEMBER)
    QN_ANALOG_RULES(QN_RULE_MEMBER)
} qn_parameters;

#define QN_IF_RULE(name, value) rule == qn_rule_##name ? (value):
#define QN_IS_RULE(name) QN_IF_RULE(name, true)

QN_INLINE uint32_t qn_rule_variables(qn_rule rule) {
#define QN_RULE_VARIABLES(name) QN_IF_RULE(name, (uint32_t)qn_##name##_variables)
    return QN_RULES(QN_RULE_VARIABLES) 1U;
}

QN_INLINE bool qn_rule_reads(qn_rule rule, uint32_t part) {
#define QN_RULE_TRAITS(name) QN_IF_RULE(name, (uint32_t)qn_##name##_traits)
    return ((QN_RULES(QN_RULE_TRAITS) 0U) & part) != 0;
}

QN_INLINE bool qn_rule_lingers(qn_rule rule) {
    return QN_LINGERING_RULES(QN_IS_RULE) false;
}

QN_INLINE bool qn_rule_cascades(qn_rule rule) {
    return QN_CASCADING_RULES(QN_IS_RULE) false;
}

QN_INLINE bool qn_rule_is_screened(qn_rule rule) {
    return QN_SCREENED_RULES(QN_IS_RULE) false;
}

QN_INLINE bool qn_rule_is_measured(qn_rule rule) {
    return QN_MEASURED_RULES(QN_IS_RULE) false;
}

QN_INLINE void qn_rule_start(qn_rule rule, const qn_parameters *parameters, float *state) {
#define QN_RULE_START(name)                                                                        \
    if (rule == qn_rule_##name) {                                                                  \
        qn_##name##_start(&parameters->name, state);                                               \
    }
    QN_RULES(QN_RULE_START)
}

QN_INLINE bool qn_rule_step(qn_rule rule, const qn_parameters *parameters, float *state,
                            qn_drive drive) {
#define QN_RULE_STEP(name) QN_IF_RULE(name, qn_##name##_step(&parameters->name, state, drive))
    return QN_RULES(QN_RULE_STEP) false;
}

QN_INLINE float qn_rule_move(qn_rule rule, const qn_parameters *parameters, float *state,
                             qn_drive drive) {
#define QN_RULE_MOVE(name) QN_IF_RULE(name, qn_##name##_move(&parameters->name, state, drive))
    return QN_SCREENED_RULES(QN_RULE_MOVE) 0.0F;
}

QN_INLINE bool qn_rule_exposed(qn_rule rule, float risk, bool variant) {
#define QN_RULE_EXPOSED(name) QN_IF_RULE(name, qn_##name##_exposed(risk, variant))
    return QN_SCREENED_RULES(QN_RULE_EXPOSED) false;
}

QN_INLINE bool qn_rule_fires(qn_rule rule, const qn_parameters *parameters, float risk,
                             qn_drive drive) {
#define QN_RULE_FIRES(name) QN_IF_RULE(name, qn_##name##_fires(&parameters->name, risk, drive))
    return QN_SCREENED_RULES(QN_RULE_FIRES) false;
}

QN_INLINE bool qn_rule_charged(qn_rule rule, const qn_parameters *parameters, const float *state) {
#define QN_RULE_CHARGED(name) QN_IF_RULE(name, qn_##name##_charged(&parameters->name, state))
    return QN_LINGERING_RULES(QN_RULE_CHARGED) false;
}

QN_INLINE bool qn_rule_joins(qn_rule rule, const qn_parameters *parameters, const float *state,
                             float field) {
#define QN_RULE_JOINS(name) QN_IF_RULE(name, qn_##name##_joins(&parameters->name, state, field))
    return QN_CASCADING_RULES(QN_RULE_JOINS) false;
}

QN_INLINE void qn_rule_measure(qn_rule rule, const float *state, float measures[QN_MEASURES]) {
#define QN_RULE_MEASURE(name)                                                                      \
    if (rule == qn_rule_##name) {                                                                  \
        qn_##name##_measure(state, measures);                                                      \
    }
    QN_MEASURED_RULES(QN_RULE_MEASURE)
}

QN_INLINE float qn_rule_respond(qn_rule rule, const qn_parameters *parameters, float field,
                                float normal) {
#define QN_RULE_RESPOND(name)                                                                      \
    QN_IF_RULE(name, qn_##name##_respond(&parameters->name, field, normal))
    return QN_ANALOG_RULES(QN_RULE_RESPOND) 0.0F;
}

QN_INLINE float qn_rule_shift(qn_rule rule, const qn_parameters *parameters, float field_error) {
#define QN_RULE_SHIFT(name) QN_IF_RULE(name, qn_##name##_shift(&parameters->name, field_error))
    return QN_ANALOG_RULES(QN_RULE_SHIFT) 0.0F;
}

#endif
