/* Sorts the events of one network, at each point of a batch, into steps. */
#include "host/engine/thinning/backend.h"

#include <stdlib.h>

#include "host/base/error.h"
#include "host/base/units.h"
#include "host/engine/thinning/process.h"

typedef struct thinning {
    const qn_stop *stop;
    const qn_cpu_kernels *kernels;
    qn_batch batch;
    uint32_t step;   /* the next to take */
    char *snapshots; /* [point] */
    qn_process simulations[QN_MAX_BATCH_POINTS];
} thinning;

static void *snapshot_of(const thinning *self, uint32_t point) {
    return self->snapshots + point * qn_snapshot_bytes(&self->batch);
}

/* The histograms are in steps, so they see a neuron fire at most once in each. */
static void record_spike(const thinning *self, uint32_t point, uint32_t neuron) {
    const qn_histograms bins = self->batch.histograms;
    const qn_snapshot simulation = qn_snapshot_of(&self->batch, snapshot_of(self, point), 0);
    const uint32_t last = simulation.last_spike[neuron];
    if (bins.interval_bins > 0 && last != QN_NEVER && last != self->step) {
        simulation.intervals[qn_interval_bin(bins, self->step - last)]++;
    }
    simulation.spike_count[neuron] += last != self->step;
    simulation.last_spike[neuron] = self->step;
}

/* Takes a simulation to the end of the step, if it is not there yet. False if a stop came first. */
static bool finish_step(const thinning *self, uint32_t point) {
    const qn_graph *graph = &self->batch.graph;
    const qn_process *simulation = &self->simulations[point];
    const float *dt =
        QN_PARAMETERS(qn_diffusion, &simulation->dynamics->population[0].parameters)->dt;
    const double end = self->step * ((double)dt[0] + (double)dt[1]);
    uint32_t *activity = simulation->head->activity;
    uint64_t spikes = 0;
    for (uint32_t p = 0; p < graph->populations; p++) {
        spikes += activity[p];
    }
    while (!simulation->head->ran_away && qn_process_next_time(simulation) < end) {
        if (qn_stop_raised(self->stop)) {
            return false;
        }
        const qn_event event = qn_process_advance(simulation);
        activity[graph->populations] += event.exceeded;
        if (event.kind == QN_SPIKE) {
            activity[qn_population_of(graph, event.neuron)]++;
            simulation->head->ran_away = ++spikes == qn_thinning_limit(graph->neurons);
            if (qn_histograms_wanted(self->batch.histograms)) {
                record_spike(self, point, event.neuron);
            }
        }
    }
    return true;
}

/* After running away, every neuron counts as firing at every step, as it does on the grid. */
static void hand_over(const thinning *self, uint32_t point, const qn_slice *slice) {
    const qn_graph *graph = &self->batch.graph;
    const size_t channels = qn_batch_channels(&self->batch);
    qn_thinning_head *head = self->simulations[point].head;
    memcpy(slice->activity + ((size_t)point * slice->steps + slice->taken) * channels,
           head->activity, channels * sizeof *head->activity);
    memset(head->activity, 0, sizeof head->activity);
    for (uint32_t p = 0; head->ran_away && p < graph->populations; p++) {
        head->activity[p] = graph->first[p + 1] - graph->first[p];
    }
}

static qn_status advance(void *engine, qn_slice *slice, qn_error *error) {
    (void)error;
    thinning *self = engine;
    const double deadline = qn_now() + QN_SLICE_SECONDS;
    slice->taken = 0;
    slice->dead = false;
    do {
        for (uint32_t point = 0; point < self->batch.points; point++) {
            if (!finish_step(self, point)) {
                return QN_OK;
            }
        }
        for (uint32_t point = 0; point < self->batch.points; point++) {
            hand_over(self, point, slice);
        }
        self->step++;
    } while (++slice->taken < slice->steps && qn_now() < deadline);
    return QN_OK;
}

static qn_status begin(void *engine, const qn_batch *batch, uint32_t step, const void *snapshots,
                       qn_error *error) {
    thinning *self = engine;
    if (batch->networks != 1) {
        return qn_fail(error, QN_INVALID, "thinning takes one network to a batch");
    }
    free(self->snapshots);
    self->batch = *batch;
    self->step = step;
    self->snapshots = calloc(batch->points, qn_snapshot_bytes(batch));
    if (self->snapshots == NULL) {
        return qn_fail_memory(error, "the networks");
    }
    if (step > 0) {
        memcpy(self->snapshots, snapshots, batch->points * qn_snapshot_bytes(batch));
    }
    for (uint32_t point = 0; point < batch->points; point++) {
        self->simulations[point] = qn_process_of(&self->batch, point, snapshot_of(self, point));
        self->simulations[point].kernels = self->kernels;
        if (step == 0) {
            qn_process_start(&self->simulations[point]);
        }
        if (step == 0 && qn_histograms_wanted(batch->histograms)) {
            memset(qn_snapshot_of(batch, snapshot_of(self, point), 0).last_spike, 0xFF,
                   batch->graph.neurons * sizeof(uint32_t)); /* QN_NEVER */
        }
    }
    return QN_OK;
}

static qn_status save(void *engine, void *snapshots, qn_error *error) {
    (void)error;
    const thinning *self = engine;
    memcpy(snapshots, self->snapshots, self->batch.points * qn_snapshot_bytes(&self->batch));
    return QN_OK;
}

static qn_status histograms(void *engine, uint64_t *counts, qn_error *error) {
    (void)error;
    const thinning *self = engine;
    qn_batch one = self->batch;
    one.points = 1;
    for (uint32_t point = 0; point < self->batch.points; point++) {
        qn_snapshots_histograms(&one, snapshot_of(self, point),
                                counts + (size_t)point * qn_histograms_bins(one.histograms));
    }
    return QN_OK;
}

static qn_status open_plain(const qn_engine_setup *setup, void **engine, qn_error *error) {
    thinning *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return qn_fail_memory(error, "the engine");
    }
    self->stop = setup->stop;
    *engine = self;
    return QN_OK;
}

static qn_status open_with_kernels(const qn_engine_setup *setup, void **engine, qn_error *error) {
    QN_TRY(open_plain(setup, engine, error));
    ((thinning *)*engine)->kernels = qn_cpu_path_kernels(setup->device);
    return QN_OK;
}

static void close_engine(void *engine) {
    free(((thinning *)engine)->snapshots);
    free(engine);
}

#define THINNING(backend, opener)                                                                  \
    {                                                                                              \
        .name = (backend), .requirements = qn_snapshot_requirements,                               \
        .preferred_storage = qn_no_preferred_storage, .open = (opener), .begin = begin,            \
        .advance = advance, .save = save, .histograms = histograms, .close = close_engine          \
    }

const qn_backend qn_backend_thinning_reference = THINNING("reference", open_plain);
const qn_backend qn_backend_thinning_cpu = THINNING("cpu", open_with_kernels);
