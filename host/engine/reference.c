/* The reference back end: the executable definition of a run, with no shortcuts. Every step adds
 * up the rows of all spiking sources again, and dead networks are simulated like live ones. */
#include "host/engine/reference.h"

#include <stdio.h>
#include <stdlib.h>

#include "host/base/error.h"
#include "host/base/units.h"
#include "kernels/common/row.h"

#define NO_SYNAPSE INT16_MIN
#define MATRIX_LIMIT 64e6

static bool keeps_matrix(const qn_batch *batch) {
    const double neurons = batch->graph.neurons;
    return !batch->graph.sparse &&
           neurons * neurons * batch->networks * sizeof(int16_t) <= MATRIX_LIMIT;
}

void qn_reference_clear_sums(qn_reference *self) {
    const size_t count = (size_t)self->batch.graph.populations * self->batch.graph.neurons;
    memset(self->sums, 0, count * sizeof *self->sums);
    memset(self->counts, 0, count * sizeof *self->counts);
}

void qn_reference_add_row(qn_reference *self, uint32_t network, uint32_t source, int64_t sent) {
    const qn_graph *graph = &self->batch.graph;
    const size_t neurons = graph->neurons;
    int64_t *sums = self->sums + qn_population_of(graph, source) * neurons;
    int64_t *counts = self->counts + qn_population_of(graph, source) * neurons;
    qn_row row = qn_row_of(graph, self->batch.first_network + network, source);
    if (self->matrix == NULL) {
        while (qn_row_next(&row)) {
            sums[row.target] += row.weight * sent;
            counts[row.target] += sent;
        }
        return;
    }
    int16_t *weights = self->matrix + (network * neurons + source) * neurons;
    if (!self->made[network * neurons + source]) {
        self->made[network * neurons + source] = true;
        for (size_t target = 0; target < neurons; target++) {
            weights[target] = NO_SYNAPSE;
        }
        while (qn_row_next(&row)) {
            weights[row.target] = (int16_t)row.weight;
        }
    }
    for (size_t target = 0; target < neurons; target++) {
        if (weights[target] != NO_SYNAPSE) {
            sums[target] += weights[target] * sent;
            counts[target] += sent;
        }
    }
}

/* One replica of one run. */
typedef struct lane_view {
    const qn_dynamics *dynamics;
    uint32_t network, replica;
    float *state;
    uint8_t *spikes;
} lane_view;

static qn_stream stream_of(const qn_reference *self, const lane_view *lane, qn_purpose purpose) {
    return qn_stream_of(self->batch.graph.seed, purpose, self->batch.first_network + lane->network,
                        lane->replica, self->step);
}

typedef struct neuron {
    const qn_population_dynamics *cell;
    float state[QN_MAX_VARIABLES];
} neuron;

static neuron read_neuron(const qn_batch *batch, const lane_view *lane, uint32_t i) {
    neuron one = {&lane->dynamics->population[qn_population_of(&batch->graph, i)]};
    for (size_t v = 0; v < qn_rule_variables(batch->rule); v++) {
        one.state[v] = lane->state[v * batch->graph.neurons + i];
    }
    return one;
}

static void write_neuron(const qn_batch *batch, const lane_view *lane, uint32_t i,
                         const neuron *one) {
    for (size_t v = 0; v < qn_rule_variables(batch->rule); v++) {
        lane->state[v * batch->graph.neurons + i] = one->state[v];
    }
}

static void start_lane(const qn_reference *self, const lane_view *lane) {
    const qn_graph *graph = &self->batch.graph;
    for (uint32_t i = 0; i < graph->neurons; i++) {
        neuron one = read_neuron(&self->batch, lane, i);
        qn_rule_start(self->batch.rule, &one.cell->parameters, one.state);
        write_neuron(&self->batch, lane, i, &one);
        lane->spikes[i] =
            qn_stream_word(stream_of(self, lane, QN_DRAW_START), i) < one.cell->start_below;
    }
    for (uint32_t k = 0; k < lane->dynamics->initial_spikes; k++) {
        lane->spikes[qn_shuffle(stream_of(self, lane, QN_DRAW_SHUFFLE), graph->neurons, k)] = 1;
    }
}

static void add_spikes(qn_reference *self, const lane_view *lane) {
    const size_t neurons = self->batch.graph.neurons;
    qn_reference_clear_sums(self);
    for (uint32_t source = 0; source < neurons && !qn_stop_raised(self->stop); source++) {
        if (lane->spikes[source]) {
            qn_reference_add_row(self, lane->network, source, 1);
        }
    }
}

