/* Rows as lists of synapses, stored or made on the spot. A row cannot be entered in the middle, so
 * threads split the sources, and all but the first add into sums of their own. */
#include "host/engine/coupling/matrix/spike_sums.h"
#include "kernels/cpu/scatter.h"

#define ROWS_AHEAD 2
#define LINES_AHEAD 24
/* Lines that are queued before they are added, and how many are written to the queue at a time. */
#define QUEUE 1024
#define BURST 8
/* Nanoseconds to bring a partial sum from another core and back. */
#define PARTIAL_TIME 2.0

static uint32_t *slot_of(const qn_spike_sums *self, uint32_t source) {
    return (uint32_t *)(self->rows + source * self->row_bytes);
}

/* A row that is not lined has its targets, and then these. */
static int16_t *weights_of(const qn_spike_sums *self, uint32_t source) {
    return (int16_t *)(slot_of(self, source) + self->slot);
}

static void prefetch_row(const qn_spike_sums *self, uint32_t source) {
    for (size_t at = 0; at < qn_min(self->row_bytes, 1024); at += 64) {
        __builtin_prefetch((const char *)slot_of(self, source) + at);
    }
}

static void store_piece(const qn_spike_sums *self, uint32_t source, size_t at, qn_synapses piece) {
    uint32_t *restrict words = slot_of(self, source) + at;
    if (self->lined) {
        for (size_t k = 0; k < piece.count; k++) {
            words[k] = qn_pack_synapse(piece.target[k], piece.weight[k]);
        }
    } else {
        memcpy(words, piece.target, piece.count * sizeof *piece.target);
        memcpy(weights_of(self, source) + at, piece.weight, piece.count * sizeof *piece.weight);
    }
}

void qn_sparse_make(const qn_spike_sums *self, uint32_t source) {
    prefetch_row(self, source);
    qn_row row = qn_row_of(&self->network->batch.graph, self->network->batch.first_network, source);
    qn_piece piece;
    uint32_t length = 0;
    while (self->network->kernels->next_piece(&row, &piece)) {
        if (length + piece.synapses.count > self->slot) {
            self->lengths[source] = QN_ROW_TOO_LONG;
            return;
        }
        store_piece(self, source, length, piece.synapses);
        length += piece.synapses.count;
    }
    self->lengths[source] = length;
    uint32_t *words = slot_of(self, source);
    for (; self->lined && length % QN_LINE_SYNAPSES != 0; length++) {
        words[length] =
            qn_pack_synapse(self->network->batch.graph.neurons + length % QN_LINE_SYNAPSES, 0);
    }
}

QN_INLINE void add_synapses(const qn_rows_shape *shape, int32_t *sums, qn_synapses synapses,
                            int32_t sign) {
    if (shape->weighted) {
        qn_scatter(sums, synapses, sign);
    }
    if (shape->counted) {
        qn_scatter_counts(sums + shape->padded, synapses, sign);
    }
}

QN_INLINE void add_fresh_row(const qn_spike_sums *self, int32_t *sums, uint32_t source,
                             int32_t sign) {
    qn_row row = qn_row_of(&self->network->batch.graph, self->network->batch.first_network, source);
    qn_piece piece;
    while (self->network->kernels->next_piece(&row, &piece)) {
        add_synapses(&self->shape, sums, piece.synapses, sign);
    }
}

QN_INLINE void add_rows(const qn_spike_sums *self, int32_t *sums, qn_row_list list, int32_t sign) {
    const bool stored = self->row_bytes > 0;
    for (size_t k = 0; k < list.count && !qn_stop_raised(self->network->stop); k++) {
        const uint32_t source = list.row[k];
        if (stored && k + ROWS_AHEAD < list.count) {
            prefetch_row(self, list.row[k + ROWS_AHEAD]);
        }
        if (stored && self->lengths[source] != QN_ROW_TOO_LONG) {
            const qn_synapses synapses = {self->lengths[source], slot_of(self, source),
                                          weights_of(self, source)};
            add_synapses(&self->shape, sums, synapses, sign);
        } else {
            add_fresh_row(self, sums, source, sign);
        }
    }
}

