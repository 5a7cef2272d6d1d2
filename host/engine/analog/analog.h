/* The engines of analog neurons. Their sums are whole numbers (kernels/common/analog.h), so they
 * give the reference's bits, except where a batch has so many lanes that an SGEMM is faster. Then
 * each step agrees to rounding, and its slice says so. A *lane* is one replica at one point. */
#ifndef QN_ENGINE_ANALOG_H
#define QN_ENGINE_ANALOG_H

#include "host/engine/engine.h"

extern const qn_backend qn_analog_cpu, qn_analog_cuda;

/* What a synapse in a list costs, in weights of a matrix. */
#define QN_ANALOG_SYNAPSE_COST 20

qn_storage qn_analog_preferred_storage(const qn_batch *batch, uint32_t steps);

/* Whether any back end would consider an SGEMM for so many lanes on a graph, and for a batch. */
bool qn_analog_suits_sgemm(const qn_graph *graph, uint64_t lanes);
bool qn_analog_may_round(const qn_batch *batch);

/* How far one step by an SGEMM can leave a neuron of this population from its exact activation. */
double qn_analog_tolerance(const qn_batch *batch, uint32_t point, uint32_t population);
/* The most by which a step multiplies the largest error of any population, as a root mean square.
 */
double qn_analog_growth(const qn_batch *batch, uint32_t point);

#endif
