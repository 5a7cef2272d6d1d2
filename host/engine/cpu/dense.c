/* Rows as arrays over all targets, stored or made on the spot. Threads split the targets. */
#include "host/engine/cpu/network.h"

/* With several lanes, all of them go through one tile of the matrix while it is in the L2 cache. */
#define SHARED_TILE_BYTES (512U << 10)
#define NARROWEST_TILE (2 * QN_CPU_GRAIN)
#define LANES_TO_SHARE 4

/* Some targets of a full graph's row. */
static void make_part(const qn_network *network, uint32_t source, size_t first, size_t width,
                      int16_t *part) {
    const qn_graph *graph = &network->batch.graph;
    network->kernels->weights(
        qn_stream_of(graph->seed, QN_DRAW_WEIGHTS, network->batch.first_network, 0, source),
        (uint32_t)(first / 8), (uint32_t)(width / QN_CPU_GRAIN), part);
    if (!graph->self_connections && source >= first && source < first + width) {
        part[source - first] = 0;
    }
}

void qn_dense_make(const qn_network *network, uint32_t source) {
    const qn_shape *shape = &network->shape;
    int16_t *weights = (int16_t *)(network->rows + source * shape->row_bytes);
    if (!network->batch.graph.sparse) {
        make_part(network, source, 0, shape->padded, weights);
        return;
    }
    memset(weights, 0, shape->columns * sizeof *weights);
    qn_row row = qn_row_of(&network->batch.graph, network->batch.first_network, source);
    qn_piece piece;
    while (network->kernels->next_piece(&row, &piece)) {
        const qn_synapses synapses = piece.synapses;
        for (uint32_t k = 0; k < synapses.count; k++) {
            weights[synapses.target[k]] = synapses.weight[k];
        }
        for (uint32_t k = 0; shape->counted && k < synapses.count; k++) {
            weights[shape->padded + synapses.target[k]] = 1;
        }
    }
}

static void add_fresh_rows(const qn_network *network, int32_t *sums, size_t first, uint32_t width,
                           qn_row_list list) {
    _Alignas(64) int16_t group[QN_CPU_GROUP * QN_CPU_TILE];
    uint32_t order[QN_CPU_GROUP];
    for (uint32_t done = 0; done < list.count && !qn_stop_raised(network->stop);) {
        qn_row_list made = {order, 0, list.subtract};
        for (; made.count < QN_CPU_GROUP && done < list.count; made.count++, done++) {
            order[made.count] = made.count;
            make_part(network, list.row[done], first, width, group + (size_t)made.count * width);
        }
        network->kernels->add_rows(sums, width, group, width, made);
    }
}

static size_t tile_width(const qn_network *network) {
    const qn_graph *graph = &network->batch.graph;
    if (network->shape.row_bytes == 0 ||
        network->delivery_count < (size_t)LANES_TO_SHARE * graph->populations) {
        return QN_CPU_TILE;
    }
    const size_t fits = SHARED_TILE_BYTES / sizeof(int16_t) / graph->neurons;
    return qn_min(qn_max(fits - fits % QN_CPU_GRAIN, NARROWEST_TILE), QN_CPU_TILE);
}

static void deliver_targets(qn_share share, void *context) {
    (void)context;
    const qn_network *network = share.network;
    const size_t stride = network->shape.row_bytes / sizeof(int16_t);
    const size_t tile = tile_width(network);
    const qn_part part = qn_share_of(share, network->shape.columns, QN_CPU_GRAIN);
    for (size_t first = part.first; first < part.end; first += tile) {
        const uint32_t width = (uint32_t)qn_min(tile, part.end - first);
        for (size_t d = 0; d < 2 * network->delivery_count; d++) {
            const qn_delivery *delivery = &network->deliveries[d / 2];
            if (stride == 0) {
                add_fresh_rows(network, delivery->sums + first, first, width,
                               delivery->lists[d % 2]);
            } else if (!qn_stop_raised(network->stop)) {
                network->kernels->add_rows(delivery->sums + first, width,
                                           (const int16_t *)network->rows + first, stride,
                                           delivery->lists[d % 2]);
            }
        }
    }
}

void qn_dense_deliver(const qn_network *network) {
    double rows = 0;
    for (size_t d = 0; d < network->delivery_count; d++) {
        rows += network->deliveries[d].lists[0].count + network->deliveries[d].lists[1].count;
    }
    const double weight = network->shape.row_bytes > 0 ? QN_WEIGHT_TIME : QN_DRAWN_WEIGHT_TIME;
    qn_network_share(network, rows * (double)network->shape.columns * weight, deliver_targets,
                     NULL);
}
