#include "host/run/replay/weights.h"

#include <stdlib.h>

#include "host/base/error.h"
#include "kernels/common/row.h"

#define LARGEST_MATRIX 4096
#define BLOCK 4096

qn_weight_form qn_weights_form(const qn_graph *graph) {
    return !graph->sparse && graph->neurons <= LARGEST_MATRIX ? QN_WEIGHT_MATRIX : QN_WEIGHT_LIST;
}

/* From the very floats that the engines scale their sums with. */
static double weight_of(const qn_batch *batch, const qn_row *row) {
    const qn_projection coupling =
        batch->dynamics->population[row->population].from[row->source_population];
    return (double)coupling.mu / coupling.size + (double)coupling.spread * row->weight;
}

qn_status qn_weights_count(const qn_batch *batch, const qn_stop *stop, uint64_t *synapses) {
    *synapses = 0;
    for (uint32_t source = 0; source < batch->graph.neurons; source++) {
        if (qn_stop_raised(stop)) {
            return QN_STOPPED;
        }
        qn_row row = qn_row_of(&batch->graph, batch->first_network, source);
        while (qn_row_next(&row)) {
            ++*synapses;
        }
    }
    return QN_OK;
}

/* Weights are made source by source and stored target by target, so every source's row is kept at
 * its next synapse. A row that has ended, or never began, is past the last population. */
static qn_status write_matrix(const qn_batch *batch, qn_row *rows, qn_store *store,
                              const qn_stop *stop, qn_error *error) {
    const uint32_t neurons = batch->graph.neurons;
    double weights[LARGEST_MATRIX];
    for (uint32_t source = 0; source < neurons; source++) {
        rows[source] = qn_row_of(&batch->graph, batch->first_network, source);
        qn_row_next(&rows[source]);
    }
    for (uint64_t target = 0; target < neurons; target++) {
        if (qn_stop_raised(stop)) {
            return QN_STOPPED;
        }
        for (uint32_t source = 0; source < neurons; source++) {
            weights[source] = 0;
            if (rows[source].population < batch->graph.populations &&
                rows[source].target == target) {
                weights[source] = weight_of(batch, &rows[source]);
                qn_row_next(&rows[source]);
            }
        }
        QN_TRY(qn_store_write(store, "weights", target * neurons, neurons, weights, error));
    }
    return QN_OK;
}

typedef struct list {
    uint64_t written, held;
    int32_t target[BLOCK], source[BLOCK];
    double value[BLOCK];
} list;

static qn_status flush(list *self, qn_store *store, qn_error *error) {
    QN_TRY(qn_store_write(store, "weight_target", self->written, self->held, self->target, error));
    QN_TRY(qn_store_write(store, "weight_source", self->written, self->held, self->source, error));
    QN_TRY(qn_store_write(store, "weight_value", self->written, self->held, self->value, error));
    self->written += self->held;
    self->held = 0;
    return QN_OK;
}

static qn_status write_list(const qn_batch *batch, qn_store *store, const qn_stop *stop,
                            qn_error *error) {
    list synapses = {0};
    for (uint32_t source = 0; source < batch->graph.neurons; source++) {
        if (qn_stop_raised(stop)) {
            return QN_STOPPED;
        }
        qn_row row = qn_row_of(&batch->graph, batch->first_network, source);
        while (qn_row_next(&row)) {
            synapses.target[synapses.held] = (int32_t)row.target;
            synapses.source[synapses.held] = (int32_t)source;
            synapses.value[synapses.held] = weight_of(batch, &row);
            if (++synapses.held == BLOCK) {
                QN_TRY(flush(&synapses, store, error));
            }
        }
    }
    return flush(&synapses, store, error);
}

qn_status qn_weights_write(const qn_batch *batch, qn_store *store, const qn_stop *stop,
                           qn_error *error) {
    if (qn_weights_form(&batch->graph) == QN_WEIGHT_LIST) {
        return write_list(batch, store, stop, error);
    }
    qn_row *rows = malloc(batch->graph.neurons * sizeof *rows);
    if (rows == NULL) {
        return qn_fail_memory(error, "the weights");
    }
    const qn_status status = write_matrix(batch, rows, store, stop, error);
    free(rows);
    return status;
}
