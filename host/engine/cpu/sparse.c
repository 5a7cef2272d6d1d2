/* Rows as lists of synapses, stored or made on the spot. A row cannot be entered in the middle, so
 * threads split the sources, and all but the first add into sums of their own. */
#include "host/engine/cpu/network.h"
#include "kernels/cpu/scatter.h"

#define ROWS_AHEAD 2
#define LINES_AHEAD 24
/* Lines that are queued before they are added, and how many are written to the queue at a time. */
#define QUEUE 1024
#define BURST 8
/* Nanoseconds to bring a partial sum from another core and back. */
#define PARTIAL_TIME 2.0

static uint32_t *slot_of(const qn_network *network, uint32_t source) {
    return (uint32_t *)(network->rows + source * network->shape.row_bytes);
}

/* A row that is not lined has its targets, and then these. */
static int16_t *weights_of(const qn_network *network, uint32_t source) {
    return (int16_t *)(slot_of(network, source) + network->shape.slot);
}

static void prefetch_row(const qn_network *network, uint32_t source) {
    for (size_t at = 0; at < qn_min(network->shape.row_bytes, 1024); at += 64) {
        __builtin_prefetch((const char *)slot_of(network, source) + at);
    }
}

static void store_piece(const qn_network *network, uint32_t source, size_t at, qn_synapses piece) {
    uint32_t *restrict words = slot_of(network, source) + at;
    if (network->shape.lined) {
        for (size_t k = 0; k < piece.count; k++) {
            words[k] = qn_pack_synapse(piece.target[k], piece.weight[k]);
        }
    } else {
        memcpy(words, piece.target, piece.count * sizeof *piece.target);
        memcpy(weights_of(network, source) + at, piece.weight, piece.count * sizeof *piece.weight);
    }
}

void qn_sparse_make(const qn_network *network, uint32_t source) {
    prefetch_row(network, source);
    qn_row row = qn_row_of(&network->batch.graph, network->batch.first_network, source);
    qn_piece piece;
    uint32_t length = 0;
    while (network->kernels->next_piece(&row, &piece)) {
        if (length + piece.synapses.count > network->shape.slot) {
            network->lengths[source] = QN_ROW_TOO_LONG;
            return;
        }
        store_piece(network, source, length, piece.synapses);
        length += piece.synapses.count;
    }
    network->lengths[source] = length;
    uint32_t *words = slot_of(network, source);
    for (; network->shape.lined && length % QN_LINE_SYNAPSES != 0; length++) {
        words[length] =
            qn_pack_synapse(network->batch.graph.neurons + length % QN_LINE_SYNAPSES, 0);
    }
}

QN_INLINE void add_synapses(const qn_shape *shape, int32_t *sums, qn_synapses synapses,
                            int32_t sign) {
    if (shape->weighted) {
        qn_scatter(sums, synapses, sign);
    }
    if (shape->counted) {
        qn_scatter_counts(sums + shape->padded, synapses, sign);
    }
}

QN_INLINE void add_fresh_row(const qn_network *network, int32_t *sums, uint32_t source,
                             int32_t sign) {
    qn_row row = qn_row_of(&network->batch.graph, network->batch.first_network, source);
    qn_piece piece;
    while (network->kernels->next_piece(&row, &piece)) {
        add_synapses(&network->shape, sums, piece.synapses, sign);
    }
}

QN_INLINE void add_rows(const qn_network *network, int32_t *sums, qn_row_list list, int32_t sign) {
    const bool stored = network->shape.row_bytes > 0;
    for (size_t k = 0; k < list.count && !qn_stop_raised(network->stop); k++) {
        const uint32_t source = list.row[k];
        if (stored && k + ROWS_AHEAD < list.count) {
            prefetch_row(network, list.row[k + ROWS_AHEAD]);
        }
        if (stored && network->lengths[source] != QN_ROW_TOO_LONG) {
            const qn_synapses synapses = {network->lengths[source], slot_of(network, source),
                                          weights_of(network, source)};
            add_synapses(&network->shape, sums, synapses, sign);
        } else {
            add_fresh_row(network, sums, source, sign);
        }
    }
}

