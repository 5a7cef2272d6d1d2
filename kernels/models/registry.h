/* The neuron rules by name. The build reads this list, and compiles each rule's loops and kernels
 * apart from all other code, which reaches them through tables. */
#ifndef QN_REGISTRY_H
#define QN_REGISTRY_H

#include "kernels/models/rule.h"

#ifdef __cplusplus
extern "C" {
#endif

// clang-format off
#define QN_RULES(X) \
    X(lif) X(lif_compensated) \
    X(rate) \
    X(stochastic) X(stochastic_compensated) \
    X(alpha) X(alpha_compensated) \
    X(diffusion) X(diffusion_compensated)
// clang-format on

#define QN_RULE_ID(name) qn_rule_##name,
typedef enum qn_rule {
    QN_RULES(QN_RULE_ID) QN_RULE_COUNT
} qn_rule;

/* A rule for one neuron at a time; bound_rule.h says what each function is without its trait. */
typedef struct qn_rule_definition {
    uint32_t variables, traits;
    void (*start)(const qn_parameters *parameters, float *state);
    bool (*step)(const qn_parameters *parameters, float *state, qn_drive drive);
    bool (*fires)(const qn_parameters *parameters, float risk, qn_drive drive);
    bool (*joins)(const qn_parameters *parameters, const float *state, float field);
    void (*measure)(const float *state, float measures[QN_MEASURES]);
    float (*shift)(const qn_parameters *parameters, float field_error);
} qn_rule_definition;

extern const qn_rule_definition *const qn_rules[QN_RULE_COUNT];

static inline bool qn_rule_has(qn_rule rule, uint32_t trait) {
    return (qn_rules[rule]->traits & trait) != 0;
}

#ifdef __cplusplus
}
#endif

#endif
