/* The weight law as the infinite network feels it, and where that input is Gaussian. */
#ifndef QN_FIELD_H
#define QN_FIELD_H

#include "host/schema/law.h"

/* If a share x of the source population spikes, a target's input from it has mean `mean` * x and
 * variance (`variance` + `dilution`) * x. Where a graph restricts its targets, this is a member's
 * input and the others have none; in a `core`, x is the share of the members. */
typedef struct qn_field_law {
    double mean;
    double variance; /* from the spread of the weights */
    double dilution; /* from the number of synapses; it outlasts N -> infinity only with `degree` */
} qn_field_law;

qn_field_law qn_point_field(const qn_point *point, uint32_t target, uint32_t source);
/* The synapses onto such a target, over what stands for N: the factor on mu and on phi squared. */
double qn_field_share(const qn_point *point, uint32_t target, uint32_t source);

/* The fewest synapses onto a neuron whose number is left to chance; infinite if there is none. */
double qn_field_sparse_synapses(const qn_point *point);

/* The `why_inapplicable` and the `caveat` of any theory that takes the input to be Gaussian. */
const char *qn_field_why_inapplicable(const qn_point *point);
bool qn_field_caveat(const qn_study *study, const char *theory, qn_error *message);
/* The `why_inapplicable` of one that also tells members from other neurons. */
const char *qn_field_why_not_gaussian(const qn_point *point);

#endif
