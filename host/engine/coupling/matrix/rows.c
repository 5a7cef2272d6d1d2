#include "host/engine/coupling/matrix/rows.h"

/* A matrix of more bytes is read from memory, and that takes so many times as long. */
#define CACHED_BYTES 16e6
#define MEMORY_COST 4.0

qn_rows_shape qn_rows_shape_of(const qn_batch *batch, size_t spares) {
    qn_rows_shape shape = {.weighted = qn_batch_needs_weights(batch),
                           .counted = qn_batch_needs_counts(batch),
                           .padded = qn_round_up(batch->graph.neurons + spares, QN_CPU_GRAIN),
                           .degree = qn_graph_synapses(&batch->graph) / batch->graph.neurons};
    if (shape.weighted || shape.counted) {
        shape.columns = shape.padded * (1 + shape.counted);
        shape.stored = batch->storage != QN_PROCEDURAL;
        shape.lists = shape.stored ? batch->storage == QN_SPARSE : batch->graph.sparse;
    }
    return shape;
}

double qn_row_draw_time(const qn_batch *batch, const qn_rows_shape *shape) {
    return shape->degree * (batch->graph.sparse ? QN_DRAWN_SYNAPSE_TIME : QN_DRAWN_WEIGHT_TIME);
}

/* The lanes share some of what is read from memory. */
double qn_dense_row_time(const qn_batch *batch, const qn_rows_shape *shape) {
    const double bytes = (double)shape->columns * sizeof(int16_t) * batch->graph.neurons;
    const double reading = (MEMORY_COST - 1) / sqrt(batch->points * batch->replicas);
    return (double)shape->columns * QN_WEIGHT_TIME * (bytes > CACHED_BYTES ? 1 + reading : 1);
}

double qn_rows_most_threads(const qn_rows_shape *shape) {
    return shape->lists ? fmax(shape->degree / 4, 2) : 0;
}

void qn_draw_row(const qn_network *network, const qn_rows_shape *shape, uint32_t source,
                 size_t first, size_t width, int16_t *row) {
    const qn_graph *graph = &network->batch.graph;
    if (!graph->sparse) {
        network->kernels->weights(
            qn_stream_of(graph->seed, QN_DRAW_WEIGHTS, network->batch.first_network, 0, source),
            (uint32_t)(first / 8), (uint32_t)(width / QN_CPU_GRAIN), row);
        if (!graph->self_connections && source - first < width) {
            row[source - first] = 0;
        }
        return;
    }
    memset(row, 0, width * sizeof *row);
    qn_row walk = qn_row_of(graph, network->batch.first_network, source);
    qn_piece piece;
    while (network->kernels->next_piece(&walk, &piece)) {
        const qn_synapses synapses = piece.synapses;
        for (uint32_t k = 0; k < synapses.count; k++) {
            row[synapses.target[k]] = synapses.weight[k];
        }
        for (uint32_t k = 0; shape->counted && k < synapses.count; k++) {
            row[shape->padded + synapses.target[k]] = 1;
        }
    }
}

void qn_draw_members(const qn_network *network, uint8_t *members) {
    const qn_graph *graph = &network->batch.graph;
    const qn_stream stream =
        qn_stream_of(graph->seed, QN_DRAW_CLASS, network->batch.first_network, 0, 0);
    for (uint32_t first = 0; graph->restricts != 0 && first < graph->neurons;
         first += QN_CPU_PIECE) {
        _Alignas(64) uint32_t room[QN_CPU_PIECE_ROOM];
        const uint32_t count = (uint32_t)qn_min(graph->neurons - first, QN_CPU_PIECE);
        const uint32_t *bits = qn_cpu_words(network->kernels, stream, first, count, room);
        for (size_t i = 0; i < count; i++) {
            members[first + i] = bits[i] < graph->member_below;
        }
    }
}

const float *qn_restrict_field(const qn_network *network, const uint8_t *members,
                               qn_neuron_range targets, float *restrict field) {
    if (network->batch.graph.restricts & QN_TARGETS) {
        members += targets.first;
        for (size_t i = 0; i < targets.count; i++) {
            field[i] = members[i] ? field[i] : 0;
        }
    }
    return field;
}