/* Lines are numbered from the first row's, and the queue has room beyond `count`. */
QN_INLINE void add_queue(const qn_network *network, int32_t *sums, size_t *queue, size_t count,
                         int32_t sign) {
    const qn_line *lines = (const qn_line *)network->rows;
    memset(queue + count, 0, LINES_AHEAD * sizeof *queue);
    for (size_t k = 0; network->shape.weighted && k < count; k++) {
        __builtin_prefetch(lines + queue[k + LINES_AHEAD]);
        qn_scatter_line(sums, lines + queue[k], sign);
    }
    for (size_t k = 0; network->shape.counted && k < count; k++) {
        __builtin_prefetch(lines + queue[k + LINES_AHEAD]);
        qn_scatter_line_counts(sums + network->shape.padded, lines + queue[k], sign);
    }
}

QN_INLINE void add_lined_rows(const qn_network *network, int32_t *sums, qn_row_list list,
                              int32_t sign) {
    const size_t lines_a_row = network->shape.slot / QN_LINE_SYNAPSES;
    size_t queue[QUEUE + BURST + LINES_AHEAD];
    size_t queued = 0;
    for (size_t k = 0; k < list.count; k++) {
        const uint32_t length = network->lengths[list.row[k]];
        if (length == QN_ROW_TOO_LONG) {
            add_fresh_row(network, sums, list.row[k], sign);
            continue;
        }
        const size_t first = list.row[k] * lines_a_row;
        const size_t end = first + qn_ceil_div(length, QN_LINE_SYNAPSES);
        for (size_t line = first; line < end; line += BURST) {
            for (size_t j = 0; j < BURST; j++) {
                queue[queued + j] = line + j;
            }
            queued += qn_min(BURST, end - line);
            if (queued >= QUEUE) {
                add_queue(network, sums, queue, queued, sign);
                queued = 0;
                if (qn_stop_raised(network->stop)) {
                    return;
                }
            }
        }
    }
    add_queue(network, sums, queue, queued, sign);
}

QN_INLINE void add_sources(qn_share share, int32_t *sums, qn_row_list list, int32_t sign) {
    const qn_part part = qn_share_of(share, list.count, 1);
    const qn_row_list own = {list.row + part.first, (uint32_t)(part.end - part.first)};
    if (share.network->shape.lined) {
        add_lined_rows(share.network, sums, own, sign);
    } else {
        add_rows(share.network, sums, own, sign);
    }
}

static void deliver_sources(qn_share share, void *context) {
    const qn_network *network = share.network;
    const qn_delivery *delivery = context;
    int32_t *sums = share.thread == 0
                        ? delivery->sums
                        : network->partial + (share.thread - 1) * network->shape.columns;
    add_sources(share, sums, delivery->lists[0], 1);
    add_sources(share, sums, delivery->lists[1], -1);
}

static void collect_partials(qn_share share, void *context) {
    const qn_network *network = share.network;
    int32_t *restrict sums = ((const qn_delivery *)context)->sums;
    const qn_part part = qn_share_of(share, network->shape.columns, QN_CPU_GRAIN);
    for (uint32_t thread = 1; thread < share.threads; thread++) {
        int32_t *restrict partial = network->partial + (thread - 1) * network->shape.columns;
        for (size_t i = part.first; i < part.end; i++) {
            sums[i] += partial[i];
            partial[i] = 0;
        }
    }
}

/* Each further thread costs a pass over its own sums, which its share of the rows must repay. */
void qn_sparse_deliver(const qn_network *network) {
    const qn_shape *shape = &network->shape;
    const double row = shape->degree * QN_SYNAPSE_TIME * (shape->weighted + shape->counted) +
                       (shape->row_bytes > 0 ? 0 : qn_row_draw_time(network));
    for (size_t d = 0; d < network->delivery_count; d++) {
        qn_delivery *delivery = &network->deliveries[d];
        const double time = row * (delivery->lists[0].count + delivery->lists[1].count);
        const uint32_t parts =
            qn_thread_team_parts(network->team, time - PARTIAL_TIME * (double)shape->columns);
        qn_network_split(network, parts, deliver_sources, delivery);
        if (parts > 1) {
            qn_network_split(network, parts, collect_partials, delivery);
        }
    }
}
