/* Rows as lists of synapses, stored or made on the spot. A row cannot be entered in the middle, so
 * threads split the sources, and each adds into a copy of the sums. */
#include "host/base/error.h"
#include "host/engine/coupling/matrix/level_sums.h"

static int16_t *stored_weights(const qn_level_sums *self) {
    return (int16_t *)((uint32_t *)self->rows + self->capacity);
}

/* Some synapses of a source's row, after `before` others. */
typedef struct row_piece {
    uint32_t thread;
    size_t source;
    uint64_t before;
    qn_synapses synapses;
} row_piece;

static void walk_rows(const qn_level_sums *self, qn_part sources,
                      void (*visit)(const qn_level_sums *, row_piece)) {
    const qn_network *network = self->network;
    qn_piece piece;
    for (size_t source = sources.first; source < sources.end && !qn_stop_raised(network->stop);
         source++) {
        qn_row row =
            qn_row_of(&network->batch.graph, network->batch.first_network, (uint32_t)source);
        for (uint64_t before = 0; network->kernels->next_piece(&row, &piece);
             before += piece.synapses.count) {
            visit(self, (row_piece){sources.index, source, before, piece.synapses});
        }
    }
}

static void count_piece(const qn_level_sums *self, row_piece piece) {
    self->starts[piece.source + 1] = piece.before + piece.synapses.count;
}

static void count_rows(void *context, qn_part part) {
    walk_rows(context, part, count_piece);
}

static void copy_piece(const qn_level_sums *self, row_piece piece) {
    const qn_synapses synapses = piece.synapses;
    const uint64_t at = self->starts[piece.source] + piece.before;
    memcpy((uint32_t *)self->rows + at, synapses.target, synapses.count * sizeof(uint32_t));
    memcpy(stored_weights(self) + at, synapses.weight, synapses.count * sizeof(int16_t));
}

static void copy_rows(void *context, qn_part part) {
    walk_rows(context, part, copy_piece);
}

qn_status qn_lists_store(qn_level_sums *self, qn_error *error) {
    const size_t neurons = self->network->batch.graph.neurons;
    memset(self->starts, 0, (neurons + 1) * sizeof *self->starts);
    qn_level_split(self, count_rows, neurons, 1);
    for (size_t source = 0; source < neurons; source++) {
        self->starts[source + 1] += self->starts[source];
    }
    if (self->starts[neurons] > self->capacity) {
        return qn_fail(error, QN_FAILED,
                       "a network has far more synapses than expected; use --storage procedural");
    }
    qn_level_split(self, copy_rows, neurons, 1);
    return QN_OK;
}

static void scatter(const qn_level_sums *self, row_piece piece) {
    const qn_synapses synapses = piece.synapses;
    for (size_t lane = 0; lane < self->lane_count; lane++) {
        const int64_t level = self->sent[lane * self->stride + piece.source];
        int64_t *sums = self->sums + (piece.thread * self->lane_count + lane) * self->stride;
        int64_t *totals = sums + self->shape.padded;
#pragma GCC unroll 4
        for (size_t k = 0; k < synapses.count; k++) {
            sums[synapses.target[k]] += level * synapses.weight[k];
        }
        for (size_t k = 0; k < (self->shape.counted ? synapses.count : 0); k++) {
            totals[synapses.target[k]] += level;
        }
    }
}

static void multiply_rows(void *context, qn_part part) {
    const qn_level_sums *self = context;
    part.first += self->network->batch.graph.first[self->source];
    part.end += self->network->batch.graph.first[self->source];
    if (!self->shape.stored) {
        walk_rows(self, part, scatter);
        return;
    }
    for (size_t source = part.first; source < part.end && !qn_stop_raised(self->network->stop);
         source++) {
        const uint64_t at = self->starts[source];
        const qn_synapses synapses = {(uint32_t)(self->starts[source + 1] - at),
                                      (const uint32_t *)self->rows + at, stored_weights(self) + at};
        scatter(self, (row_piece){part.index, source, 0, synapses});
    }
}

static void merge_copies(void *context, qn_part part) {
    const qn_level_sums *self = context;
    for (size_t copy = self->lane_count; copy < part.count * self->lane_count; copy++) {
        int64_t *restrict sums = self->sums + copy % self->lane_count * self->stride;
        int64_t *restrict other = self->sums + copy * self->stride;
        for (size_t i = part.first; i < part.end; i++) {
            sums[i] += other[i];
            other[i] = 0;
        }
    }
    qn_round_sums(self, part);
}

void qn_lists_multiply(qn_level_sums *self) {
    const qn_network *network = self->network;
    const uint32_t *first = network->batch.graph.first + self->source;
    const uint32_t parts = qn_thread_team_parts(network->team, INFINITY);
    qn_split_into(network, parts, (qn_split_work){multiply_rows, self, first[1] - first[0], 1});
    qn_split_into(network, parts,
                  (qn_split_work){merge_copies, self, self->shape.columns, QN_CPU_GRAIN});
}
