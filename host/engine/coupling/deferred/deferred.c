#include "host/engine/coupling/deferred/deferred.h"

#include <stdlib.h>

#include "host/base/error.h"

extern const qn_host_coupling qn_deferred_reference, qn_deferred_cpu;

uint64_t qn_deferred_layout(const qn_batch *batch, qn_factor_layout layouts[QN_MAX_POPULATIONS]) {
    const qn_graph *graph = &batch->graph;
    uint64_t words = 0;
    for (uint32_t p = 0; p < graph->populations; p++) {
        const uint32_t size = graph->first[p + 1] - graph->first[p];
        layouts[p] = (qn_factor_layout){
            (uint32_t)qn_min((uint64_t)batch->steps * batch->replicas, size + QN_SPARE_COLUMNS),
            (uint32_t)qn_ceil_div(size, qn_neurons_of_a_word(qn_batch_is_analog(batch))), words};
        words += qn_factor_words(layouts[p]);
    }
    return words;
}

static size_t state_bytes(const qn_batch *batch) {
    qn_factor_layout layouts[QN_MAX_POPULATIONS];
    return qn_deferred_layout(batch, layouts) * sizeof(uint64_t);
}

void qn_defer_weights(qn_batch *batch) {
    batch->coupling = &qn_deferred_coupling;
    batch->coupling_bytes = state_bytes;
}

uint32_t qn_deferred_most_columns(const qn_batch *batch) {
    qn_factor_layout layouts[QN_MAX_POPULATIONS];
    qn_deferred_layout(batch, layouts);
    uint32_t most = 0;
    for (uint32_t p = 0; p < batch->graph.populations; p++) {
        most = (uint32_t)qn_max(most, layouts[p].room);
    }
    return most;
}

void qn_batch_strata(const qn_batch *batch, qn_strata *strata) {
    if (batch->strata != NULL) {
        *strata = *batch->strata;
        return;
    }
    strata->count = batch->graph.populations;
    for (uint32_t p = 0; p < strata->count; p++) {
        strata->of[p] = (qn_stratum){p, batch->graph.first[p], batch->graph.first[p + 1], true, 1};
    }
}

/* The weights from one population onto one target. */
typedef struct weight_row {
    const qn_batch *batch;
    qn_factor factor;
    uint32_t target, source;
    double *z;            /* [the population's size] */
    double *coefficients; /* [rank] */
} weight_row;

/* With the kept outputs as the rows of S, Q = L^-1 S is an orthonormal basis of them. A fresh row
 * z' becomes z' + (g - z' Q^T) Q, whose products with the outputs are those that were drawn. */
static void make_row(const weight_row *row) {
    const qn_graph *graph = &row->batch->graph;
    const qn_factor factor = row->factor;
    const uint32_t rank = (uint32_t)*factor.rank;
    const uint32_t network = row->batch->first_network;
    const uint32_t first = graph->first[row->source];
    const uint32_t size = graph->first[row->source + 1] - first;
    const bool analog = qn_batch_is_analog(row->batch);
    const qn_stream fresh =
        qn_deferred_stream(graph->seed, network, QN_MAX_POPULATIONS, row->target);
    double *c = row->coefficients;
    for (uint32_t j = 0; j < size; j++) {
        row->z[j] = qn_normal(qn_stream_word(fresh, first + j));
    }
    for (uint32_t k = 0; k < rank; k++) {
        c[k] = 0;
        for (uint32_t j = 0; j < size; j++) {
            c[k] += row->z[j] * qn_kept_value(factor.kept + (size_t)k * factor.words, j, analog);
        }
    }
    qn_factor_solve(factor, rank, c);
    for (uint32_t k = rank; k-- > 0;) {
        const uint32_t pair =
            qn_deferred_pair(graph->seed, network, row->source, k / 2, row->target);
        const double *column = qn_factor_column(factor, k);
        c[k] = (double)qn_normal_of_pair(pair, k) / QN_NORMAL_ONE - c[k];
        for (uint32_t later = k + 1; later < rank; later++) {
            c[k] -= column[later] * c[later];
        }
        c[k] *= column[k];
        for (uint32_t j = 0; j < size; j++) {
            row->z[j] += c[k] * qn_kept_value(factor.kept + (size_t)k * factor.words, j, analog);
        }
    }
}

static qn_status give_row(const weight_row *row, const qn_synapse_sink *sink) {
    const qn_graph *graph = &row->batch->graph;
    const qn_projection projection =
        row->batch->dynamics->population[qn_population_of(graph, row->target)].from[row->source];
    const uint32_t first = graph->first[row->source];
    make_row(row);
    for (uint32_t j = first; j < graph->first[row->source + 1]; j++) {
        QN_TRY(sink->take(sink->context, row->target, j,
                          (double)projection.mu / projection.size +
                              projection.spread * sqrt(QN_WEIGHT_VARIANCE) * row->z[j - first]));
    }
    return qn_stop_raised(sink->stop) ? QN_STOPPED : QN_OK;
}

static qn_status synapses(const qn_batch *batch, const void *snapshot, const qn_synapse_sink *sink,
                          qn_error *error) {
    const qn_graph *graph = &batch->graph;
    qn_factor_layout layouts[QN_MAX_POPULATIONS];
    qn_deferred_layout(batch, layouts);
    double *z = calloc((size_t)graph->neurons + qn_deferred_most_columns(batch), sizeof *z);
    qn_status status = z != NULL ? QN_OK : qn_fail_memory(error, "the weights");
    for (uint32_t target = sink->first_target; target < sink->end_target; target++) {
        for (uint32_t p = 0; status == QN_OK && p < graph->populations; p++) {
            const qn_factor factor =
                qn_factor_at(layouts[p], qn_snapshot_of(batch, snapshot, 0).coupling);
            status = give_row(&(weight_row){batch, factor, target, p, z, z + graph->neurons}, sink);
        }
    }
    free(z);
    return status;
}

const qn_coupling qn_deferred_coupling = {.reference = &qn_deferred_reference,
                                          .cpu_spikes = &qn_deferred_cpu,
                                          .cpu_activations = &qn_deferred_cpu,
                                          .follows_graph = true,
                                          .has_cuda = true,
                                          .synapses = synapses,
                                          .time = qn_deferred_time};
