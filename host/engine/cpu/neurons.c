/* Starts, updates and records neurons, a piece at a time so that their inputs stay in L1. */
#include "host/engine/cpu/network.h"

/* An estimate of one neuron's draw and decision alone, against their share of a whole piece. */
#define LONE_DRAW_COST 20
/* Of a random number for each neuron, in updates of one variable. */
#define DRAW_COST 3

/* Consecutive neurons of one population. */
typedef struct stretch {
    uint32_t population, first, count;
} stretch;

typedef struct sweep sweep;

/* Returns the number of spikes, or of whatever else the sweep counts. */
typedef uint32_t stretch_fn(sweep *job, stretch neurons);

struct sweep {
    const qn_network *network;
    const qn_lane *lane;
    stretch_fn *visit;
    uint32_t activity[QN_MAX_POPULATIONS];
    int64_t measures[QN_MEASURES];
};

static void sweep_part(qn_share share, void *context) {
    sweep *job = context;
    const qn_graph *graph = &share.network->batch.graph;
    const qn_part part = qn_share_of(share, graph->neurons, QN_CPU_GRAIN);
    for (uint32_t p = 0; p < graph->populations; p++) {
        const size_t end = qn_min(part.end, graph->first[p + 1]);
        uint32_t spikes = 0;
        for (size_t first = qn_max(part.first, graph->first[p]); first < end;
             first += QN_CPU_PIECE) {
            const stretch neurons = {p, (uint32_t)first,
                                     (uint32_t)qn_min(end - first, QN_CPU_PIECE)};
            spikes += job->visit(job, neurons);
        }
        if (share.threads == 1) {
            job->activity[p] = spikes;
        } else {
            __atomic_fetch_add(&job->activity[p], spikes, __ATOMIC_RELAXED);
        }
    }
}

static sweep sweep_lane(const qn_network *network, const qn_lane *lane, stretch_fn *visit) {
    sweep job = {network, lane, visit};
    /* All visits are split alike, so that neurons stay in one core's cache. */
    const qn_rule rule = network->batch.rule;
    const uint32_t draws =
        (lane != NULL && lane->dynamics->noisy) + qn_rule_reads(rule, QN_READS_UNIFORM);
    const double time = QN_NEURON_TIME * (qn_rule_variables(rule) + DRAW_COST * draws);
    qn_network_share(network, time * network->batch.graph.neurons, sweep_part, &job);
    return job;
}

static uint32_t count_ones(const qn_network *network, const uint8_t *flags, stretch neurons) {
    return network->kernels->count_differences(flags + neurons.first, network->silence,
                                               neurons.count);
}

static uint32_t send(sweep *job, stretch neurons) {
    uint8_t *restrict sent = job->lane->sent + neurons.first;
    const uint8_t *spikes = job->lane->spikes + neurons.first;
    const uint8_t *members = job->network->members + neurons.first;
    for (size_t i = 0; i < neurons.count; i++) {
        sent[i] = spikes[i] & members[i];
    }
    return count_ones(job->network, job->lane->sent, neurons);
}

/* With a visit that sets the spikes. */
static void fire(const qn_network *network, qn_lane *lane, stretch_fn *visit) {
    sweep job = sweep_lane(network, lane, visit);
    memcpy(lane->activity, job.activity, sizeof job.activity);
    if (lane->sent != lane->spikes) {
        job = sweep_lane(network, lane, send);
    }
    memcpy(lane->senders, job.activity, sizeof job.activity);
    lane->delivered = false;
}

static qn_stream stream_of(const qn_network *network, const qn_lane *lane, qn_purpose purpose) {
    return qn_stream_of(network->batch.graph.seed, purpose, network->batch.first_network,
                        lane->replica, network->step);
}

static const uint32_t *draw(const sweep *job, qn_purpose purpose, stretch neurons, uint32_t *room) {
    return qn_cpu_words(job->network->kernels, stream_of(job->network, job->lane, purpose),
                        neurons.first, neurons.count, room);
}

static uint32_t draw_members(sweep *job, stretch neurons) {
    const qn_batch *batch = &job->network->batch;
    const qn_stream stream =
        qn_stream_of(batch->graph.seed, QN_DRAW_CLASS, batch->first_network, 0, 0);
    _Alignas(64) uint32_t room[QN_CPU_PIECE_ROOM];
    const uint32_t *bits =
        qn_cpu_words(job->network->kernels, stream, neurons.first, neurons.count, room);
    uint8_t *restrict members = job->network->members + neurons.first;
    for (size_t i = 0; i < neurons.count; i++) {
        members[i] = bits[i] < batch->graph.member_below;
    }
    return 0;
}

void qn_network_draw_members(const qn_network *network) {
    sweep_lane(network, NULL, draw_members);
}

static uint32_t count_spikes(sweep *job, stretch neurons) {
    return count_ones(job->network, job->lane->spikes, neurons);
}

