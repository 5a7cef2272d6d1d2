#include "host/engine/neurons/cpu/update.h"

#include "host/engine/split.h"
#include "kernels/cpu/analog/analog.h"

/* An estimate of one neuron's draw and decision alone, against their share of a whole piece. */
#define LONE_DRAW_COST 20
/* Nanoseconds to update one variable of a neuron, and to draw a random number for it. */
#define VARIABLE_TIME 0.5
#define DRAW_TIME 1.5

static const uint8_t no_spikes[QN_CPU_PIECE];

/* A visit to all neurons of a lane. */
typedef struct lane_visit lane_visit;
/* Returns the outputs' total, or that of whatever else the visit counts. */
typedef uint64_t range_fn(lane_visit *visit, qn_neuron_range neurons);

struct lane_visit {
    const qn_host_engine *engine;
    const qn_network *network;
    const qn_rule_loops *loops;
    qn_lane *lane;
    range_fn *work;
    uint64_t *totals; /* [population] */
    int64_t measures[QN_MEASURES];
};

double qn_neuron_time(qn_rule rule, bool noisy) {
    return VARIABLE_TIME * qn_rules[rule]->variables +
           DRAW_TIME * (noisy + qn_rule_has(rule, QN_READS_UNIFORM));
}

static void visit_part(void *context, qn_part part) {
    lane_visit *visit = context;
    const qn_graph *graph = &visit->network->batch.graph;
    uint64_t total = 0;
    for (qn_neuron_range neurons = {0}; qn_next_range(graph, part, &neurons);) {
        total += visit->work(visit, neurons);
        if (part.count == 1) {
            visit->totals[neurons.population] += total;
            total = 0;
        } else if (neurons.first + neurons.count ==
                   qn_min(part.end, graph->first[neurons.population + 1])) {
            __atomic_fetch_add(&visit->totals[neurons.population], total, __ATOMIC_RELAXED);
            total = 0;
        }
    }
}

/* Adds to `totals`. All visits are split alike, so that neurons stay in one core's cache. */
QN_INLINE lane_visit visit_lane(const qn_host_engine *engine, qn_lane *lane, range_fn *work,
                                uint64_t *totals) {
    const qn_network *network = &engine->network;
    const qn_batch *batch = &network->batch;
    lane_visit visit = {engine, network, qn_cpu_rule_loops(network->path, batch->rule),
                        lane,   work,    totals};
    qn_split(network, qn_neuron_time(batch->rule, lane->dynamics->noisy) * batch->graph.neurons,
             (qn_split_work){visit_part, &visit, batch->graph.neurons, QN_CPU_GRAIN});
    return visit;
}

/* With work that returns the outputs' total. */
QN_INLINE void set_outputs(const qn_host_engine *engine, qn_lane *lane, range_fn *work) {
    memset(lane->totals, 0, sizeof lane->totals);
    visit_lane(engine, lane, work, lane->totals);
    lane->received = false;
}

static const uint32_t *draw(const lane_visit *visit, qn_purpose purpose, qn_neuron_range neurons,
                            uint32_t *room) {
    const qn_network *network = visit->network;
    const qn_stream stream = qn_lane_stream(network, visit->lane, purpose);
    if (!network->batch.graph.mirrored) {
        return qn_cpu_words(network->kernels, stream, neurons.first, neurons.count, room);
    }
    _Alignas(64) uint32_t shared[QN_CPU_PIECE_ROOM];
    const uint32_t *bits =
        qn_cpu_words(network->kernels, stream, neurons.first / 2, neurons.count / 2, shared);
    const uint32_t flipped = qn_mirror(0, purpose);
    for (size_t i = 0; i < neurons.count / 2; i++) {
        room[2 * i] = bits[i];
        room[2 * i + 1] = bits[i] ^ flipped;
    }
    return room;
}

static uint64_t add_up(lane_visit *visit, qn_neuron_range neurons) {
    const qn_network *network = visit->network;
    if (qn_batch_is_analog(&network->batch)) {
        return qn_analog_path_kernels(network->path)
            ->total(visit->lane->state + neurons.first, neurons.count);
    }
    return network->kernels->count_differences(visit->lane->spikes + neurons.first, no_spikes,
                                               neurons.count);
}

void qn_lane_add_up(const qn_host_engine *engine, qn_lane *lane) {
    set_outputs(engine, lane, add_up);
}

