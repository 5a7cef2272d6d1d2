/* How a network lies in memory. */
#include <sys/mman.h>

#include "host/base/error.h"
#include "host/base/units.h"
#include "host/engine/cpu/network.h"
#include "kernels/cpu/scatter.h"

#define CACHE_LINE ((size_t)64)
#define HUGE_PAGE ((size_t)2 << 20)

/* Three standard deviations above the mean degree. The one row in some hundreds that is longer is
 * made again at each use, so that rows can have fixed places and be made in any order. */
static uint32_t slot_for(const qn_graph *graph) {
    double degree = 0;
    for (uint32_t source = 0; source < graph->populations; source++) {
        degree = fmax(degree, qn_graph_out_degree(graph, source));
    }
    return (uint32_t)qn_round_up((uint64_t)fmin(degree + 3 * sqrt(degree), graph->neurons) + 1, 2);
}

qn_shape qn_network_shape(const qn_batch *batch) {
    const size_t with_spares = (size_t)batch->graph.neurons + QN_LINE_SYNAPSES;
    qn_shape shape = {.weighted = qn_batch_needs_weights(batch),
                      .counted = qn_batch_needs_counts(batch),
                      .degree = qn_graph_synapses(&batch->graph) / batch->graph.neurons,
                      .lanes = (size_t)batch->points * batch->replicas,
                      .lined = batch->storage == QN_SPARSE && with_spares <= QN_PACKED_TARGETS};
    shape.padded = qn_round_up(shape.lined ? with_spares : batch->graph.neurons, QN_CPU_GRAIN);
    shape.coupled = shape.counted || shape.weighted;
    shape.columns = shape.coupled ? shape.padded * (1 + shape.counted) : 0;
    if (shape.coupled && batch->storage == QN_DENSE) {
        /* An odd number of lines, so that a tile of every row spreads over all cache sets. */
        shape.row_bytes = shape.columns * sizeof(int16_t) + CACHE_LINE;
        shape.multiplies = qn_product_suits(batch, &shape);
    } else if (shape.coupled && shape.lined) {
        shape.slot = (uint32_t)qn_round_up(slot_for(&batch->graph), QN_LINE_SYNAPSES);
        shape.row_bytes = shape.slot * sizeof(uint32_t);
    } else if (shape.coupled && batch->storage == QN_SPARSE) {
        shape.slot = slot_for(&batch->graph);
        shape.row_bytes = shape.slot * (sizeof(uint32_t) + sizeof(int16_t));
    }
    return shape;
}

/* Hands out consecutive parts of `base`, or with no base only measures them. */
typedef struct arena {
    char *base;
    size_t used;
} arena;

static void *take(arena *from, size_t bytes) {
    void *part = from->base != NULL ? from->base + from->used : NULL;
    from->used += qn_round_up(bytes, CACHE_LINE);
    return part;
}

/* The stored rows come last, at `rows`. */
static size_t lay_out(qn_network *network, char *base) {
    const qn_batch *batch = &network->batch;
    const qn_shape *shape = &network->shape;
    const size_t neurons = batch->graph.neurons;
    const size_t populations = batch->graph.populations;
    const size_t sources = shape->coupled ? neurons + QN_CPU_GRAIN : 0;
    const size_t helpers = qn_rows_are_dense(batch) ? 0 : network->threads - 1;
    arena from = {base, 0};
    network->snapshots = take(&from, batch->points * qn_snapshot_bytes(batch));
    network->lanes = take(&from, shape->lanes * sizeof(qn_lane));
    network->silence = take(&from, neurons);
    network->members = take(&from, batch->graph.restricts != 0 ? neurons : 0);
    network->list = take(&from, (neurons + QN_CPU_GRAIN) * sizeof(uint32_t));
    network->deliveries = take(&from, shape->lanes * populations * sizeof(qn_delivery));
    network->lengths = take(&from, shape->row_bytes > 0 ? neurons * sizeof(uint32_t) : 0);
    network->partial = take(&from, helpers * shape->columns * sizeof(int32_t));
    for (size_t index = 0; index < shape->lanes; index++) {
        qn_lane lane = {.stale = true};
        lane.sent = take(&from, batch->graph.restricts & QN_SOURCES ? neurons : 0);
        lane.summed = take(&from, sources);
        lane.changes = take(&from, sources * sizeof(uint32_t));
        lane.sums = take(&from, populations * shape->columns * sizeof(int32_t));
        if (base != NULL) {
            network->lanes[index] = lane;
        }
    }
    if (shape->multiplies) {
        const size_t products = qn_round_up(shape->lanes * populations, QN_PRODUCT_BLOCK);
        network->products = (int32_t **)take(&from, products * sizeof(int32_t *));
        network->packed_spikes = take(&from, products * shape->padded * sizeof(int16_t));
        network->packed_rows = take(&from, shape->columns * shape->padded * sizeof(int16_t));
    }
    network->rows = take(&from, 0);
    return from.used;
}

