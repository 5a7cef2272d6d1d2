#include "host/run/replay/weights.h"

#include <stdlib.h>

#include "host/base/error.h"
#include "host/engine/coupling/coupling.h"

#define LARGEST_MATRIX 4096
/* Weights are stored target by target, so many targets at a time. */
#define MATRIX_BLOCK 64
#define LIST_BLOCK 4096

qn_weight_form qn_weights_form(const qn_batch *batch) {
    const bool dense = batch->coupling->follows_graph && !batch->graph.sparse;
    return dense && batch->graph.neurons <= LARGEST_MATRIX ? QN_WEIGHT_MATRIX : QN_WEIGHT_LIST;
}

uint64_t qn_weights_expected(const qn_batch *batch) {
    return batch->coupling->follows_graph ? (uint64_t)qn_graph_synapses(&batch->graph) : 0;
}

static qn_status count_synapse(void *context, uint32_t target, uint32_t source, double weight) {
    (void)target, (void)source, (void)weight;
    ++*(uint64_t *)context;
    return QN_OK;
}

qn_status qn_weights_count(const qn_batch *batch, const qn_stop *stop, uint64_t *synapses) {
    const qn_graph *graph = &batch->graph;
    if (batch->coupling->follows_graph && !graph->sparse && graph->restricts == 0) {
        *synapses = (uint64_t)graph->neurons * (graph->neurons - !graph->self_connections);
        return QN_OK;
    }
    *synapses = 0;
    return batch->coupling->synapses(
        batch, NULL, &(qn_synapse_sink){0, graph->neurons, stop, count_synapse, synapses}, NULL);
}

typedef struct matrix_block {
    qn_synapse_sink sink;
    size_t neurons;
    double weights[MATRIX_BLOCK * LARGEST_MATRIX];
} matrix_block;

static qn_status place_synapse(void *context, uint32_t target, uint32_t source, double weight) {
    matrix_block *self = context;
    self->weights[(target - self->sink.first_target) * self->neurons + source] = weight;
    return QN_OK;
}

static qn_status write_matrix(const qn_batch *batch, const void *snapshot, matrix_block *block,
                              qn_store *store, qn_error *error) {
    const size_t neurons = block->neurons;
    for (size_t first = 0; first < neurons; first += MATRIX_BLOCK) {
        const size_t targets = qn_min(neurons - first, MATRIX_BLOCK);
        block->sink.first_target = (uint32_t)first;
        block->sink.end_target = (uint32_t)(first + targets);
        memset(block->weights, 0, targets * neurons * sizeof *block->weights);
        QN_TRY(batch->coupling->synapses(batch, snapshot, &block->sink, error));
        QN_TRY(qn_store_write(store, "weights", first * neurons, targets * neurons, block->weights,
                              error));
    }
    return QN_OK;
}

typedef struct synapse_list {
    qn_store *store;
    qn_error *error;
    uint64_t written, held;
    int32_t target[LIST_BLOCK], source[LIST_BLOCK];
    double value[LIST_BLOCK];
} synapse_list;

static qn_status flush(synapse_list *self) {
    const uint64_t at = self->written;
    const uint64_t count = self->held;
    self->written += count;
    self->held = 0;
    QN_TRY(qn_store_write(self->store, "weight_target", at, count, self->target, self->error));
    QN_TRY(qn_store_write(self->store, "weight_source", at, count, self->source, self->error));
    return qn_store_write(self->store, "weight_value", at, count, self->value, self->error);
}

static qn_status list_synapse(void *context, uint32_t target, uint32_t source, double weight) {
    synapse_list *self = context;
    self->target[self->held] = (int32_t)target;
    self->source[self->held] = (int32_t)source;
    self->value[self->held] = weight;
    return ++self->held == LIST_BLOCK ? flush(self) : QN_OK;
}

qn_status qn_weights_write(const qn_batch *batch, const void *snapshot, qn_store *store,
                           const qn_stop *stop, qn_error *error) {
    if (qn_weights_form(batch) == QN_WEIGHT_LIST) {
        synapse_list list = {store, error};
        const qn_synapse_sink sink = {0, batch->graph.neurons, stop, list_synapse, &list};
        QN_TRY(batch->coupling->synapses(batch, snapshot, &sink, error));
        return flush(&list);
    }
    matrix_block *block = malloc(sizeof *block);
    if (block == NULL) {
        return qn_fail_memory(error, "the weights");
    }
    block->sink = (qn_synapse_sink){.stop = stop, .take = place_synapse, .context = block};
    block->neurons = batch->graph.neurons;
    const qn_status status = write_matrix(batch, snapshot, block, store, error);
    free(block);
    return status;
}
