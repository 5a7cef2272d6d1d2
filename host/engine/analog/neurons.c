/* All that is done to each analog neuron, a piece at a time so that it stays in L1. */
#include "host/engine/analog/network.h"

/* Consecutive neurons of one population, in one lane. */
typedef struct piece {
    const qn_analog_network *network;
    uint32_t source; /* the task's population */
    size_t index;
    qn_analog_lane *lane;
    uint32_t population, first, count;
} piece;

static void each_piece(qn_analog_task task, size_t lanes, void (*visit)(const piece *)) {
    const qn_graph *graph = &task.network->batch.graph;
    for (size_t index = 0; index < lanes; index++) {
        piece at = {task.network, task.population, index, &task.network->lanes[index]};
        for (at.first = (uint32_t)task.first; at.first < task.end; at.first += at.count) {
            at.population = qn_population_of(graph, at.first);
            const size_t end = qn_min(task.end, graph->first[at.population + 1]);
            at.count = (uint32_t)qn_min(end - at.first, QN_CPU_PIECE);
            visit(&at);
        }
    }
}

static void deal_neurons(const qn_analog_network *network, uint32_t population,
                         void (*work)(qn_analog_task)) {
    qn_analog_deal(network, population, network->batch.graph.neurons, QN_CPU_GRAIN, work);
}

static const uint32_t *draw(const piece *at, qn_purpose purpose, uint32_t line, uint32_t *room) {
    const qn_batch *batch = &at->network->batch;
    const qn_stream stream =
        qn_stream_of(batch->graph.seed, purpose, batch->first_network, at->lane->replica, line);
    return qn_cpu_words(at->network->draws, stream, at->first, at->count, room);
}

static void draw_members(const piece *at) {
    _Alignas(64) uint32_t room[QN_CPU_PIECE_ROOM];
    const uint32_t *bits = draw(at, QN_DRAW_CLASS, 0, room);
    for (size_t i = 0; i < at->count; i++) {
        at->network->members[at->first + i] = bits[i] < at->network->batch.graph.member_below;
    }
}

static void draw_members_part(qn_analog_task task) {
    each_piece(task, 1, draw_members);
}

void qn_analog_draw_members(const qn_analog_network *network) {
    deal_neurons(network, 0, draw_members_part);
}

static void start(const piece *at) {
    _Alignas(64) uint32_t room[QN_CPU_PIECE_ROOM];
    const uint32_t *bits = draw(at, QN_DRAW_START, 0, room);
    for (size_t i = 0; i < at->count; i++) {
        at->lane->levels[at->first + i] = qn_start_level(bits[i]);
    }
}

static void start_part(qn_analog_task task) {
    each_piece(task, task.network->lane_count, start);
}

void qn_analog_start(const qn_analog_network *network) {
    deal_neurons(network, 0, start_part);
}

/* On a full graph all targets have the same sources, but for themselves. */
static void round_totals(const piece *at, float *totals) {
    const qn_analog_network *network = at->network;
    const int64_t total = (int64_t)at->lane->total_sent[at->source];
    if (network->counted) {
        int64_t *sums = network->sums + at->index * network->stride + at->first;
        network->kernels->drain(sums + network->padded, at->count, totals);
    } else if (at->source == at->population && !network->batch.graph.self_connections) {
        for (size_t i = 0; i < at->count; i++) {
            totals[i] = (float)(total - at->lane->sent[at->first + i]);
        }
    } else {
        for (size_t i = 0; i < at->count; i++) {
            totals[i] = (float)total;
        }
    }
}

static const float *round_sums(const piece *at, float *room) {
    static const float no_sums[QN_CPU_PIECE];
    const qn_analog_network *network = at->network;
    const size_t place = at->index * network->stride + at->first;
    if (network->sum_copies == 0) {
        return network->form == QN_FORM_FLOATS ? network->products + place : no_sums;
    }
    network->kernels->drain(network->sums + place, at->count, room);
    return room;
}