static uint64_t start(lane_visit *visit, qn_neuron_range neurons) {
    const qn_batch *batch = &visit->network->batch;
    const qn_lane *lane = visit->lane;
    const qn_population_dynamics *population = &lane->dynamics->population[neurons.population];
    float state[QN_MAX_VARIABLES] = {0};
    qn_rules[batch->rule]->start(&population->parameters, state);
    for (size_t v = 0; v < qn_rules[batch->rule]->variables; v++) {
        float *values = lane->state + v * batch->graph.neurons + neurons.first;
        for (size_t i = 0; i < neurons.count; i++) {
            values[i] = state[v];
        }
    }
    _Alignas(64) uint32_t room[QN_CPU_PIECE_ROOM];
    const uint64_t below = population->start_below;
    if (qn_batch_is_analog(batch)) {
        const uint32_t *bits = draw(visit, QN_DRAW_START, neurons, room);
        for (size_t i = 0; i < neurons.count; i++) {
            lane->state[neurons.first + i] = qn_activation_of(qn_start_level(bits[i]));
        }
    } else if (below > 0) {
        const uint32_t *bits = draw(visit, QN_DRAW_START, neurons, room);
        uint8_t *restrict spikes = lane->spikes + neurons.first;
        for (size_t i = 0; i < neurons.count; i++) {
            spikes[i] |= bits[i] <= (uint32_t)(below - 1);
        }
    }
    return add_up(visit, neurons);
}

void qn_lane_start(const qn_host_engine *engine, qn_lane *lane) {
    const qn_stream order = qn_lane_stream(&engine->network, lane, QN_DRAW_SHUFFLE);
    for (uint32_t k = 0; k < lane->dynamics->initial_spikes; k++) {
        lane->spikes[qn_shuffle(order, engine->network.batch.graph.neurons, k)] = 1;
    }
    set_outputs(engine, lane, start);
}

/* Adds up the fields of the source populations, in their order. */
static const float *field_of(const lane_visit *visit, qn_neuron_range neurons, float *room) {
    static _Alignas(64) const float no_field[QN_CPU_PIECE];
    const qn_host_engine *engine = visit->engine;
    const size_t lane = (size_t)(visit->lane - visit->network->lanes);
    _Alignas(64) float more[QN_CPU_PIECE];
    const float *field = NULL;
    for (uint32_t source = 0; source < visit->network->batch.graph.populations; source++) {
        const float *part = engine->coupling->field(engine->coupling_state, lane, source, neurons,
                                                    field == NULL ? room : more);
        if (field == NULL || part == NULL) {
            field = field != NULL ? field : part;
            continue;
        }
        field = field == room ? room : memcpy(room, field, neurons.count * sizeof *room);
        visit->network->kernels->add(room, neurons.count, part);
    }
    return field != NULL ? field : no_field;
}

static qn_neurons piece_of(const lane_visit *visit, qn_neuron_range neurons) {
    const qn_lane *lane = visit->lane;
    return (qn_neurons){.parameters = &lane->dynamics->population[neurons.population].parameters,
                        .count = neurons.count,
                        .step = visit->network->step,
                        .state = lane->state + neurons.first,
                        .variable_stride = visit->network->batch.graph.neurons,
                        .spikes = lane->spikes + neurons.first,
                        .variant = lane->dynamics->variant};
}

/* Draws for the exposed neurons of a screened rule: one by one, while that is quicker. */
static uint32_t decide(const lane_visit *visit, qn_neuron_range neurons, qn_neurons piece,
                       uint32_t exposed) {
    _Alignas(64) uint32_t room[QN_CPU_PIECE_ROOM];
    if (exposed * LONE_DRAW_COST > neurons.count) {
        piece.chance = draw(visit, QN_DRAW_CHANCE, neurons, room);
        return visit->loops->decide(&piece);
    }
    const qn_network *network = visit->network;
    const qn_stream stream = qn_lane_stream(network, visit->lane, QN_DRAW_CHANCE);
    network->kernels->list_rises(piece.spikes, no_spikes, piece.count, 0, room);
    uint32_t spikes = 0;
    for (uint32_t k = 0; k < exposed; k++) {
        const uint32_t i = room[k];
        const qn_drive drive = {.uniform = qn_uniform(qn_stream_word(stream, neurons.first + i)),
                                .variant = piece.variant};
        piece.spikes[i] =
            qn_rules[network->batch.rule]->fires(piece.parameters, piece.risk[i], drive);
        spikes += piece.spikes[i];
    }
    return spikes;
}

