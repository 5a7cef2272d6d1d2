/* The rule that a file is compiled for, under names that do not mention it. The build writes such a
 * file for each rule: it defines QN_RULE as the rule's name, and includes the rule's header. */
#ifndef QN_BOUND_RULE_H
#define QN_BOUND_RULE_H

#include <assert.h>

#include "kernels/common/analog.h"

#define QN_PASTE(a, b, c) a##b##c
#define QN_JOIN(a, b, c) QN_PASTE(a, b, c)
/* qn_NAME followed by `suffix`. */
#define QN_OF_RULE(suffix) QN_JOIN(qn_, QN_RULE, suffix)

#define QN_RULE_VARIABLES ((uint32_t)QN_OF_RULE(_variables))
#define QN_RULE_HAS(trait) ((QN_OF_RULE(_traits) & (trait)) != 0)
#define QN_OWN(parameters) QN_PARAMETERS(const QN_OF_RULE(), parameters)

static_assert(QN_RULE_VARIABLES <= QN_MAX_VARIABLES, "raise QN_MAX_VARIABLES");
static_assert(sizeof(QN_OF_RULE()) <= sizeof(qn_parameters), "enlarge qn_parameters");

QN_INLINE void rule_start(const qn_parameters *parameters, float *state) {
    QN_OF_RULE(_start)(QN_OWN(parameters), state);
}

/* An activation is rounded to a level. */
QN_INLINE bool rule_step(const qn_parameters *parameters, float *state, qn_drive drive) {
    const bool spike = QN_OF_RULE(_step)(QN_OWN(parameters), state, drive);
    if (QN_RULE_HAS(QN_ANALOG)) {
        state[0] = qn_activation_of(qn_level_of(state[0]));
    }
    return spike;
}

/* A call of one of the rule's further functions, or else a value that does nothing. */
#define QN_CALLED(suffix, otherwise, ...) QN_OF_RULE(suffix)(__VA_ARGS__)
#define QN_LACKED(suffix, otherwise, ...) (otherwise)
#if QN_RULE_HAS(QN_SCREENED)
#define QN_IF_SCREENED QN_CALLED
#else
#define QN_IF_SCREENED QN_LACKED
#endif
#if QN_RULE_HAS(QN_LINGERS)
#define QN_IF_LINGERS QN_CALLED
#else
#define QN_IF_LINGERS QN_LACKED
#endif
#if QN_RULE_HAS(QN_CASCADES)
#define QN_IF_CASCADES QN_CALLED
#else
#define QN_IF_CASCADES QN_LACKED
#endif
#if QN_RULE_HAS(QN_MEASURED)
#define QN_IF_MEASURED QN_CALLED
#else
#define QN_IF_MEASURED QN_LACKED
#endif
#if QN_RULE_HAS(QN_ANALOG)
#define QN_IF_ANALOG QN_CALLED
#else
#define QN_IF_ANALOG QN_LACKED
#endif

QN_INLINE float rule_move(const qn_parameters *parameters, float *state, qn_drive drive) {
    (void)parameters, (void)state, (void)drive;
    return QN_IF_SCREENED(_move, 0.0F, QN_OWN(parameters), state, drive);
}

QN_INLINE bool rule_exposed(float risk, bool variant) {
    (void)risk, (void)variant;
    return QN_IF_SCREENED(_exposed, false, risk, variant);
}

QN_INLINE bool rule_fires(const qn_parameters *parameters, float risk, qn_drive drive) {
    (void)parameters, (void)risk, (void)drive;
    return QN_IF_SCREENED(_fires, false, QN_OWN(parameters), risk, drive);
}

QN_INLINE bool rule_charged(const qn_parameters *parameters, const float *state) {
    (void)parameters, (void)state;
    return QN_IF_LINGERS(_charged, false, QN_OWN(parameters), state);
}

QN_INLINE bool rule_joins(const qn_parameters *parameters, const float *state, float field) {
    (void)parameters, (void)state, (void)field;
    return QN_IF_CASCADES(_joins, false, QN_OWN(parameters), state, field);
}

QN_INLINE void rule_measure(const float *state, float measures[QN_MEASURES]) {
    (void)state, (void)measures;
    QN_IF_MEASURED(_measure, (void)0, state, measures);
}

QN_INLINE float rule_shift(const qn_parameters *parameters, float field_error) {
    (void)parameters, (void)field_error;
    return QN_IF_ANALOG(_shift, 0.0F, QN_OWN(parameters), field_error);
}

#endif
