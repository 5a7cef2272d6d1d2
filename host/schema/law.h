/* The weight law, W_ij = m_ij (mu / N + phi z_ij / sqrt N): from a point's keys to what engines
 * and theories take. */
#ifndef QN_LAW_H
#define QN_LAW_H

#include "host/base/error.h"
#include "host/schema/study.h"
#include "kernels/common/histogram.h"

/* The synapses from one population onto another. */
typedef struct qn_law {
    double density; /* the probability that one exists; in a dependent graph, of being a member */
    double mu, phi; /* with their block factors */
    double size;    /* what stands for N: the sources' number, or with `degree` their mean degree */
    double sources; /* the neurons of the source population */
} qn_law;

qn_law qn_point_law(const qn_point *point, uint32_t target, uint32_t source);
/* Whether nothing about the weights is random, so that all networks have the same. */
bool qn_point_uniform(const qn_point *point);

/* The key that makes the graph sparse, if it is. */
const char *qn_point_density_key(const qn_point *point);
/* The mean in-degree that the point asks for; NaN if it gives a density. */
double qn_point_degree(const qn_point *point);
/* The neurons that can have a synapse onto any one. */
double qn_point_possible_sources(const qn_point *point);

/* A population's first neuron; for one past the last population, N. */
uint32_t qn_point_first_neuron(const qn_point *point, uint32_t population);
uint32_t qn_point_population_size(const qn_point *point, uint32_t population);
/* The expected share of a population that starts with a spike. */
double qn_point_start_share(const qn_point *point, uint32_t population);

/* Whether its neurons have activations in place of spikes. */
bool qn_study_is_analog(const qn_study *study);
qn_method qn_study_method(const qn_study *study);
/* Whether networks have time series, as opposed to totals. */
bool qn_study_keeps_series(const qn_study *study);
qn_histograms qn_study_histograms(const qn_study *study);
qn_seed qn_point_seed(const qn_point *point);
/* A hash of the seed and the point's values, which keys added later leave as it is. */
uint64_t qn_point_fingerprint(const qn_point *point);
void qn_point_dynamics(const qn_point *point, qn_dynamics *dynamics);

#endif
