/* What the theories of the model `stochastic` share with its descriptor. */
#ifndef QN_MODEL_STOCHASTIC_H
#define QN_MODEL_STOCHASTIC_H

#include "host/schema/study.h"

/* The values of `firing`. */
typedef enum qn_firing {
    QN_FIRING_LINEAR,
    QN_FIRING_SIGMOID,
    QN_FIRING_STEP
} qn_firing;

/* With the time scale applied. */
double qn_stochastic_gamma(const qn_point *point, uint32_t population);

#endif
