/* The definition of the matrix's field: every step adds up the rows of all sources again. */
#include "host/engine/coupling/coupling.h"
#include "kernels/common/analog.h"
#include "kernels/common/row.h"

#define NO_SYNAPSE INT16_MIN
#define MOST_KEPT_BYTES 64e6

typedef struct matrix {
    const qn_network *network;
    /* What each target's sources sent, with their weights and without: [lane][source
     * population][target]. A spike is 1, and an activation is its level. */
    int64_t *sums, *totals;
    /* A matrix that is small enough is kept, so that tests are quick: [network][source][target] */
    int16_t *weights;
    bool *drawn; /* [network][source] */
    bool kept;
} matrix;

static void lay_out(void *context, qn_network *network, qn_arena *arena) {
    matrix *self = context;
    const qn_batch *batch = &network->batch;
    const double neurons = batch->graph.neurons;
    const double sums = (double)qn_batch_lanes(batch) * batch->graph.populations * neurons;
    const double rows = neurons * batch->networks;
    self->network = network;
    self->kept = !batch->graph.sparse && rows * neurons * sizeof(int16_t) <= MOST_KEPT_BYTES;
    self->sums = qn_arena_take(arena, sums, sizeof *self->sums);
    self->totals = qn_arena_take(arena, sums, sizeof *self->totals);
    self->drawn = qn_arena_take(arena, self->kept * rows, sizeof *self->drawn);
    self->weights = qn_arena_take(arena, self->kept * rows * neurons, sizeof *self->weights);
}

static void begin(void *context) {
    const matrix *self = context;
    const qn_batch *batch = &self->network->batch;
    memset(self->drawn, 0, self->kept * (size_t)batch->networks * batch->graph.neurons);
}

static size_t place_of(const matrix *self, size_t lane, uint32_t source_population) {
    const qn_graph *graph = &self->network->batch.graph;
    return (lane * graph->populations + source_population) * graph->neurons;
}

static const int16_t *kept_row(const matrix *self, uint32_t network, uint32_t source) {
    const qn_batch *batch = &self->network->batch;
    const size_t neurons = batch->graph.neurons;
    const size_t index = (network - batch->first_network) * neurons + source;
    int16_t *weights = self->weights + index * neurons;
    if (!self->drawn[index]) {
        self->drawn[index] = true;
        for (size_t target = 0; target < neurons; target++) {
            weights[target] = NO_SYNAPSE;
        }
        for (qn_row row = qn_row_of(&batch->graph, network, source); qn_row_next(&row);) {
            weights[row.target] = (int16_t)row.weight;
        }
    }
    return weights;
}

static void add_row(const matrix *self, size_t lane, uint32_t source, int64_t sent) {
    const qn_graph *graph = &self->network->batch.graph;
    const uint32_t network = self->network->lanes[lane].network;
    int64_t *sums = self->sums + place_of(self, lane, qn_population_of(graph, source));
    int64_t *totals = self->totals + place_of(self, lane, qn_population_of(graph, source));
    if (!self->kept) {
        for (qn_row row = qn_row_of(graph, network, source); qn_row_next(&row);) {
            sums[row.target] += row.weight * sent;
            totals[row.target] += sent;
        }
        return;
    }
    const int16_t *weights = kept_row(self, network, source);
    for (size_t target = 0; target < graph->neurons; target++) {
        if (weights[target] != NO_SYNAPSE) {
            sums[target] += weights[target] * sent;
            totals[target] += sent;
        }
    }
}

static qn_status receive(void *context, qn_error *error) {
    (void)error;
    const matrix *self = context;
    const qn_batch *batch = &self->network->batch;
    const bool analog = qn_batch_is_analog(batch);
    for (size_t index = 0; index < qn_batch_lanes(batch); index++) {
        const qn_lane *lane = &self->network->lanes[index];
        if (!qn_lane_is_pending(lane)) {
            continue;
        }
        memset(self->sums + place_of(self, index, 0), 0, place_of(self, 1, 0) * sizeof(int64_t));
        memset(self->totals + place_of(self, index, 0), 0, place_of(self, 1, 0) * sizeof(int64_t));
        for (uint32_t source = 0; source < batch->graph.neurons; source++) {
            const int64_t sent = analog ? qn_level_of(lane->state[source]) : lane->spikes[source];
            if (qn_stop_raised(self->network->stop)) {
                return QN_STOPPED;
            }
            if (sent != 0) {
                add_row(self, index, source, sent);
            }
        }
    }
    return QN_OK;
}

static const float *field(const void *context, size_t lane, uint32_t source,
                          qn_neuron_range targets, float *room) {
    const matrix *self = context;
    const qn_projection projection =
        self->network->lanes[lane].dynamics->population[targets.population].from[source];
    for (uint32_t k = 0; k < targets.count; k++) {
        const int64_t sum = self->sums[place_of(self, lane, source) + targets.first + k];
        const int64_t total = self->totals[place_of(self, lane, source) + targets.first + k];
        room[k] = qn_batch_is_analog(&self->network->batch)
                      ? qn_analog_field(projection, (float)total, (float)sum)
                      : qn_field(projection, (int32_t)total, (int32_t)sum);
    }
    return room;
}

const qn_host_coupling qn_matrix_reference = {sizeof(matrix), lay_out, begin, receive, field};
