#include "host/engine/coupling/matrix/matrix.h"

#include "host/base/error.h"
#include "kernels/common/row.h"

extern const qn_host_coupling qn_matrix_reference, qn_matrix_spike_sums, qn_matrix_level_sums;

/* From the very floats that the engines scale their sums with. */
static double weight_of(const qn_batch *batch, const qn_row *row) {
    const qn_projection projection =
        batch->dynamics->population[row->population].from[row->source_population];
    return (double)projection.mu / projection.size + (double)projection.spread * row->weight;
}

static qn_status synapses(const qn_batch *batch, const void *snapshot, const qn_synapse_sink *sink,
                          qn_error *error) {
    (void)snapshot, (void)error;
    const qn_graph *graph = &batch->graph;
    for (uint32_t source = 0; source < graph->neurons; source++) {
        if (qn_stop_raised(sink->stop)) {
            return QN_STOPPED;
        }
        qn_row row = qn_row_of(graph, batch->first_network, source);
        if (!graph->sparse && row.population == 0) { /* such a row can be entered anywhere */
            row.population = qn_population_of(graph, sink->first_target);
            row.entry = row.next = sink->first_target;
        }
        while (qn_row_next(&row) && row.target < sink->end_target) {
            if (row.target >= sink->first_target) {
                QN_TRY(sink->take(sink->context, row.target, source, weight_of(batch, &row)));
            }
        }
    }
    return QN_OK;
}

const qn_coupling qn_matrix_coupling = {.reference = &qn_matrix_reference,
                                        .cpu_spikes = &qn_matrix_spike_sums,
                                        .cpu_activations = &qn_matrix_level_sums,
                                        .follows_graph = true,
                                        .synapses = synapses};
