/* Whether float32 would move a result by over 1%, so that a neuron needs compensated sums.
 *
 * A step rounds a potential by up to half the spacing of floats. That is harmless unless the errors
 * all go one way for many steps, as they do when the step's own change is about as small. */
#ifndef QN_ROUNDING_H
#define QN_ROUNDING_H

#include "host/schema/study.h"

/* A potential that moves by surplus + leak * (threshold - V) in a step, besides its field. */
typedef struct qn_drift {
    double threshold;
    double start, reset; /* the potential at step 0, and after a spike */
    double leak, surplus;
    double steps; /* for which it holds */
    double noise; /* the standard deviation that a step adds */
    double bias;  /* of a step, from the rounding of the rule's parameters */
    bool dithers; /* whether the noise is added before the step's one rounding */
    bool crosses; /* whether the plain rule, given no noise, can step onto the threshold */
} qn_drift;

/* input - leak * threshold, or 0 if that is only the rounding of decimals. */
double qn_surplus(double input, double leak, double threshold);
/* From a float of this size to the next towards 0. */
double qn_float_spacing(double value);

/* Whether a neuron of this population would fire too early, too late or not at all. */
bool qn_rounding_moves_spikes(const qn_point *point, uint32_t population, qn_drift drift);
/* Whether a variable that loses this share in a step, and has any value, would be wrong. */
bool qn_rounding_moves_decay(const qn_point *point, double leak, double bias);
/* Whether a field of at most this share of `mu` and `phi` would be lost in a potential so large. */
bool qn_rounding_loses_field(const qn_point *point, uint32_t population, double share,
                             double potential);
/* Whether any synapse ends in this population. */
bool qn_point_has_field(const qn_point *point, uint32_t population);

#endif
