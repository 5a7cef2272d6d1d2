/* The definition of the deferred field. It draws each normal again at every use. */
#include "host/engine/coupling/deferred/deferred.h"

typedef struct deferred {
    const qn_network *network;
    qn_factor_layout layouts[QN_MAX_POPULATIONS];
    qn_strata strata;
    size_t row_length;
    double *row;
    qn_deferred_output *outputs; /* [lane][source population] */
    int32_t *coefficients;       /* likewise, [row_length] each */
} deferred;

static void lay_out(void *context, qn_network *network, qn_arena *arena) {
    deferred *self = context;
    const qn_batch *batch = &network->batch;
    const double outputs = (double)qn_batch_lanes(batch) * batch->graph.populations;
    self->network = network;
    qn_deferred_layout(batch, self->layouts);
    qn_batch_strata(batch, &self->strata);
    self->row_length = qn_deferred_most_columns(batch) + 1;
    self->row = qn_arena_take(arena, (double)self->row_length, sizeof *self->row);
    self->outputs = qn_arena_take(arena, outputs, sizeof *self->outputs);
    self->coefficients = qn_arena_take(arena, outputs, self->row_length * sizeof(int32_t));
}

static void keep_output(const qn_batch *batch, const qn_lane *lane, uint32_t source,
                        qn_factor factor) {
    const uint32_t first = batch->graph.first[source];
    uint64_t *kept =
        memset(factor.kept + *factor.rank * factor.words, 0, factor.words * sizeof *kept);
    for (uint32_t j = 0; first + j < batch->graph.first[source + 1]; j++) {
        if (qn_batch_is_analog(batch)) {
            kept[j / 2] |= (uint64_t)qn_level_of(lane->state[first + j]) << j % 2 * 32;
        } else {
            kept[j / 64] |= (uint64_t)lane->spikes[first + j] << j % 64;
        }
    }
}

/* Of the newest output with kept output k. */
static double product_with(const deferred *self, uint32_t source, qn_factor factor, size_t k) {
    const qn_batch *batch = &self->network->batch;
    const bool analog = qn_batch_is_analog(batch);
    const uint32_t first = batch->graph.first[source];
    double product = 0;
    for (const qn_stratum *s = self->strata.of; s < self->strata.of + self->strata.count; s++) {
        qn_overlap sum = {0, 0};
        for (uint32_t j = s->first; s->population == source && j < s->end; j++) {
            const qn_overlap term =
                qn_overlap_of((uint64_t)qn_kept_value(factor.kept + *factor.rank * factor.words,
                                                      j - first, analog) *
                              qn_kept_value(factor.kept + k * factor.words, j - first, analog));
            sum = (qn_overlap){sum.low + term.low, sum.high + term.high};
        }
        product += s->weight * qn_overlap_real(sum);
    }
    return product;
}

static void receive_output(const deferred *self, size_t index, uint32_t source) {
    const qn_batch *batch = &self->network->batch;
    const qn_lane *lane = &self->network->lanes[index];
    const bool analog = qn_batch_is_analog(batch);
    const size_t place = index * batch->graph.populations + source;
    const qn_snapshot snapshot =
        qn_snapshot_of(batch, self->network->snapshots, index / batch->replicas);
    const qn_factor factor = qn_factor_at(self->layouts[source], snapshot.coupling);
    keep_output(batch, lane, source, factor);
    for (size_t k = 0; k <= *factor.rank; k++) {
        self->row[k] = product_with(self, source, factor, k);
    }
    const double square = self->row[*factor.rank];
    qn_deferred_output *output = &self->outputs[place];
    *output = (qn_deferred_output){
        .total = (float)(analog ? qn_levels_real(lane->totals[source]) : square),
        .unit = qn_deferred_unit(sqrt(square), analog)};
    if (square > 0 && qn_has_spread(lane->dynamics, batch->graph.populations, source)) {
        output->columns = qn_factor_extend(factor, self->row);
    }
    for (uint32_t k = 0; k < output->columns; k++) {
        self->coefficients[place * self->row_length + k] =
            qn_whole_coefficient(self->row[k], sqrt(square));
    }
}

/* A twin's output is the next row of the same factor. */
static qn_status receive(void *context, qn_error *error) {
    (void)error;
    const deferred *self = context;
    const qn_batch *batch = &self->network->batch;
    for (size_t index = 0; index < qn_batch_lanes(batch); index++) {
        for (uint32_t source = 0; source < batch->graph.populations; source++) {
            receive_output(self, index, source);
        }
    }
    return QN_OK;
}

static float field_at(const deferred *self, size_t index, uint32_t source, uint32_t target) {
    const qn_graph *graph = &self->network->batch.graph;
    const qn_lane *lane = &self->network->lanes[index];
    const size_t place = index * graph->populations + source;
    const qn_deferred_output output = self->outputs[place];
    const qn_stratum *stratum = qn_stratum_of(&self->strata, target);
    uint32_t high = 0;
    uint32_t low = 0;
    for (uint32_t k = 0; k < output.columns; k++) {
        const int32_t coefficient = self->coefficients[place * self->row_length + k];
        const int32_t normal = qn_normal_of_pair(
            qn_deferred_pair(graph->seed, lane->network, source, k / 2, target >> graph->mirrored),
            k);
        high += (uint32_t)(normal * qn_high_part(coefficient));
        low += (uint32_t)(normal * qn_low_part(coefficient));
    }
    const qn_projection projection = lane->dynamics->population[stratum->population].from[source];
    const float mean = qn_deferred_mean(projection, output.total);
    const float random = projection.spread * qn_deferred_sum(high, low, output.unit);
    return !stratum->receives ? 0 : target & graph->mirrored ? mean - random : mean + random;
}

static const float *field(const void *context, size_t lane, uint32_t source,
                          qn_neuron_range targets, float *room) {
    for (uint32_t k = 0; k < targets.count; k++) {
        room[k] = field_at(context, lane, source, targets.first + k);
    }
    return room;
}

const qn_host_coupling qn_deferred_reference = {sizeof(deferred), lay_out, NULL, receive, field};
