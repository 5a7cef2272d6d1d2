/* The density of one class's potentials, by finite volumes around nodes that cohort state at the
 * threshold.
 *
 *     dp/dt = -d/dv [(leak (rest - v) + kick) p - noise^2/2 dp/dv] - hazard(v) p + rate delta(v)
 *
 * The top node absorbs. `rate` is all that leaves there or by the hazard. */
#ifndef QN_FOKKER_PLANCK_DENSITY_H
#define QN_FOKKER_PLANCK_DENSITY_H

#include "host/theory/fokker_planck/system.h"

/* Times at which a density is remembered. */
#define QN_HISTORY 3

static inline double qn_weigh_history(const double *weights, const double *past) {
    return weights[0] * past[0] + weights[1] * past[1] + weights[2] * past[2];
}

typedef struct qn_mesh_node {
    double volume, hazard; /* the second is integrated over the first */
    /* Of the face below: its own drift, and its diffusion over the distance to the next node. */
    double drift, conductance;
    bool outlying; /* too coarse for central differences */
    double reset;  /* its share of the neurons that have fired */
    double past[QN_HISTORY];
    /* During a step the new density is plain + per_kick * (kick - guess) + per_rate * rate. */
    double predicted, plain, per_kick, per_rate, ratio;
} qn_mesh_node;

typedef struct qn_density {
    size_t count;
    qn_mesh_node *node; /* downwards, from just beneath the top */
    qn_mesh_node top;   /* which has a face, and density 0 */
    double layer;       /* the thinnest at the threshold that the nodes resolve */
} qn_density;

/* An implicit step: dp/dt is taken as lead * p + sum of slope * past. */
typedef struct qn_stencil {
    double lead, slope[QN_HISTORY];
    double guess[QN_HISTORY]; /* extrapolates the past to the new time */
} qn_stencil;

/* The new rate, as a line through the guessed kick. */
typedef struct qn_response {
    double rate, gain;
} qn_response;

/* The range of potentials that matter, over the spread that the noise gives them. */
double qn_density_range(const qn_neuron_class *kind, double duration);
/* With the free neuron's law at the time `start`. Cells are `grain` of the local scale wide. */
qn_status qn_density_open(qn_density *density, const qn_neuron_class *kind, double start,
                          double duration, double grain, qn_error *error);
void qn_density_close(qn_density *density);

qn_response qn_density_try(qn_density *density, const qn_stencil *stencil, double guessed_kick);
/* Completes the trial, and gives the mass by which it differs from the extrapolation. */
double qn_density_settle(qn_density *density, double extra_kick, double rate);
void qn_density_accept(qn_density *density);

#endif