static uint64_t update(lane_visit *visit, qn_neuron_range neurons) {
    const qn_batch *batch = &visit->network->batch;
    _Alignas(64) float field[QN_CPU_PIECE];
    _Alignas(64) uint32_t noise[QN_CPU_PIECE_ROOM];
    _Alignas(64) uint32_t chance[QN_CPU_PIECE_ROOM];
    _Alignas(64) float risk[QN_CPU_PIECE];
    qn_neurons piece = piece_of(visit, neurons);
    piece.field = field_of(visit, neurons, field);
    piece.risk = risk;
    if (visit->lane->dynamics->noisy) {
        piece.noise = draw(visit, QN_DRAW_NOISE, neurons, noise);
    }
    if (qn_update_reads_chance(batch->rule)) {
        piece.chance = draw(visit, QN_DRAW_CHANCE, neurons, chance);
    }
    if (qn_rule_has(batch->rule, QN_READS_PAST)) {
        qn_recall(visit->network->kernels, batch->rule, batch->past_rows,
                  visit->lane->dynamics->lag, &piece);
    }
    const uint32_t spikes = visit->loops->update(&piece);
    if (qn_rule_has(batch->rule, QN_SCREENED) && spikes > 0) {
        return decide(visit, neurons, piece, spikes);
    }
    return qn_batch_is_analog(batch) ? add_up(visit, neurons) : spikes;
}

void qn_lane_update(const qn_host_engine *engine, qn_lane *lane) {
    set_outputs(engine, lane, update);
}

uint64_t qn_lane_total(const qn_batch *batch, const qn_lane *lane) {
    uint64_t total = 0;
    for (uint32_t p = 0; p < batch->graph.populations; p++) {
        total += lane->totals[p];
    }
    return total;
}

static uint64_t join(lane_visit *visit, qn_neuron_range neurons) {
    _Alignas(64) float field[QN_CPU_PIECE];
    qn_neurons piece = piece_of(visit, neurons);
    piece.field = field_of(visit, neurons, field);
    return visit->loops->join(&piece);
}

bool qn_lane_join(const qn_host_engine *engine, qn_lane *lane) {
    const uint64_t before = qn_lane_total(&engine->network.batch, lane);
    set_outputs(engine, lane, join);
    lane->received = qn_lane_total(&engine->network.batch, lane) == before;
    return !lane->received;
}

static uint64_t count_charged(lane_visit *visit, qn_neuron_range neurons) {
    const qn_neurons piece = piece_of(visit, neurons);
    return visit->loops->count_charged(&piece);
}

bool qn_lane_is_charged(const qn_host_engine *engine, qn_lane *lane) {
    static const uint64_t none[QN_MAX_POPULATIONS];
    if (!qn_rule_has(engine->network.batch.rule, QN_LINGERS)) {
        return false;
    }
    uint64_t charged[QN_MAX_POPULATIONS] = {0};
    visit_lane(engine, lane, count_charged, charged);
    return memcmp(charged, none, sizeof none) != 0;
}

static uint64_t measure(lane_visit *visit, qn_neuron_range neurons) {
    const qn_neurons piece = piece_of(visit, neurons);
    _Alignas(64) float measures[QN_MEASURES][QN_CPU_PIECE];
    visit->loops->measure(&piece, measures);
    for (int k = 0; k < QN_MEASURES; k++) {
        const int64_t sum = visit->network->kernels->sum_fixed(
            measures[k], neurons.count, visit->lane->dynamics->measure_scale[k]);
        __atomic_fetch_add(&visit->measures[k], sum, __ATOMIC_RELAXED);
    }
    return 0;
}

void qn_lane_measure(const qn_host_engine *engine, qn_lane *lane, double *reals) {
    const lane_visit visit = visit_lane(engine, lane, measure, (uint64_t[QN_MAX_POPULATIONS]){0});
    for (int k = 0; k < QN_MEASURES; k++) {
        reals[k] = qn_unfixed(visit.measures[k], lane->dynamics->measure_scale[k]);
    }
}

void qn_record_spikes(const qn_network *network, size_t simulation) {
    const qn_graph *graph = &network->batch.graph;
    const qn_snapshot snapshot = qn_snapshot_of(&network->batch, network->snapshots, simulation);
    const qn_part all = {0, graph->neurons};
    for (qn_neuron_range neurons = {0}; qn_next_range(graph, all, &neurons);) {
        uint32_t list[QN_CPU_PIECE_ROOM];
        const uint32_t spikes = network->kernels->list_rises(
            snapshot.spikes + neurons.first, no_spikes, neurons.count, neurons.first, list);
        for (uint32_t k = 0; k < spikes; k++) {
            qn_record_spike(network, &snapshot, list[k]);
        }
    }
}