void qn_lane_recount(const qn_network *network, qn_lane *lane) {
    fire(network, lane, count_spikes);
}

static uint32_t start(sweep *job, stretch neurons) {
    const qn_batch *batch = &job->network->batch;
    const qn_lane *lane = job->lane;
    const qn_population_dynamics *cell = &lane->dynamics->population[neurons.population];
    float state[QN_MAX_VARIABLES] = {0};
    qn_rule_start(batch->rule, &cell->parameters, state);
    for (size_t v = 0; v < qn_rule_variables(batch->rule); v++) {
        float *values = lane->state + v * batch->graph.neurons + neurons.first;
        for (size_t i = 0; i < neurons.count; i++) {
            values[i] = state[v];
        }
    }
    const uint64_t below = cell->start_below;
    if (below > 0) {
        _Alignas(64) uint32_t room[QN_CPU_PIECE_ROOM];
        const uint32_t *bits = draw(job, QN_DRAW_START, neurons, room);
        uint8_t *restrict spikes = lane->spikes + neurons.first;
        for (size_t i = 0; i < neurons.count; i++) {
            spikes[i] |= bits[i] <= (uint32_t)(below - 1);
        }
    }
    return count_spikes(job, neurons);
}

void qn_lane_start(const qn_network *network, qn_lane *lane) {
    const qn_stream stream = stream_of(network, lane, QN_DRAW_SHUFFLE);
    for (uint32_t k = 0; k < lane->dynamics->initial_spikes; k++) {
        lane->spikes[qn_shuffle(stream, network->batch.graph.neurons, k)] = 1;
    }
    fire(network, lane, start);
}

static qn_sources sources_of(const sweep *job, stretch neurons, uint32_t source) {
    static const int32_t no_sums[QN_CPU_PIECE];
    const qn_shape *shape = &job->network->shape;
    const qn_lane *lane = job->lane;
    qn_sources from = {.coupling = lane->dynamics->population[neurons.population].from[source],
                       .sums = shape->coupled ? lane->sums + source * shape->columns + neurons.first
                                              : no_sums,
                       .spiking = (int32_t)lane->senders[source]};
    if (shape->counted) {
        from.counts = from.sums + shape->padded;
    } else if (from.coupling.mu != 0 && source == neurons.population &&
               !job->network->batch.graph.self_connections) {
        from.own = lane->sent + neurons.first;
    }
    return from;
}

/* A silent population adds 0, whatever its sums hold. */
static const float *make_field(const sweep *job, stretch neurons, float *restrict field) {
    static _Alignas(64) const float no_field[QN_CPU_PIECE];
    const qn_network *network = job->network;
    bool first = true;
    for (uint32_t source = 0; source < network->batch.graph.populations; source++) {
        if (job->lane->senders[source] > 0) {
            const qn_sources from = sources_of(job, neurons, source);
            network->kernels->add_field(field, neurons.count, &from, first);
            first = false;
        }
    }
    if (first) {
        return no_field;
    }
    if (network->batch.graph.restricts & QN_TARGETS) {
        const uint8_t *members = network->members + neurons.first;
        for (size_t i = 0; i < neurons.count; i++) {
            field[i] = members[i] ? field[i] : 0;
        }
    }
    return field;
}

static qn_neurons piece_of(const sweep *job, stretch neurons) {
    const qn_lane *lane = job->lane;
    return (qn_neurons){.parameters = &lane->dynamics->population[neurons.population].parameters,
                        .count = neurons.count,
                        .step = job->network->step,
                        .state = lane->state + neurons.first,
                        .variable_stride = job->network->batch.graph.neurons,
                        .spikes = lane->spikes + neurons.first,
                        .variant = lane->dynamics->variant};
}

static const qn_rule_loops *loops_of(const sweep *job) {
    return &job->network->kernels->rule[job->network->batch.rule];
}

static void recall(const sweep *job, qn_neurons *piece) {
    const qn_batch *batch = &job->network->batch;
    const size_t stride = piece->variable_stride;
    float *ring = piece->state + qn_rule_variables(batch->rule) * stride;
    job->network->kernels->remember(ring + qn_past_row(batch->past_rows, piece->step, 0) * stride,
                                    piece->count, piece->field, piece->spikes);
    for (int k = 0; k < QN_LAGS; k++) {
        const uint32_t lag = job->lane->dynamics->lag[k];
        piece->past[k] = ring + qn_past_row(batch->past_rows, piece->step, lag) * stride;
    }
}

