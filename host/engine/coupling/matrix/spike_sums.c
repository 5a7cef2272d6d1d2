/* Lays the sums out, decides which rows a step needs, and makes those that are new. */
#include "host/engine/coupling/matrix/spike_sums.h"

#include "kernels/cpu/scatter.h"

/* Three standard deviations above the mean degree. The one row in some hundreds that is longer is
 * made again at each use, so that rows can have fixed places and be made in any order. */
static uint32_t slot_for(const qn_graph *graph) {
    double degree = 0;
    for (uint32_t source = 0; source < graph->populations; source++) {
        degree = fmax(degree, qn_graph_out_degree(graph, source));
    }
    return (uint32_t)qn_round_up((uint64_t)fmin(degree + 3 * sqrt(degree), graph->neurons) + 1, 2);
}

static void size_rows(qn_spike_sums *self) {
    const qn_batch *batch = &self->network->batch;
    self->lined = batch->storage == QN_SPARSE &&
                  (size_t)batch->graph.neurons + QN_LINE_SYNAPSES <= QN_PACKED_TARGETS;
    self->shape = qn_rows_shape_of(batch, self->lined ? QN_LINE_SYNAPSES : 0);
    if (self->shape.stored && self->shape.lists) {
        self->slot =
            (uint32_t)qn_round_up(slot_for(&batch->graph), self->lined ? QN_LINE_SYNAPSES : 1);
        self->row_bytes = self->slot * (sizeof(uint32_t) + (self->lined ? 0 : sizeof(int16_t)));
    } else if (self->shape.stored) {
        /* An odd number of lines, so that a tile of every row spreads over all cache sets. */
        self->row_bytes = self->shape.columns * sizeof(int16_t) + 64;
    }
}

static size_t partial_sums(const qn_spike_sums *self) {
    return self->shape.lists ? (self->network->threads - 1) * self->shape.columns : 0;
}

static void lay_out(void *context, qn_network *network, qn_arena *arena) {
    qn_spike_sums *self = context;
    const qn_graph *graph = &network->batch.graph;
    self->network = network;
    self->lane_count = qn_batch_lanes(&network->batch);
    size_rows(self);
    self->multiplies = qn_product_suits(self);
    self->row_time = self->shape.lists ? qn_sparse_row_time(&self->shape)
                                       : qn_dense_row_time(&network->batch, &self->shape);
    /* Within a cascade, spikes only ever join the last ones. */
    self->follows_usual = self->shape.columns > 0 && !qn_rule_has(network->batch.rule, QN_CASCADES);
    const double neurons = graph->neurons;
    const double lanes = (double)self->lane_count;
    const double columns = (double)self->shape.columns;
    const double sources = columns > 0 ? neurons + QN_CPU_GRAIN : 0;
    self->lanes = qn_arena_take(arena, lanes, sizeof *self->lanes);
    self->silence = qn_arena_take(arena, neurons, 1);
    self->members = qn_arena_take(arena, graph->restricts != 0 ? neurons : 0, 1);
    self->deliveries = qn_arena_take(arena, 2 * lanes * graph->populations, sizeof(qn_delivery));
    self->new_rows = qn_arena_take(arena, self->shape.stored * neurons, sizeof(uint32_t));
    self->lengths = qn_arena_take(arena, self->shape.stored * neurons, sizeof(uint32_t));
    self->partial = qn_arena_take(arena, (double)partial_sums(self), sizeof(int32_t));
    for (size_t index = 0; index < self->lane_count; index++) {
        qn_lane_sums lane = {0};
        lane.sent = qn_arena_take(arena, graph->restricts & QN_SOURCES ? neurons : 0, 1);
        lane.summed = qn_arena_take(arena, sources, 1);
        lane.changes = qn_arena_take(arena, sources, sizeof(uint32_t));
        lane.sums = qn_arena_take(arena, graph->populations * columns, sizeof(int32_t));
        lane.usual = qn_arena_take(arena, self->follows_usual * sources, 1);
        lane.rates = qn_arena_take(arena, self->follows_usual * sources, 1);
        lane.usual_sums = qn_arena_take(arena, self->follows_usual * graph->populations * columns,
                                        sizeof(int32_t));
        if (self->lanes != NULL) {
            self->lanes[index] = lane;
        }
    }
    if (self->multiplies) {
        const double padded = (double)self->shape.padded;
        const double products =
            (double)qn_round_up(self->lane_count * graph->populations, QN_PRODUCT_BLOCK);
        self->products = (int32_t **)qn_arena_take(arena, products, sizeof(int32_t *));
        self->packed_spikes = qn_arena_take(arena, products * padded, sizeof(int16_t));
        self->packed_rows = qn_arena_take(arena, columns * padded, sizeof(int16_t));
    }
    self->rows = qn_arena_take(arena, neurons, self->row_bytes);
}

static void begin(void *context) {
    const qn_spike_sums *self = context;
    const size_t neurons = self->network->batch.graph.neurons;
    memset(self->silence, 0, neurons);
    memset(self->lengths, 0xFF,
           self->shape.stored * neurons * sizeof(uint32_t)); /* QN_ROW_UNMADE */
    memset(self->partial, 0, partial_sums(self) * sizeof *self->partial);
    qn_draw_members(self->network, self->members);
}

