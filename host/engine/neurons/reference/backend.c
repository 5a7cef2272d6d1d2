/* The reference back end: the executable definition of a simulation, with no shortcuts. For each
 * step it asks the coupling, and then updates the neurons. Dead networks go on like live ones. */
#include "host/base/error.h"
#include "host/base/units.h"
#include "host/engine/neurons/host_engine.h"
#include "kernels/common/analog.h"

typedef struct neuron {
    const qn_population_dynamics *population;
    float state[QN_MAX_VARIABLES];
} neuron;

static neuron read_neuron(const qn_batch *batch, const qn_lane *lane, uint32_t i) {
    neuron one = {&lane->dynamics->population[qn_population_of(&batch->graph, i)]};
    for (size_t v = 0; v < qn_rules[batch->rule]->variables; v++) {
        one.state[v] = lane->state[v * batch->graph.neurons + i];
    }
    return one;
}

static void write_neuron(const qn_batch *batch, const qn_lane *lane, uint32_t i,
                         const neuron *one) {
    for (size_t v = 0; v < qn_rules[batch->rule]->variables; v++) {
        lane->state[v * batch->graph.neurons + i] = one->state[v];
    }
}

static uint32_t draw(const qn_network *network, const qn_lane *lane, qn_purpose purpose,
                     uint32_t i) {
    const uint32_t mirrored = network->batch.graph.mirrored;
    const uint32_t bits = qn_stream_word(qn_lane_stream(network, lane, purpose), i >> mirrored);
    return i & mirrored ? qn_mirror(bits, purpose) : bits;
}

static void start_lane(const qn_network *network, const qn_lane *lane) {
    const qn_batch *batch = &network->batch;
    for (uint32_t i = 0; i < batch->graph.neurons; i++) {
        neuron one = read_neuron(batch, lane, i);
        const uint32_t bits = draw(network, lane, QN_DRAW_START, i);
        qn_rules[batch->rule]->start(&one.population->parameters, one.state);
        if (qn_batch_is_analog(batch)) {
            one.state[0] = qn_activation_of(qn_start_level(bits));
        }
        lane->spikes[i] = bits < one.population->start_below;
        write_neuron(batch, lane, i, &one);
    }
    const qn_stream order = qn_lane_stream(network, lane, QN_DRAW_SHUFFLE);
    for (uint32_t k = 0; k < lane->dynamics->initial_spikes; k++) {
        lane->spikes[qn_shuffle(order, batch->graph.neurons, k)] = 1;
    }
}

static float field_of(const qn_host_engine *self, size_t lane, uint32_t i) {
    const qn_graph *graph = &self->network.batch.graph;
    const qn_neuron_range target = {qn_population_of(graph, i), i, 1};
    float field = 0;
    for (uint32_t source = 0; source < graph->populations; source++) {
        float room;
        const float *part =
            self->coupling->field(self->coupling_state, lane, source, target, &room);
        field += part != NULL ? *part : 0;
    }
    return field;
}

static void recall(const qn_network *network, const qn_lane *lane, uint32_t i, qn_drive *drive) {
    const size_t neurons = network->batch.graph.neurons;
    const uint32_t rows = network->batch.past_rows;
    float *ring = lane->state + qn_rules[network->batch.rule]->variables * neurons + i;
    ring[qn_past_row(rows, network->step, 0) * neurons] = qn_past_of(drive->field, drive->spiked);
    for (int k = 0; k < QN_LAGS; k++) {
        drive->past[k] = ring[qn_past_row(rows, network->step, lane->dynamics->lag[k]) * neurons];
    }
}

static void update_lane(const qn_host_engine *self, size_t index) {
    const qn_network *network = &self->network;
    const qn_lane *lane = &network->lanes[index];
    const qn_rule rule = network->batch.rule;
    for (uint32_t i = 0; i < network->batch.graph.neurons; i++) {
        neuron one = read_neuron(&network->batch, lane, i);
        qn_drive drive = {.field = field_of(self, index, i),
                          .step = network->step,
                          .spiked = lane->spikes[i],
                          .variant = lane->dynamics->variant};
        if (lane->dynamics->noisy) {
            drive.normal = qn_normal(draw(network, lane, QN_DRAW_NOISE, i));
        }
        if (qn_rule_has(rule, QN_READS_UNIFORM)) {
            drive.uniform = qn_uniform(draw(network, lane, QN_DRAW_CHANCE, i));
        }
        if (qn_rule_has(rule, QN_READS_PAST)) {
            recall(network, lane, i, &drive);
        }
        lane->spikes[i] = qn_rules[rule]->step(&one.population->parameters, one.state, drive);
        write_neuron(&network->batch, lane, i, &one);
    }
}

/* Must follow every change of a lane's outputs. */
static void add_up(const qn_batch *batch, qn_lane *lane) {
    memset(lane->totals, 0, sizeof lane->totals);
    for (uint32_t i = 0; i < batch->graph.neurons; i++) {
        lane->totals[qn_population_of(&batch->graph, i)] +=
            qn_batch_is_analog(batch) ? qn_level_of(lane->state[i]) : lane->spikes[i];
    }
    lane->received = false;
}

static qn_status cascade(qn_host_engine *self, size_t index, qn_error *error) {
    const qn_batch *batch = &self->network.batch;
    qn_lane *lane = &self->network.lanes[index];
    for (bool grew = lane->dynamics->cascades; grew;) {
        grew = false;
        QN_TRY(qn_host_engine_send(self, false, error));
        for (uint32_t i = 0; i < batch->graph.neurons; i++) {
            const neuron one = read_neuron(batch, lane, i);
            if (!lane->spikes[i] &&
                qn_rules[batch->rule]->joins(&one.population->parameters, one.state,
                                             field_of(self, index, i))) {
                lane->spikes[i] = grew = true;
            }
        }
        add_up(batch, lane);
    }
    return QN_OK;
}