static void gather(const piece *at) {
    _Alignas(64) float totals[QN_CPU_PIECE];
    _Alignas(64) float room[QN_CPU_PIECE];
    float *field = at->lane->field + at->first;
    if (at->source == 0) {
        memset(field, 0, at->count * sizeof *field);
    }
    round_totals(at, totals);
    at->network->kernels->add_field(field, at->count,
                                    at->lane->dynamics->population[at->population].from[at->source],
                                    totals, round_sums(at, room));
}

/* Nothing reads the sums of the targets that only pad a row, but they must not overflow. */
static void gather_part(qn_analog_task task) {
    const qn_analog_network *network = task.network;
    const size_t neurons = network->batch.graph.neurons;
    each_piece(task, network->lane_count, gather);
    for (size_t k = 0; task.thread == 0 && network->sum_copies > 0 && k < network->lane_count;
         k++) {
        memset(network->sums + k * network->stride + neurons, 0,
               (network->padded - neurons) * sizeof *network->sums);
    }
}

void qn_analog_gather(const qn_analog_network *network, uint32_t population) {
    deal_neurons(network, population, gather_part);
}

static void update(const piece *at) {
    const qn_analog_network *network = at->network;
    _Alignas(64) uint32_t room[QN_CPU_PIECE_ROOM];
    float *field = at->lane->field + at->first;
    for (size_t i = 0; i < (network->batch.graph.restricts & QN_TARGETS ? at->count : 0); i++) {
        field[i] = network->members[at->first + i] ? field[i] : 0;
    }
    network->kernels->update(&(qn_analog_neurons){
        .rule = network->batch.rule,
        .parameters = &at->lane->dynamics->population[at->population].parameters,
        .count = at->count,
        .field = field,
        .noise = at->lane->dynamics->noisy ? draw(at, QN_DRAW_NOISE, network->step, room) : NULL,
        .levels = at->lane->levels + at->first});
}

static void update_part(qn_analog_task task) {
    each_piece(task, task.network->lane_count, update);
}

void qn_analog_update(const qn_analog_network *network) {
    deal_neurons(network, 0, update_part);
}

static void add_up(uint64_t *sum, uint64_t part) {
    __atomic_fetch_add(sum, part, __ATOMIC_RELAXED);
}

static void measure(const piece *at) {
    const qn_analog_kernels *kernels = at->network->kernels;
    qn_analog_lane *lane = at->lane;
    const uint32_t *levels = lane->levels + at->first;
    const uint64_t total = kernels->total(levels, at->count);
    add_up(&lane->total[at->population], total);
    add_up(&lane->total_sent[at->population],
           lane->sent == lane->levels ? total : kernels->total(lane->sent + at->first, at->count));
    if (lane->replica == 1) {
        const qn_squares squares =
            kernels->distance(lane[-1].levels + at->first, levels, at->count);
        add_up(&lane->distance.high, squares.high);
        add_up(&lane->distance.low, squares.low);
    }
}

static void send(const piece *at) {
    const qn_analog_network *network = at->network;
    const uint32_t *levels = at->lane->levels + at->first;
    uint32_t *sent = at->lane->sent + at->first;
    for (size_t i = 0; i < (sent != levels ? at->count : 0); i++) {
        sent[i] = network->members[at->first + i] ? levels[i] : 0;
    }
    if (network->form == QN_FORM_BANDS) {
        int16_t *low = network->digits + 2 * at->index * network->stride + at->first;
        network->kernels->split(sent, at->count, low, low + network->stride);
    } else if (network->form == QN_FORM_FLOATS) {
        float *factors = network->factors + at->index * network->stride + at->first;
        for (size_t i = 0; i < at->count; i++) {
            factors[i] = (float)(int32_t)sent[i];
        }
    }
    measure(at);
}

static void send_part(qn_analog_task task) {
    each_piece(task, task.network->lane_count, send);
}

void qn_analog_send(const qn_analog_network *network) {
    for (size_t index = 0; index < network->lane_count; index++) {
        qn_analog_lane *lane = &network->lanes[index];
        memset(lane->total, 0, sizeof lane->total);
        memset(lane->total_sent, 0, sizeof lane->total_sent);
        lane->distance = (qn_squares){0, 0};
    }
    deal_neurons(network, 0, send_part);
}
