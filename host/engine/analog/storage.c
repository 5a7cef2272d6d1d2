#include "host/engine/analog/analog.h"

/* Every row is used at every step, so storing it pays from the second. */
qn_storage qn_analog_preferred_storage(const qn_batch *batch, uint32_t steps) {
    const double neurons = batch->graph.neurons;
    if (steps <= 1 || !(qn_batch_needs_counts(batch) || qn_batch_needs_weights(batch))) {
        return QN_PROCEDURAL;
    }
    const double matrix = neurons * neurons;
    const double layers = 1 + qn_batch_needs_counts(batch);
    return QN_ANALOG_SYNAPSE_COST * qn_graph_synapses(&batch->graph) <
                   matrix * qn_matrix_reading_cost(batch, matrix * layers * sizeof(int16_t))
               ? QN_SPARSE
               : QN_DENSE;
}