static float field_of(const qn_reference *self, const qn_population_dynamics *cell, uint32_t i) {
    const qn_graph *graph = &self->batch.graph;
    float field = 0;
    for (size_t p = 0; p < graph->populations; p++) {
        const size_t at = p * graph->neurons + i;
        field += qn_field(cell->from[p], (int32_t)self->counts[at], (int32_t)self->sums[at]);
    }
    return field;
}

static void recall(const qn_reference *self, const lane_view *lane, uint32_t i, qn_drive *drive) {
    const size_t neurons = self->batch.graph.neurons;
    const uint32_t rows = self->batch.past_rows;
    float *ring = lane->state + qn_rule_variables(self->batch.rule) * neurons + i;
    ring[qn_past_row(rows, self->step, 0) * neurons] = qn_past_of(drive->field, drive->spiked);
    for (int k = 0; k < QN_LAGS; k++) {
        drive->past[k] = ring[qn_past_row(rows, self->step, lane->dynamics->lag[k]) * neurons];
    }
}

static void update_lane(qn_reference *self, const lane_view *lane) {
    const qn_rule rule = self->batch.rule;
    add_spikes(self, lane);
    for (uint32_t i = 0; i < self->batch.graph.neurons; i++) {
        neuron one = read_neuron(&self->batch, lane, i);
        qn_drive drive = {.field = field_of(self, one.cell, i),
                          .step = self->step,
                          .spiked = lane->spikes[i],
                          .variant = lane->dynamics->variant};
        if (lane->dynamics->noisy) {
            drive.normal = qn_normal(qn_stream_word(stream_of(self, lane, QN_DRAW_NOISE), i));
        }
        if (qn_rule_reads(rule, QN_READS_UNIFORM)) {
            drive.uniform = qn_uniform(qn_stream_word(stream_of(self, lane, QN_DRAW_CHANCE), i));
        }
        if (qn_rule_reads(rule, QN_READS_PAST)) {
            recall(self, lane, i, &drive);
        }
        lane->spikes[i] = qn_rule_step(rule, &one.cell->parameters, one.state, drive);
        write_neuron(&self->batch, lane, i, &one);
    }
}

static void cascade(qn_reference *self, const lane_view *lane) {
    for (bool grew = lane->dynamics->cascades; grew;) {
        grew = false;
        add_spikes(self, lane);
        for (uint32_t i = 0; i < self->batch.graph.neurons; i++) {
            const neuron one = read_neuron(&self->batch, lane, i);
            if (!lane->spikes[i] && qn_rule_joins(self->batch.rule, &one.cell->parameters,
                                                  one.state, field_of(self, one.cell, i))) {
                lane->spikes[i] = grew = true;
            }
        }
    }
}

static void measure(const qn_reference *self, const lane_view *lane, double *reals) {
    const float *scale = lane->dynamics->measure_scale;
    int64_t sums[QN_MEASURES] = {0};
    for (uint32_t i = 0; i < self->batch.graph.neurons; i++) {
        float measures[QN_MEASURES] = {0};
        qn_rule_measure(self->batch.rule, read_neuron(&self->batch, lane, i).state, measures);
        for (int k = 0; k < QN_MEASURES; k++) {
            sums[k] += qn_fixed(measures[k], scale[k]);
        }
    }
    for (int k = 0; k < QN_MEASURES; k++) {
        reals[k] = qn_unfixed(sums[k], scale[k]);
    }
}

static void record_spikes(const qn_reference *self, const qn_snapshot *run) {
    const qn_histograms bins = self->batch.histograms;
    for (uint32_t i = 0; i < self->batch.graph.neurons; i++) {
        if (self->step == 0) {
            run->last_spike[i] = QN_NEVER;
        }
        if (!run->spikes[i]) {
            continue;
        }
        if (bins.interval_bins > 0 && run->last_spike[i] != QN_NEVER) {
            run->intervals[qn_interval_bin(bins, self->step - run->last_spike[i])]++;
        }
        run->last_spike[i] = self->step;
        run->spike_count[i] += self->step > 0;
    }
}

static void step_run(qn_reference *self, size_t index, const qn_slice *slice) {
    const qn_batch *batch = &self->batch;
    const size_t place = index * slice->steps + slice->taken;
    if (batch->method == QN_ANALOG) {
        qn_reference_step_analog(self, index, slice->reals + place * qn_batch_reals(batch));
        return;
    }
    uint32_t *activity = slice->activity + place * qn_batch_channels(batch);
    const size_t neurons = batch->graph.neurons;
    const qn_snapshot run = qn_snapshot_of(batch, self->now, index);
    for (uint32_t replica = 0; replica < batch->replicas; replica++) {
        const lane_view lane = {.dynamics = &batch->dynamics[index / batch->networks],
                                .network = (uint32_t)(index % batch->networks),
                                .replica = replica,
                                .state = run.state + replica * neurons * qn_batch_variables(batch),
                                .spikes = run.spikes + replica * neurons};
        if (self->step == 0) {
            start_lane(self, &lane);
        } else {
            update_lane(self, &lane);
            cascade(self, &lane);
        }
        if (replica == 0 && qn_rule_is_measured(batch->rule)) {
            measure(self, &lane, slice->reals + place * QN_MEASURES);
        }
    }
    memset(activity, 0, qn_batch_channels(batch) * sizeof *activity);
    for (uint32_t i = 0; i < neurons; i++) {
        activity[qn_population_of(&batch->graph, i)] += run.spikes[i];
        if (batch->replicas == 2) {
            activity[batch->graph.populations] += run.spikes[i] != run.spikes[neurons + i];
        }
    }
    if (qn_histograms_wanted(batch->histograms)) {
        record_spikes(self, &run);
    }
}

