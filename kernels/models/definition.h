/* The bound rule's entry in qn_rules. */
#include "kernels/models/bound_rule.h"

const qn_rule_definition QN_OF_RULE(_definition) = {.variables = QN_RULE_VARIABLES,
                                                    .traits = QN_OF_RULE(_traits),
                                                    .start = rule_start,
                                                    .step = rule_step,
                                                    .fires = rule_fires,
                                                    .joins = rule_joins,
                                                    .measure = rule_measure,
                                                    .shift = rule_shift};
