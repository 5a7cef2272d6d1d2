/* Rows as arrays over all targets, stored or made on the spot. Threads split the targets. */
#include "host/engine/coupling/matrix/spike_sums.h"

/* With several lanes, all of them go through one tile of the matrix while it is in the L2 cache. */
#define SHARED_TILE_BYTES (512U << 10)
#define NARROWEST_TILE (2 * QN_CPU_GRAIN)
#define LANES_TO_SHARE 4

void qn_dense_make(const qn_spike_sums *self, uint32_t source) {
    qn_draw_row(self->network, &self->shape, source, 0, self->shape.columns,
                (int16_t *)(self->rows + source * self->row_bytes));
}

static void add_fresh_rows(const qn_spike_sums *self, int32_t *sums, size_t first, uint32_t width,
                           qn_row_list list) {
    _Alignas(64) int16_t group[QN_CPU_GROUP * QN_CPU_TILE];
    uint32_t order[QN_CPU_GROUP];
    for (uint32_t done = 0; done < list.count && !qn_stop_raised(self->network->stop);) {
        qn_row_list made = {order, 0, list.subtract};
        for (; made.count < QN_CPU_GROUP && done < list.count; made.count++, done++) {
            order[made.count] = made.count;
            qn_draw_row(self->network, &self->shape, list.row[done], first, width,
                        group + (size_t)made.count * width);
        }
        self->network->kernels->add_rows(sums, width, group, width, made);
    }
}

static size_t tile_width(const qn_spike_sums *self) {
    const qn_graph *graph = &self->network->batch.graph;
    if (self->row_bytes == 0 || self->lane_count < LANES_TO_SHARE ||
        self->delivery_count < (size_t)LANES_TO_SHARE * graph->populations) {
        return QN_CPU_TILE;
    }
    const size_t fits = SHARED_TILE_BYTES / sizeof(int16_t) / graph->neurons;
    return qn_min(qn_max(fits - fits % QN_CPU_GRAIN, NARROWEST_TILE), QN_CPU_TILE);
}

static void deliver_targets(void *context, qn_part part) {
    const qn_spike_sums *self = context;
    const size_t stride = self->row_bytes / sizeof(int16_t);
    const size_t tile = tile_width(self);
    for (size_t first = part.first; first < part.end; first += tile) {
        const uint32_t width = (uint32_t)qn_min(tile, part.end - first);
        for (size_t d = 0; d < 2 * self->delivery_count; d++) {
            const qn_delivery *delivery = &self->deliveries[d / 2];
            if (stride == 0) {
                add_fresh_rows(self, delivery->sums + first, first, width, delivery->lists[d % 2]);
            } else if (!qn_stop_raised(self->network->stop)) {
                self->network->kernels->add_rows(delivery->sums + first, width,
                                                 (const int16_t *)self->rows + first, stride,
                                                 delivery->lists[d % 2]);
            }
        }
    }
}

void qn_dense_deliver(qn_spike_sums *self) {
    double rows = 0;
    for (size_t d = 0; d < self->delivery_count; d++) {
        rows += self->deliveries[d].lists[0].count + self->deliveries[d].lists[1].count;
    }
    const double weight = self->row_bytes > 0 ? QN_WEIGHT_TIME : QN_DRAWN_WEIGHT_TIME;
    qn_split(self->network, rows * (double)self->shape.columns * weight,
             (qn_split_work){deliver_targets, self, self->shape.columns, QN_CPU_GRAIN});
}