/* Sets `sent` and `senders`. */
static void find_senders(const qn_spike_sums *self, const qn_lane *outputs, qn_lane_sums *lane) {
    const qn_graph *graph = &self->network->batch.graph;
    const bool all = (graph->restricts & QN_SOURCES) == 0;
    uint8_t *restrict sent = lane->sent;
    const uint8_t *spikes = outputs->spikes;
    const uint8_t *members = self->members;
    for (size_t i = 0, end = all ? 0 : graph->neurons; i < end; i++) {
        sent[i] = spikes[i] & members[i];
    }
    lane->sent = all ? outputs->spikes : sent;
    for (uint32_t p = 0; p < graph->populations; p++) {
        lane->senders[p] =
            all ? (uint32_t)outputs->totals[p]
                : self->network->kernels->count_differences(sent + graph->first[p], self->silence,
                                                            graph->first[p + 1] - graph->first[p]);
    }
}

static void make_rows(void *context, qn_part part) {
    const qn_spike_sums *self = context;
    for (size_t k = part.first; k < part.end && !qn_stop_raised(self->network->stop); k++) {
        (self->shape.lists ? qn_sparse_make : qn_dense_make)(self, self->new_rows[k]);
    }
}

/* A row is made when its neuron first fires. */
static bool make_new_rows(qn_spike_sums *self) {
    size_t count = 0;
    for (size_t d = 0; d < self->delivery_count; d++) {
        const qn_row_list *rises = &self->deliveries[d].lists[0];
        for (uint32_t k = 0; k < rises->count; k++) {
            if (self->lengths[rises->row[k]] == QN_ROW_UNMADE) {
                self->lengths[rises->row[k]] = 0;
                self->new_rows[count++] = rises->row[k];
            }
        }
    }
    if (count > 0) {
        const double row = qn_row_draw_time(&self->network->batch, &self->shape);
        qn_split(self->network, (double)count * row, (qn_split_work){make_rows, self, count, 1});
    }
    const bool stopped = qn_stop_raised(self->network->stop);
    for (size_t k = 0; stopped && k < count; k++) {
        self->lengths[self->new_rows[k]] = QN_ROW_UNMADE;
    }
    return !stopped;
}

static qn_status receive(void *context, qn_error *error) {
    (void)error;
    qn_spike_sums *self = context;
    const qn_network *network = self->network;
    for (size_t index = 0; index < self->lane_count; index++) {
        if (qn_lane_is_pending(&network->lanes[index])) {
            find_senders(self, &network->lanes[index], &self->lanes[index]);
        }
    }
    if (self->shape.columns == 0 || qn_product_deliver(self)) {
        return QN_OK;
    }
    self->delivery_count = 0;
    for (size_t index = 0; index < self->lane_count; index++) {
        if (qn_lane_is_pending(&network->lanes[index])) {
            qn_plan_deliveries(self, &self->lanes[index]);
        }
    }
    bool whole = !self->shape.stored || make_new_rows(self);
    if (whole && self->delivery_count > 0) {
        (self->shape.lists ? qn_sparse_deliver : qn_dense_deliver)(self);
        whole = !qn_stop_raised(network->stop);
    }
    for (size_t index = 0; index < self->lane_count; index++) {
        if (qn_lane_is_pending(&network->lanes[index])) {
            qn_finish_deliveries(self, &self->lanes[index], whole);
        }
    }
    return whole ? QN_OK : QN_STOPPED;
}

/* A silent population gives 0, whatever its sums hold. */
static const float *field(const void *context, size_t index, uint32_t source,
                          qn_neuron_range targets, float *room) {
    static const int32_t no_sums[QN_CPU_PIECE];
    const qn_spike_sums *self = context;
    const qn_network *network = self->network;
    const qn_rows_shape *shape = &self->shape;
    const qn_lane_sums *lane = &self->lanes[index];
    if (lane->senders[source] == 0) {
        return NULL;
    }
    qn_sources from = {
        .projection = network->lanes[index].dynamics->population[targets.population].from[source],
        .sums = shape->columns > 0 ? lane->sums + source * shape->columns + targets.first : no_sums,
        .spiking = (int32_t)lane->senders[source]};
    if (shape->counted) {
        from.counts = from.sums + shape->padded;
    } else if (from.projection.mu != 0 && source == targets.population &&
               !network->batch.graph.self_connections) {
        from.own = lane->sent + targets.first;
    }
    network->kernels->field(room, targets.count, &from);
    return qn_restrict_field(network, self->members, targets, room);
}

static qn_coupling_cost cost(const void *context) {
    const qn_spike_sums *self = context;
    return (qn_coupling_cost){self->row_time * self->network->batch.graph.neurons,
                              qn_rows_most_threads(&self->shape)};
}

static qn_storage preferred_storage(const qn_batch *batch, uint32_t steps) {
    const qn_rows_shape shape = qn_rows_shape_of(batch, 0);
    if (shape.columns == 0 || (uint64_t)steps * batch->points * batch->replicas <= 2) {
        return QN_PROCEDURAL;
    }
    if (!batch->graph.sparse || qn_dense_row_time(batch, &shape) <= qn_sparse_row_time(&shape)) {
        return QN_DENSE;
    }
    /* Cascades need steps so short that a row is used once in thousands of them. */
    return qn_rule_has(batch->rule, QN_CASCADES) ? QN_PROCEDURAL : QN_SPARSE;
}

const qn_host_coupling qn_matrix_spike_sums = {
    sizeof(qn_spike_sums), lay_out, begin, receive, field, cost, preferred_storage};
