/* With many lanes and matrix instructions, the whole matrix times all lanes' spikes is quicker than
 * the rows that changed. It needs a second, packed copy of the matrix. */
#include "host/engine/coupling/matrix/spike_sums.h"

/* The copy is not worth its memory beyond this, and a stop would wait too long for it. */
#define MOST_COLUMNS 8192
/* What a product costs, in whole matrices added row by row: to read the matrix, and for each block
 * of lanes. */
#define READING_COST 2.0
#define BLOCK_COST 1.0
#define FEWEST_LANES 12

bool qn_product_suits(const qn_spike_sums *self) {
    return qn_cpu_path_kernels(QN_CPU_AMX) != NULL && self->shape.stored && !self->shape.lists &&
           self->lane_count >= FEWEST_LANES && self->shape.columns <= MOST_COLUMNS;
}

static bool pays(const qn_spike_sums *self) {
    const qn_graph *graph = &self->network->batch.graph;
    size_t rows = 0;
    size_t products = 0;
    for (size_t index = 0; index < self->lane_count; index++) {
        const qn_lane_sums *lane = &self->lanes[index];
        if (qn_lane_is_pending(&self->network->lanes[index])) {
            uint32_t spikes = 0;
            for (uint32_t p = 0; p < graph->populations; p++) {
                spikes += lane->senders[p];
            }
            rows += lane->valid ? qn_min(spikes, self->network->kernels->count_differences(
                                                     lane->sent, lane->summed, graph->neurons))
                                : spikes;
            products += graph->populations;
        }
    }
    const double blocks = (double)qn_ceil_div(products, QN_PRODUCT_BLOCK);
    return (double)rows > (READING_COST + BLOCK_COST * blocks) * graph->neurons;
}

static void pack_sources(void *context, qn_part part) {
    static const int16_t no_row[MOST_COLUMNS];
    const qn_spike_sums *self = context;
    const qn_rows_shape *shape = &self->shape;
    for (size_t pair = part.first; pair < part.end; pair += 2) {
        const int16_t *rows[2] = {no_row, no_row};
        for (size_t source = pair; source < qn_min(pair + 2, self->network->batch.graph.neurons);
             source++) {
            if (self->lengths[source] == QN_ROW_UNMADE) {
                self->lengths[source] = 0;
                qn_dense_make(self, (uint32_t)source);
            }
            rows[source - pair] = (const int16_t *)(self->rows + source * self->row_bytes);
        }
        self->network->kernels->product->pack_rows(self->packed_rows, shape->padded, pair, rows,
                                                   shape->columns);
    }
}

typedef struct product_work {
    const qn_spike_sums *self;
    size_t count;
} product_work;

static void multiply_targets(void *context, qn_part part) {
    const product_work *work = context;
    const qn_spike_sums *self = work->self;
    self->network->kernels->product->multiply(self->packed_rows, self->packed_spikes,
                                              self->shape.padded, self->products, work->count,
                                              part.first, part.end);
}

bool qn_product_deliver(qn_spike_sums *self) {
    const qn_product_kernels *product = self->network->kernels->product;
    const qn_graph *graph = &self->network->batch.graph;
    if (!self->multiplies || product == NULL || !pays(self) ||
        !(self->packed || product->permit())) {
        return false;
    }
    if (!self->packed) {
        qn_split(self->network, INFINITY,
                 (qn_split_work){pack_sources, self, self->shape.padded, 2});
        self->packed = true;
    }
    size_t count = 0;
    for (size_t index = 0; index < self->lane_count; index++) {
        qn_lane_sums *lane = &self->lanes[index];
        if (!qn_lane_is_pending(&self->network->lanes[index])) {
            continue;
        }
        for (size_t p = 0; p < graph->populations; p++, count++) {
            product->pack_spikes(self->packed_spikes, self->shape.padded, count, lane->sent,
                                 graph->first[p], graph->first[p + 1]);
            self->products[count] = lane->sums + p * self->shape.columns;
        }
        memcpy(lane->summed, lane->sent, graph->neurons);
        lane->valid = true;
    }
    const double matrix = (double)self->shape.columns * graph->neurons * QN_WEIGHT_TIME;
    qn_split(self->network, READING_COST * matrix,
             (qn_split_work){multiply_targets, &(product_work){self, count}, self->shape.columns,
                             QN_CPU_GRAIN});
    return true;
}