/* Lines are numbered from the first row's, and the queue has room beyond `count`. */
QN_INLINE void add_queue(const qn_spike_sums *self, int32_t *sums, size_t *queue, size_t count,
                         int32_t sign) {
    const qn_line *lines = (const qn_line *)self->rows;
    memset(queue + count, 0, LINES_AHEAD * sizeof *queue);
    for (size_t k = 0; self->shape.weighted && k < count; k++) {
        __builtin_prefetch(lines + queue[k + LINES_AHEAD]);
        qn_scatter_line(sums, lines + queue[k], sign);
    }
    for (size_t k = 0; self->shape.counted && k < count; k++) {
        __builtin_prefetch(lines + queue[k + LINES_AHEAD]);
        qn_scatter_line_counts(sums + self->shape.padded, lines + queue[k], sign);
    }
}

QN_INLINE void add_lined_rows(const qn_spike_sums *self, int32_t *sums, qn_row_list list,
                              int32_t sign) {
    const size_t lines_a_row = self->slot / QN_LINE_SYNAPSES;
    size_t queue[QUEUE + BURST + LINES_AHEAD];
    size_t queued = 0;
    for (size_t k = 0; k < list.count; k++) {
        const uint32_t length = self->lengths[list.row[k]];
        if (length == QN_ROW_TOO_LONG) {
            add_fresh_row(self, sums, list.row[k], sign);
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
                add_queue(self, sums, queue, queued, sign);
                queued = 0;
                if (qn_stop_raised(self->network->stop)) {
                    return;
                }
            }
        }
    }
    add_queue(self, sums, queue, queued, sign);
}

typedef struct shared_delivery {
    const qn_spike_sums *self;
    const qn_delivery *delivery;
} shared_delivery;

/* Those rows of a list that lie in the part, if the list begins at `offset`. */
QN_INLINE void add_sources(const qn_spike_sums *self, int32_t *sums, qn_row_list list, qn_part part,
                           size_t offset, int32_t sign) {
    const size_t first = qn_min(qn_max(part.first, offset) - offset, list.count);
    const size_t end = qn_min(qn_max(part.end, offset) - offset, list.count);
    const qn_row_list own = {list.row + first, (uint32_t)(end - first)};
    if (self->lined) {
        add_lined_rows(self, sums, own, sign);
    } else {
        add_rows(self, sums, own, sign);
    }
}

static void deliver_sources(void *context, qn_part part) {
    const qn_spike_sums *self = ((const shared_delivery *)context)->self;
    const qn_delivery *delivery = ((const shared_delivery *)context)->delivery;
    int32_t *sums =
        part.index == 0 ? delivery->sums : self->partial + (part.index - 1) * self->shape.columns;
    add_sources(self, sums, delivery->lists[0], part, 0, 1);
    add_sources(self, sums, delivery->lists[1], part, delivery->lists[0].count, -1);
}

static void collect_partials(void *context, qn_part part) {
    const shared_delivery *shared = context;
    int32_t *restrict sums = shared->delivery->sums;
    for (uint32_t thread = 1; thread < part.count; thread++) {
        int32_t *restrict partial =
            shared->self->partial + (thread - 1) * shared->self->shape.columns;
        for (size_t i = part.first; i < part.end; i++) {
            sums[i] += partial[i];
            partial[i] = 0;
        }
    }
}

double qn_sparse_row_time(const qn_rows_shape *shape) {
    return shape->degree * QN_SYNAPSE_TIME * (shape->weighted + shape->counted);
}

/* Each further thread costs a pass over its own sums, which its share of the rows must repay. */
void qn_sparse_deliver(qn_spike_sums *self) {
    const qn_network *network = self->network;
    const qn_rows_shape *shape = &self->shape;
    const double row =
        qn_sparse_row_time(shape) + (shape->stored ? 0 : qn_row_draw_time(&network->batch, shape));
    for (size_t d = 0; d < self->delivery_count; d++) {
        shared_delivery shared = {self, &self->deliveries[d]};
        const size_t rows = shared.delivery->lists[0].count + shared.delivery->lists[1].count;
        const uint32_t parts = qn_thread_team_parts(
            network->team, row * (double)rows - PARTIAL_TIME * (double)shape->columns);
        qn_split_into(network, parts, (qn_split_work){deliver_sources, &shared, rows, 1});
        if (parts > 1) {
            qn_split_into(network, parts,
                          (qn_split_work){collect_partials, &shared, shape->columns, QN_CPU_GRAIN});
        }
    }
}