static qn_status take_step(qn_host_engine *self, qn_error *error) {
    qn_network *network = &self->network;
    const size_t lanes = qn_batch_lanes(&network->batch);
    if (network->step > 0) {
        QN_TRY(qn_host_engine_send(self, true, error));
    }
    for (size_t index = 0; index < lanes; index++) {
        if (network->step == 0) {
            start_lane(network, &network->lanes[index]);
        } else {
            update_lane(self, index);
        }
        add_up(&network->batch, &network->lanes[index]);
    }
    for (size_t index = 0; network->step > 0 && index < lanes; index++) {
        QN_TRY(cascade(self, index, error));
    }
    return QN_OK;
}

static void report_spikes(const qn_batch *batch, const qn_lane *lanes, uint32_t *activity) {
    memset(activity, 0, qn_batch_channels(batch) * sizeof *activity);
    for (uint32_t p = 0; p < batch->graph.populations; p++) {
        activity[p] = (uint32_t)lanes[0].totals[p];
    }
    for (uint32_t i = 0; batch->replicas == 2 && i < batch->graph.neurons; i++) {
        activity[batch->graph.populations] += lanes[0].spikes[i] != lanes[1].spikes[i];
    }
}

static void report_activations(const qn_batch *batch, const qn_lane *lanes, double *reals) {
    for (uint32_t p = 0; p < batch->graph.populations; p++) {
        reals[p] = qn_levels_real(lanes[0].totals[p]);
    }
    if (batch->replicas == 2) {
        qn_squares squares = {0, 0};
        for (uint32_t i = 0; i < batch->graph.neurons; i++) {
            qn_squares_add(&squares, qn_level_of(lanes[0].state[i]),
                           qn_level_of(lanes[1].state[i]));
        }
        reals[batch->graph.populations] = qn_squares_real(squares);
    }
}

static void report_measures(const qn_batch *batch, const qn_lane *lane, double *reals) {
    const float *scale = lane->dynamics->measure_scale;
    int64_t sums[QN_MEASURES] = {0};
    for (uint32_t i = 0; i < batch->graph.neurons; i++) {
        float measures[QN_MEASURES] = {0};
        qn_rules[batch->rule]->measure(read_neuron(batch, lane, i).state, measures);
        for (int k = 0; k < QN_MEASURES; k++) {
            sums[k] += qn_fixed(measures[k], scale[k]);
        }
    }
    for (int k = 0; k < QN_MEASURES; k++) {
        reals[k] = qn_unfixed(sums[k], scale[k]);
    }
}

static void report(const qn_network *network, size_t simulation, const qn_slice *slice) {
    const qn_batch *batch = &network->batch;
    const qn_lane *lanes = &network->lanes[simulation * batch->replicas];
    const size_t place = simulation * slice->steps + slice->taken;
    if (qn_batch_is_analog(batch)) {
        report_activations(batch, lanes, slice->reals + place * qn_batch_reals(batch));
    } else {
        report_spikes(batch, lanes, slice->activity + place * qn_batch_channels(batch));
    }
    if (qn_rule_has(batch->rule, QN_MEASURED)) {
        report_measures(batch, lanes, slice->reals + place * QN_MEASURES);
    }
    const qn_snapshot snapshot = qn_snapshot_of(batch, network->snapshots, simulation);
    for (uint32_t i = 0; qn_histograms_wanted(batch->histograms) && i < batch->graph.neurons; i++) {
        if (lanes->spikes[i]) {
            qn_record_spike(network, &snapshot, i);
        }
    }
}

static qn_status advance(void *engine, qn_slice *slice, qn_error *error) {
    qn_host_engine *self = engine;
    qn_network *network = &self->network;
    const double deadline = qn_now() + QN_SLICE_SECONDS;
    slice->taken = 0;
    slice->dead = false;
    do {
        const qn_status status =
            qn_stop_raised(network->stop) ? QN_STOPPED : take_step(self, error);
        if (status != QN_OK) {
            return status == QN_STOPPED ? QN_OK : status;
        }
        for (size_t k = 0; k < qn_batch_simulations(&network->batch); k++) {
            report(network, k, slice);
        }
        network->step++;
    } while (++slice->taken < slice->steps && qn_now() < deadline);
    return QN_OK;
}

static qn_status begin(void *engine, const qn_batch *batch, uint32_t step, const void *snapshots,
                       qn_error *error) {
    qn_host_engine *self = engine;
    QN_TRY(qn_host_engine_begin(self, batch->coupling->reference, batch, step, snapshots, error));
    for (size_t index = 0; step > 0 && index < qn_batch_lanes(batch); index++) {
        add_up(batch, &self->network.lanes[index]);
    }
    return QN_OK;
}

static int count_devices(qn_error *error) {
    (void)error;
    return 1;
}

static void describe(int device, qn_device *description) {
    (void)device;
    *description = (qn_device){.name = "scalar C"};
}

static qn_requirements requirements(const qn_batch *batch) {
    qn_requirements needs = qn_host_engine_requirements(batch->coupling->reference, batch, 0);
    needs.threads = 1;
    return needs;
}

const qn_backend qn_backend_reference = {.name = "reference",
                                         .count_devices = count_devices,
                                         .describe = describe,
                                         .requirements = requirements,
                                         .preferred_storage = qn_no_preferred_storage,
                                         .open = qn_host_engine_open,
                                         .begin = begin,
                                         .advance = advance,
                                         .save = qn_host_engine_save,
                                         .read = qn_host_engine_read,
                                         .histograms = qn_host_engine_histograms,
                                         .close = qn_host_engine_close};
