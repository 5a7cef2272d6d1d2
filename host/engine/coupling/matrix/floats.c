/* Rows as floats, for OpenBLAS. Its calls are the same at any number of threads, so that the
 * rounding is too. */
#include "host/engine/coupling/matrix/level_sums.h"
#include "host/engine/coupling/matrix/openblas.h"

#define CALL_TARGETS 512

static void store_rows(void *context, qn_part part) {
    const qn_level_sums *self = context;
    int16_t *weights = self->scratch + part.index * self->scratch_size;
    for (size_t source = part.first; source < part.end && !qn_stop_raised(self->network->stop);
         source++) {
        float *row = (float *)self->rows + source * self->stride;
        qn_draw_row(self->network, &self->shape, (uint32_t)source, 0, self->shape.columns, weights);
        for (size_t i = 0; i < self->shape.columns; i++) {
            row[i] = weights[i];
        }
    }
}

void qn_floats_store(qn_level_sums *self) {
    qn_level_split(self, store_rows, self->network->batch.graph.neurons, 1);
}

static void multiply_targets(void *context, qn_part part) {
    const qn_level_sums *self = context;
    const uint32_t *sources = self->network->batch.graph.first + self->source;
    const float *rows = (const float *)self->rows + sources[0] * self->stride;
    for (size_t first = part.first; first < part.end && !qn_stop_raised(self->network->stop);
         first += CALL_TARGETS) {
        qn_openblas_multiply((qn_sgemm){.rows = (int)self->lane_count,
                                        .columns = (int)qn_min(part.end - first, CALL_TARGETS),
                                        .terms = (int)(sources[1] - sources[0]),
                                        .stride = (int)self->stride,
                                        .left = self->factors + sources[0],
                                        .right = rows + first,
                                        .product = qn_rounded_sums(self, self->source, 0) + first});
    }
}

void qn_floats_multiply(qn_level_sums *self) {
    qn_level_split(self, multiply_targets, self->network->batch.graph.neurons, CALL_TARGETS);
}
