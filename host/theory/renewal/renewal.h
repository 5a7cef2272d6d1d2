/* A neuron under a constant input, whose intervals between spikes are then independent. */
#ifndef QN_RENEWAL_H
#define QN_RENEWAL_H

#include "host/theory/renewal/system.h"
#include "kernels/common/histogram.h"

/* Follows a neuron from its spike, which is at age 0. */
typedef struct qn_ageing {
    const qn_mean_neuron *neuron;
    double input;
    double age, potential;
    double chance;    /* of firing at this age */
    double surviving; /* the probability of not having fired again, at this age either */
    bool integrates;  /* whether the input reached it at this age */
    bool settled;     /* whether all later ages are like this one, or hardly ever reached */
} qn_ageing;

qn_ageing qn_ageing_of(const qn_mean_neuron *neuron, double input);
void qn_ageing_next(qn_ageing *ageing);

/* Where the potential would end if the neuron never fired; it may be infinite. */
double qn_final_potential(const qn_mean_neuron *neuron, double input);
/* Spikes a step: one over the mean interval. NaN if that takes too many ages to add up. */
double qn_renewal_rate(const qn_mean_neuron *neuron, double input);
/* Adds the stationary shares of all neurons to `shares` [age_bins]. */
void qn_renewal_ages(const qn_mean_system *system, const qn_activities *fixed, qn_histograms bins,
                     double *shares);

#endif