static size_t state_bytes(const qn_batch *batch) {
    return qn_batch_simulations(batch) * qn_snapshot_bytes(batch);
}

static qn_status advance(void *engine, qn_slice *slice, qn_error *error) {
    (void)error;
    qn_reference *self = engine;
    const double deadline = qn_now() + QN_SLICE_SECONDS;
    slice->taken = 0;
    slice->dead = false;
    do {
        memcpy(self->before, self->now, state_bytes(&self->batch));
        for (size_t run = 0; run < qn_batch_simulations(&self->batch); run++) {
            step_run(self, run, slice);
        }
        if (qn_stop_raised(self->stop)) {
            memcpy(self->now, self->before, state_bytes(&self->batch));
            break;
        }
        self->step++;
    } while (++slice->taken < slice->steps && qn_now() < deadline);
    return QN_OK;
}

static void release(qn_reference *self) {
    free(self->now);
    free(self->before);
    free(self->sums);
    free(self->counts);
    free(self->matrix);
    free(self->made);
    *self = (qn_reference){.stop = self->stop};
}

static qn_status begin(void *engine, const qn_batch *batch, uint32_t step, const void *snapshots,
                       qn_error *error) {
    qn_reference *self = engine;
    const size_t neurons = batch->graph.neurons;
    release(self);
    self->batch = *batch;
    self->step = step;
    self->now = calloc(1, state_bytes(batch));
    self->before = malloc(state_bytes(batch));
    self->sums = calloc(batch->graph.populations * neurons, sizeof *self->sums);
    self->counts = calloc(batch->graph.populations * neurons, sizeof *self->counts);
    if (keeps_matrix(batch)) {
        self->matrix = calloc(batch->networks * neurons * neurons, sizeof *self->matrix);
        self->made = calloc(batch->networks * neurons, sizeof *self->made);
    }
    if (!self->now || !self->before || !self->sums || !self->counts ||
        (keeps_matrix(batch) && (!self->matrix || !self->made))) {
        return qn_fail_memory(error, "the networks");
    }
    if (step > 0) {
        memcpy(self->now, snapshots, state_bytes(batch));
    }
    return QN_OK;
}

static qn_status save(void *engine, void *snapshots, qn_error *error) {
    (void)error;
    const qn_reference *self = engine;
    memcpy(snapshots, self->now, state_bytes(&self->batch));
    return QN_OK;
}

static qn_status histograms(void *engine, uint64_t *counts, qn_error *error) {
    (void)error;
    const qn_reference *self = engine;
    qn_snapshots_histograms(&self->batch, self->now, counts);
    return QN_OK;
}

static qn_status open_engine(const qn_engine_setup *setup, void **engine, qn_error *error) {
    qn_reference *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return qn_fail_memory(error, "the engine");
    }
    self->stop = setup->stop;
    *engine = self;
    return QN_OK;
}

static void close_engine(void *engine) {
    release(engine);
    free(engine);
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
    qn_batch one = *batch;
    one.networks = 1;
    const double neurons = batch->graph.neurons;
    const double matrix = keeps_matrix(&one) ? neurons * (neurons * sizeof(int16_t) + 1) : 0;
    return (qn_requirements){.networks = 1,
                             .threads = 1,
                             .network_bytes = 2.0 * (double)state_bytes(&one) + matrix,
                             .fixed_bytes =
                                 2 * neurons * batch->graph.populations * sizeof(int64_t)};
}

static qn_storage preferred_storage(const qn_batch *batch, uint32_t steps) {
    (void)batch;
    (void)steps;
    return QN_PROCEDURAL;
}

const qn_backend qn_backend_reference = {.name = "reference",
                                         .count_devices = count_devices,
                                         .describe = describe,
                                         .requirements = requirements,
                                         .preferred_storage = preferred_storage,
                                         .open = open_engine,
                                         .begin = begin,
                                         .advance = advance,
                                         .save = save,
                                         .histograms = histograms,
                                         .close = close_engine};
