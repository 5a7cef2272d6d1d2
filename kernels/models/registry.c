#include "kernels/models/registry.h"

#define DECLARE(name) extern const qn_rule_definition qn_##name##_definition;
QN_RULES(DECLARE)

#define ENTRY(name) &qn_##name##_definition,
const qn_rule_definition *const qn_rules[QN_RULE_COUNT] = {QN_RULES(ENTRY)};
