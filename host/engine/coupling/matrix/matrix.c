#include "host/engine/coupling/matrix/matrix.h"

#include "host/base/error.h"
#include "host/engine/coupling/matrix/rows.h"
#include "kernels/common/row.h"

/* Fitted to whole runs: the share of the rows that a step of spikes adds, and the nanoseconds that
 * a weight takes more if it has to be multiplied by a level. */
#define CHANGED_SHARE 0.55
#define PRODUCT_TIME 0.045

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

/* Of a full graph. Stored rows are drawn once, and the others whenever they are needed. */
static double batch_time(const qn_batch *batch) {
    const qn_rows_shape shape = qn_rows_shape_of(batch, 0);
    if (shape.columns == 0) {
        return 0;
    }
    const bool analog = qn_batch_is_analog(batch);
    const double uses = (analog ? 1 : CHANGED_SHARE) * batch->steps * (double)qn_batch_lanes(batch);
    const double draws = shape.stored ? 1 : analog ? batch->steps : uses;
    const double use =
        (shape.stored ? qn_dense_row_time(batch, &shape) : QN_WEIGHT_TIME * (double)shape.columns) +
        analog * PRODUCT_TIME * (double)shape.columns;
    return batch->graph.neurons * (draws * qn_row_draw_time(batch, &shape) + uses * use);
}

const qn_coupling qn_matrix_coupling = {.reference = &qn_matrix_reference,
                                        .cpu_spikes = &qn_matrix_spike_sums,
                                        .cpu_activations = &qn_matrix_level_sums,
                                        .has_cuda = true,
                                        .follows_graph = true,
                                        .synapses = synapses,
                                        .time = batch_time};
