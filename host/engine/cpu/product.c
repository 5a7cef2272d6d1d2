/* With many lanes and matrix instructions, the whole matrix times all lanes' spikes is quicker than
 * the rows that changed. It needs a second, packed copy of the matrix. */
#include "host/engine/cpu/network.h"

/* The copy is not worth its memory beyond this, and a stop would wait too long for it. */
#define MOST_COLUMNS 8192
/* What a product costs, in whole matrices added row by row: to read the matrix, and for each block
 * of lanes. */
#define READING_COST 2.0
#define BLOCK_COST 1.0
#define FEWEST_LANES 12

bool qn_product_suits(const qn_batch *batch, const qn_shape *shape) {
    return qn_cpu_path_kernels(QN_CPU_AMX) != NULL && batch->storage == QN_DENSE &&
           shape->lanes >= FEWEST_LANES && shape->columns <= MOST_COLUMNS;
}

static bool pays(const qn_network *network) {
    const qn_graph *graph = &network->batch.graph;
    size_t rows = 0;
    size_t products = 0;
    for (size_t index = 0; index < network->shape.lanes; index++) {
        const qn_lane *lane = &network->lanes[index];
        if (qn_lane_awaits_delivery(lane)) {
            const uint32_t spikes = qn_lane_spikes(network, lane);
            rows += lane->stale ? spikes
                                : qn_min(spikes, network->kernels->count_differences(
                                                     lane->sent, lane->summed, graph->neurons));
            products += graph->populations;
        }
    }
    const double blocks = (double)qn_ceil_div(products, QN_PRODUCT_BLOCK);
    return (double)rows > (READING_COST + BLOCK_COST * blocks) * graph->neurons;
}

static void pack_sources(qn_share share, void *context) {
    (void)context;
    static const int16_t no_row[MOST_COLUMNS];
    const qn_network *network = share.network;
    const qn_shape *shape = &network->shape;
    const qn_part part = qn_share_of(share, shape->padded, 2);
    for (size_t pair = part.first; pair < part.end; pair += 2) {
        const int16_t *rows[2] = {no_row, no_row};
        for (size_t source = pair; source < qn_min(pair + 2, network->batch.graph.neurons);
             source++) {
            if (network->lengths[source] == QN_ROW_UNMADE) {
                network->lengths[source] = 0;
                qn_dense_make(network, (uint32_t)source);
            }
            rows[source - pair] = (const int16_t *)(network->rows + source * shape->row_bytes);
        }
        network->kernels->product->pack_rows(network->packed_rows, shape->padded, pair, rows,
                                             shape->columns);
    }
}

static void multiply_targets(qn_share share, void *context) {
    const qn_network *network = share.network;
    const qn_part part = qn_share_of(share, network->shape.columns, QN_CPU_GRAIN);
    network->kernels->product->multiply(network->packed_rows, network->packed_spikes,
                                        network->shape.padded, network->products,
                                        *(const size_t *)context, part.first, part.end);
}

bool qn_product_deliver(qn_network *network) {
    const qn_product_kernels *product = network->kernels->product;
    const qn_graph *graph = &network->batch.graph;
    if (!network->shape.multiplies || product == NULL || !pays(network) ||
        !(network->packed || product->permit())) {
        return false;
    }
    if (!network->packed) {
        qn_network_share(network, INFINITY, pack_sources, NULL);
        network->packed = true;
    }
    size_t count = 0;
    for (size_t index = 0; index < network->shape.lanes; index++) {
        qn_lane *lane = &network->lanes[index];
        if (!qn_lane_awaits_delivery(lane)) {
            continue;
        }
        for (size_t p = 0; p < graph->populations; p++, count++) {
            product->pack_spikes(network->packed_spikes, network->shape.padded, count, lane->sent,
                                 graph->first[p], graph->first[p + 1]);
            network->products[count] = lane->sums + p * network->shape.columns;
        }
        memcpy(lane->summed, lane->sent, graph->neurons);
        lane->stale = false;
        lane->delivered = true;
    }
    const double matrix = (double)network->shape.columns * graph->neurons * QN_WEIGHT_TIME;
    qn_network_share(network, READING_COST * matrix, multiply_targets, &count);
    return true;
}