/* Draws for the exposed neurons of a screened rule: one by one, while that is quicker. */
static uint32_t decide(const sweep *job, stretch neurons, qn_neurons piece, uint32_t exposed) {
    _Alignas(64) uint32_t room[QN_CPU_PIECE_ROOM];
    if (exposed * LONE_DRAW_COST > neurons.count) {
        piece.chance = draw(job, QN_DRAW_CHANCE, neurons, room);
        return loops_of(job)->decide(&piece);
    }
    const qn_network *network = job->network;
    const qn_stream stream = stream_of(network, job->lane, QN_DRAW_CHANCE);
    network->kernels->list_rises(piece.spikes, network->silence, piece.count, 0, room);
    uint32_t spikes = 0;
    for (uint32_t k = 0; k < exposed; k++) {
        const uint32_t i = room[k];
        const qn_drive drive = {.uniform = qn_uniform(qn_stream_word(stream, neurons.first + i)),
                                .variant = piece.variant};
        piece.spikes[i] =
            qn_rule_fires(network->batch.rule, piece.parameters, piece.risk[i], drive);
        spikes += piece.spikes[i];
    }
    return spikes;
}

static uint32_t update(sweep *job, stretch neurons) {
    const qn_rule rule = job->network->batch.rule;
    _Alignas(64) float field[QN_CPU_PIECE];
    _Alignas(64) uint32_t noise[QN_CPU_PIECE_ROOM];
    _Alignas(64) uint32_t chance[QN_CPU_PIECE_ROOM];
    _Alignas(64) float risk[QN_CPU_PIECE];
    qn_neurons piece = piece_of(job, neurons);
    piece.field = make_field(job, neurons, field);
    piece.risk = risk;
    if (job->lane->dynamics->noisy) {
        piece.noise = draw(job, QN_DRAW_NOISE, neurons, noise);
    }
    if (qn_update_reads_chance(rule)) {
        piece.chance = draw(job, QN_DRAW_CHANCE, neurons, chance);
    }
    if (qn_rule_reads(rule, QN_READS_PAST)) {
        recall(job, &piece);
    }
    const uint32_t spikes = loops_of(job)->update(&piece);
    return qn_rule_is_screened(rule) && spikes > 0 ? decide(job, neurons, piece, spikes) : spikes;
}

void qn_lane_update(const qn_network *network, qn_lane *lane) {
    fire(network, lane, update);
}

static uint32_t join(sweep *job, stretch neurons) {
    _Alignas(64) float field[QN_CPU_PIECE];
    qn_neurons piece = piece_of(job, neurons);
    piece.field = make_field(job, neurons, field);
    return loops_of(job)->join(&piece);
}

bool qn_lane_join(const qn_network *network, qn_lane *lane) {
    const uint32_t before = qn_lane_spikes(network, lane);
    fire(network, lane, join);
    lane->delivered = qn_lane_spikes(network, lane) == before;
    return !lane->delivered;
}

static uint32_t count_charged(sweep *job, stretch neurons) {
    const qn_neurons piece = piece_of(job, neurons);
    return loops_of(job)->count_charged(&piece);
}

bool qn_lane_is_charged(const qn_network *network, const qn_lane *lane) {
    static const uint32_t none[QN_MAX_POPULATIONS];
    if (!qn_rule_lingers(network->batch.rule)) {
        return false;
    }
    const sweep job = sweep_lane(network, lane, count_charged);
    return memcmp(job.activity, none, sizeof none) != 0;
}

static uint32_t measure(sweep *job, stretch neurons) {
    const qn_neurons piece = piece_of(job, neurons);
    int64_t sums[QN_MEASURES] = {0};
    loops_of(job)->measure(&piece, job->lane->dynamics->measure_scale, sums);
    for (int k = 0; k < QN_MEASURES; k++) {
        __atomic_fetch_add(&job->measures[k], sums[k], __ATOMIC_RELAXED);
    }
    return 0;
}

void qn_lane_measure(const qn_network *network, const qn_lane *lane, double *reals) {
    const sweep job = sweep_lane(network, lane, measure);
    for (int k = 0; k < QN_MEASURES; k++) {
        reals[k] = qn_unfixed(job.measures[k], lane->dynamics->measure_scale[k]);
    }
}

void qn_network_record(const qn_network *network, uint32_t point) {
    const qn_batch *batch = &network->batch;
    const qn_snapshot run = qn_snapshot_of(batch, network->snapshots, point);
    const uint32_t step = network->step;
    if (step == 0) {
        memset(run.last_spike, 0xFF, batch->graph.neurons * sizeof *run.last_spike); /* QN_NEVER */
    }
    const uint32_t spikes = network->kernels->list_rises(run.spikes, network->silence,
                                                         batch->graph.neurons, 0, network->list);
    for (uint32_t k = 0; k < spikes; k++) {
        const uint32_t i = network->list[k];
        if (batch->histograms.interval_bins > 0 && run.last_spike[i] != QN_NEVER) {
            run.intervals[qn_interval_bin(batch->histograms, step - run.last_spike[i])]++;
        }
        run.last_spike[i] = step;
        run.spike_count[i] += step > 0;
    }
}