double qn_network_bytes(const qn_batch *batch, uint32_t threads) {
    qn_network network = {.threads = threads, .batch = *batch, .shape = qn_network_shape(batch)};
    return (double)lay_out(&network, NULL) +
           (double)network.shape.row_bytes * batch->graph.neurons + (double)(2 * HUGE_PAGE);
}

void qn_network_release(qn_network *network) {
    if (network->memory != NULL) {
        munmap(network->memory, network->memory_bytes);
    }
    network->memory = NULL;
    network->memory_bytes = 0;
}

static qn_status reserve(qn_network *network, qn_error *error) {
    const double bytes = qn_network_bytes(&network->batch, network->threads);
    if (bytes <= (double)network->memory_bytes) {
        return QN_OK;
    }
    qn_network_release(network);
    void *memory = bytes < 0x1p62 ? mmap(NULL, (size_t)bytes, PROT_READ | PROT_WRITE,
                                         MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
                                  : MAP_FAILED;
    if (memory == MAP_FAILED) {
        return qn_fail(error, QN_NO_MEMORY, "out of memory for a network of %s",
                       qn_format_bytes(bytes).text);
    }
    /* Rows are read in no order, so with small pages each would miss the TLB. Only a hint. */
    madvise(memory, (size_t)bytes, MADV_HUGEPAGE);
    network->memory = memory;
    network->memory_bytes = (size_t)bytes;
    return QN_OK;
}

qn_status qn_network_prepare(qn_network *network, const qn_batch *batch, qn_error *error) {
    const size_t neurons = batch->graph.neurons;
    network->batch = *batch;
    network->shape = qn_network_shape(batch);
    network->packed = false;
    QN_TRY(reserve(network, error));
    lay_out(network, (char *)network->memory + -(uintptr_t)network->memory % HUGE_PAGE);

    memset(network->snapshots, 0, batch->points * qn_snapshot_bytes(batch));
    memset(network->silence, 0, neurons);
    if (network->shape.row_bytes > 0) {
        memset(network->lengths, 0xFF, neurons * sizeof *network->lengths); /* QN_ROW_UNMADE */
    }
    if (!qn_rows_are_dense(batch)) {
        memset(network->partial, 0,
               (network->threads - 1) * network->shape.columns * sizeof *network->partial);
    }
    for (size_t index = 0; index < network->shape.lanes; index++) {
        qn_lane *lane = &network->lanes[index];
        const qn_snapshot run = qn_snapshot_of(batch, network->snapshots, index / batch->replicas);
        lane->dynamics = &batch->dynamics[index / batch->replicas];
        lane->replica = (uint32_t)(index % batch->replicas);
        lane->state = run.state + lane->replica * neurons * qn_batch_variables(batch);
        lane->spikes = run.spikes + lane->replica * neurons;
        lane->sent = batch->graph.restricts & QN_SOURCES ? lane->sent : lane->spikes;
    }
    if (batch->graph.restricts != 0) {
        qn_network_draw_members(network);
    }
    return QN_OK;
}
