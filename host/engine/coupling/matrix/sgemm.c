/* When sums are rounded, and by how much. */
#include "host/engine/coupling/matrix/sgemm.h"

#include "kernels/common/analog.h"
#include "kernels/common/gaussian.h"

#define LEAST_LANES 16
#define LEAST_NEURONS 256

bool qn_sgemm_suits(const qn_graph *graph, uint64_t lanes) {
    return !graph->sparse && graph->neurons >= LEAST_NEURONS && lanes >= LEAST_LANES;
}

bool qn_sgemm_may_serve(const qn_batch *batch) {
    return qn_batch_is_analog(batch) && batch->storage == QN_DENSE &&
           qn_batch_needs_weights(batch) &&
           qn_sgemm_suits(&batch->graph, (uint64_t)batch->points * batch->replicas);
}

/* The weights onto a neuron from one population of a full graph: their number, the size of their
 * mean part added up, and the root of their random parts' squares added up. */
typedef struct incoming_weights {
    double count, mean, spread;
} incoming_weights;

static incoming_weights inputs_of(const qn_graph *graph, const qn_population_dynamics *target,
                                  uint32_t source) {
    const qn_projection projection = target->from[source];
    const double count = graph->first[source + 1] - graph->first[source];
    return (incoming_weights){count, fabs((double)projection.mu) * count / projection.size,
                              projection.spread * sqrt(count * QN_WEIGHT_VARIANCE)};
}

/* Adding n terms one by one, the worst order, leaves an error whose standard deviation is below
 * 2^-25 sqrt(n) of the sum's own. This allows 16 of those, and a few roundings of the field. One
 * lost synapse, or products in half precision, are far beyond it. */
double qn_sgemm_tolerance(const qn_batch *batch, uint32_t point, uint32_t population) {
    const qn_population_dynamics *target = &batch->dynamics[point].population[population];
    double field_error = 0;
    for (uint32_t source = 0; source < batch->graph.populations; source++) {
        const incoming_weights in = inputs_of(&batch->graph, target, source);
        field_error += 0x1p-21 * (in.spread * (sqrt(in.count) + 4) + in.mean);
    }
    return qn_rules[batch->rule]->shift(&target->parameters, (float)field_error) +
           4 * QN_LEVEL_STEP;
}

/* An m by n matrix of standard normals has a norm near sqrt(m) + sqrt(n). */
double qn_sgemm_growth(const qn_batch *batch, uint32_t point) {
    const qn_graph *graph = &batch->graph;
    double growth = 0;
    for (uint32_t target = 0; target < graph->populations; target++) {
        const qn_population_dynamics *own = &batch->dynamics[point].population[target];
        const double targets = graph->first[target + 1] - graph->first[target];
        double norm = 0;
        for (uint32_t source = 0; source < graph->populations; source++) {
            const incoming_weights in = inputs_of(graph, own, source);
            norm += in.mean + in.spread * (1 + (sqrt(in.count) + 6) / sqrt(targets));
        }
        growth = fmax(growth, qn_rules[batch->rule]->shift(&own->parameters, (float)norm));
    }
    return growth;
}
