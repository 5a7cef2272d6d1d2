/* The `dmft` of `alpha`, which is the equivalent neuron of Fulvi Mari (2000), the critical mu, and
 * the integrals of the current J that the model's descriptor needs too. */
#ifndef QN_THEORY_ALPHA_H
#define QN_THEORY_ALPHA_H

#include "host/theory/theory.h"

extern const qn_theory qn_theory_alpha;

/* The integral of s^power e^(-rate s) from 0 to 1, for a power of 0 or 1. */
double qn_alpha_moment(int power, double rate);
/* 0 for none. */
double qn_alpha_cutoff_steps(const qn_point *point);
/* Of J, before it is rescaled. */
double qn_alpha_area(const qn_point *point);

#endif
