/* The infinite network of `stochastic` neurons with uniform weights. It is written from the
 * equations in double precision, and shares no arithmetic with the simulation that it checks. */
#ifndef QN_RENEWAL_SYSTEM_H
#define QN_RENEWAL_SYSTEM_H

#include "host/schema/study.h"

/* The values of `firing`. */
typedef enum qn_firing {
    QN_FIRING_LINEAR,
    QN_FIRING_SIGMOID,
    QN_FIRING_STEP
} qn_firing;

/* With the time scale applied. */
double qn_stochastic_gamma(const qn_point *point, uint32_t population);

typedef struct qn_mean_neuron {
    qn_firing firing;
    double gamma, u_min, u_max, time_scale;
    uint32_t refractory;
    double fraction;                     /* of the network that is in its population */
    double coupling[QN_MAX_POPULATIONS]; /* potential gained when all of a population fires */
} qn_mean_neuron;

typedef struct qn_mean_system {
    uint32_t populations;
    qn_mean_neuron neuron[QN_MAX_POPULATIONS];
} qn_mean_system;

/* The share of each population that fires in a step. */
typedef struct qn_activities {
    double of[QN_MAX_POPULATIONS];
} qn_activities;

qn_mean_system qn_mean_system_of(const qn_point *point);
/* The share of all neurons that fire. */
double qn_mean_activity(const qn_mean_system *system, const qn_activities *activities);
/* What a step adds to the potentials of a population. */
double qn_mean_input(const qn_mean_system *system, uint32_t population,
                     const qn_activities *activities);

/* The probability of a spike, and its derivative from above. */
double qn_mean_firing(const qn_mean_neuron *neuron, double potential);
double qn_mean_firing_slope(const qn_mean_neuron *neuron, double potential);

#endif
