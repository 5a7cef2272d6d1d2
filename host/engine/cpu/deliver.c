/* Decides which rows a step needs, and makes those that are new. */
#include "host/engine/cpu/network.h"

/* Lists the changes among one population's spikes, or starts afresh if that is fewer rows.
 * Returns the end of the lists. */
static uint32_t *plan_delivery(qn_network *network, qn_lane *lane, uint32_t population,
                               uint32_t *room) {
    if (lane->senders[population] == 0 && !lane->stale) {
        return room; /* its sums are not read, and still match `summed` */
    }
    const qn_cpu_kernels *kernels = network->kernels;
    const uint32_t first = network->batch.graph.first[population];
    const uint32_t size = network->batch.graph.first[population + 1] - first;
    const uint8_t *now = lane->sent + first;
    uint8_t *summed = lane->summed + first;
    int32_t *sums = lane->sums + population * network->shape.columns;
    uint32_t rises = 0;
    uint32_t falls = 0;
    if (lane->stale || kernels->count_differences(now, summed, size) > lane->senders[population]) {
        memset(sums, 0, network->shape.columns * sizeof *sums);
        rises = kernels->list_rises(now, network->silence, size, first, room);
    } else {
        rises = kernels->list_rises(now, summed, size, first, room);
        falls = kernels->list_rises(summed, now, size, first, room + rises);
    }
    memcpy(summed, now, size);
    if (rises + falls > 0) {
        network->deliveries[network->delivery_count++] =
            (qn_delivery){sums, {{room, rises, false}, {room + rises, falls, true}}};
    }
    return room + rises + falls;
}

static void make_rows(qn_share share, void *context) {
    const qn_network *network = share.network;
    const qn_part part = qn_share_of(share, *(const size_t *)context, 1);
    for (size_t k = part.first; k < part.end && !qn_stop_raised(network->stop); k++) {
        if (network->batch.storage == QN_DENSE) {
            qn_dense_make(network, network->list[k]);
        } else {
            qn_sparse_make(network, network->list[k]);
        }
    }
}

/* A row is made when its neuron first fires. */
static bool make_new_rows(qn_network *network) {
    size_t count = 0;
    for (size_t d = 0; d < network->delivery_count; d++) {
        const qn_row_list *rises = &network->deliveries[d].lists[0];
        for (uint32_t k = 0; k < rises->count; k++) {
            if (network->lengths[rises->row[k]] == QN_ROW_UNMADE) {
                network->lengths[rises->row[k]] = 0;
                network->list[count++] = rises->row[k];
            }
        }
    }
    if (count > 0) {
        qn_network_share(network, (double)count * qn_row_draw_time(network), make_rows, &count);
    }
    const bool stopped = qn_stop_raised(network->stop);
    for (size_t k = 0; stopped && k < count; k++) {
        network->lengths[network->list[k]] = QN_ROW_UNMADE;
    }
    return !stopped;
}

bool qn_network_deliver(qn_network *network) {
    if (!network->shape.coupled || qn_product_deliver(network)) {
        return true;
    }
    network->delivery_count = 0;
    for (size_t index = 0; index < network->shape.lanes; index++) {
        qn_lane *lane = &network->lanes[index];
        uint32_t *room = lane->changes;
        for (uint32_t p = 0; qn_lane_awaits_delivery(lane) && p < network->batch.graph.populations;
             p++) {
            room = plan_delivery(network, lane, p, room);
        }
    }
    bool whole = network->shape.row_bytes == 0 || make_new_rows(network);
    if (whole && network->delivery_count > 0) {
        (qn_rows_are_dense(&network->batch) ? qn_dense_deliver : qn_sparse_deliver)(network);
        whole = !qn_stop_raised(network->stop);
    }
    for (size_t index = 0; index < network->shape.lanes; index++) {
        network->lanes[index].stale = !whole;
        network->lanes[index].delivered = whole;
    }
    return whole;
}
