/* Sums of levels are whole numbers (kernels/common/analog.h), so every back end gives the
 * reference's bits, except where a batch has so many lanes that an SGEMM is faster. Then each step
 * agrees to rounding, and its slice says so. This tells when that may be, and how large the
 * rounding is. */
#ifndef QN_SGEMM_H
#define QN_SGEMM_H

#include "host/engine/batch.h"

/* Whether any back end would consider an SGEMM for so many lanes on a graph, and for a batch. */
bool qn_sgemm_suits(const qn_graph *graph, uint64_t lanes);
bool qn_sgemm_may_serve(const qn_batch *batch);

/* How far one step by an SGEMM can leave a neuron of this population from its exact activation. */
double qn_sgemm_tolerance(const qn_batch *batch, uint32_t point, uint32_t population);
/* The most by which a step multiplies the largest error of any population, as a root mean square.
 */
double qn_sgemm_growth(const qn_batch *batch, uint32_t point);

#endif
