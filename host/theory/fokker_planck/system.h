/* The infinite `diffusion` network, as classes of neurons that are alike: a population, or in a
 * dependent graph its members and its other neurons. */
#ifndef QN_FOKKER_PLANCK_SYSTEM_H
#define QN_FOKKER_PLANCK_SYSTEM_H

#include "host/schema/study.h"

#define QN_MAX_CLASSES (2 * QN_MAX_POPULATIONS)

typedef struct qn_neuron_class {
    uint32_t population;
    double share; /* of that population */
    double v0, leak, rest, noise;
    double hazard_scale, hazard_power; /* the scale is 0 with the hard threshold */
} qn_neuron_class;

typedef struct qn_diffusion_system {
    uint32_t classes;
    qn_neuron_class of[QN_MAX_CLASSES];
    double duration, mu;
    /* A class drifts by mu times the sum of these [target][source] times the sources' rates. */
    double coupling[QN_MAX_CLASSES][QN_MAX_CLASSES];
} qn_diffusion_system;

/* Whether neurons fire at a rate above the threshold, as opposed to on reaching it. */
bool qn_diffusion_is_soft(const qn_study *study);

qn_diffusion_system qn_diffusion_system_of(const qn_point *point);

/* The potential's mean and standard deviation at a time, with no threshold and no kicks. */
double qn_free_mean(const qn_neuron_class *kind, double time);
double qn_free_spread(const qn_neuron_class *kind, double time);

#endif
