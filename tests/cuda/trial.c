#include "tests/cuda/trial.h"

#include <stdlib.h>

#include "host/base/error.h"
#include "host/engine/coupling/deferred/deferred.h"
#include "host/engine/coupling/matrix/matrix.h"
#include "kernels/common/gaussian.h"
#include "kernels/models/lif.h"
#include "tests/check.h"

#define OR(value, default_value) ((value) != 0 ? (value) : (default_value))

static qn_graph graph_of(recipe wanted) {
    qn_graph graph = {.seed = {{wanted.neurons, 77}},
                      .neurons = wanted.neurons,
                      .populations = OR(wanted.populations, 1),
                      .self_connections = !wanted.no_self,
                      .sparse = wanted.density > 0};
    for (uint32_t target = 0; target < graph.populations; target++) {
        graph.first[target + 1] =
            (uint32_t)((uint64_t)graph.neurons * (target + 1) / graph.populations);
        for (uint32_t source = 0; source < graph.populations && graph.sparse; source++) {
            graph.gap_scale[target][source] = -1 / log1pf(-wanted.density);
        }
    }
    if (graph.sparse && graph.populations >= 3) {
        graph.gap_scale[1][0] = 0;
        graph.gap_scale[0][2] = INFINITY;
    }
    return graph;
}

static qn_dynamics dynamics_of(recipe wanted, const qn_graph *graph, uint32_t point) {
    qn_dynamics dynamics = {.noisy = wanted.noise > 0 && point != 1};
    dynamics.initial_spikes = wanted.initial_spikes / (point + 1);
    dynamics.absorbing_from = dynamics.noisy ? QN_NEVER : 2;
    const float size = (float)graph->neurons * OR(wanted.density, 1);
    const float phi = fmaxf(OR(wanted.phi, 3), 0) * (1 + 0.1F * (float)point);
    for (uint32_t target = 0; target < graph->populations; target++) {
        qn_population_dynamics *own = &dynamics.population[target];
        *QN_PARAMETERS(qn_lif, &own->parameters) =
            (qn_lif){.gamma = 0.5F + 0.05F * (float)target,
                     .theta = 1,
                     .reset = 0.1F,
                     .input = 0.05F,
                     .input_until = 2,
                     .noise = dynamics.noisy ? wanted.noise : 0,
                     .v_min = -1};
        own->start_below = wanted.initial_spikes ? 0 : (uint64_t)ldexp(OR(wanted.x0, 0.2), 32);
        for (uint32_t source = 0; source < graph->populations; source++) {
            const float block = 1 + 0.1F * (float)source - 0.05F * (float)target;
            own->from[source] = (qn_projection){
                wanted.mu * block, size, phi * block / sqrtf(size * (float)QN_WEIGHT_VARIANCE)};
        }
    }
    return dynamics;
}

static size_t activity_words(const trial *self) {
    return qn_batch_simulations(&self->batch) * self->steps * qn_batch_channels(&self->batch);
}

static size_t count_words(const trial *self) {
    const qn_histograms bins = self->batch.histograms;
    return qn_batch_simulations(&self->batch) * qn_histograms_bins(bins);
}

trial trial_make(recipe wanted) {
    trial self = {.batch = {.rule = qn_rule_lif,
                            .coupling = &qn_matrix_coupling,
                            .graph = graph_of(wanted),
                            .storage = wanted.storage,
                            .replicas = OR(wanted.replicas, 1),
                            .points = OR(wanted.points, 1),
                            .first_network = 5,
                            .networks = OR(wanted.networks, 1)},
                  .steps = OR(wanted.steps, 8)};
    qn_batch *batch = &self.batch;
    batch->steps = OR(wanted.planned_steps, self.steps) - 1;
    if (wanted.deferred) {
        qn_defer_weights(batch);
    }
    if (wanted.histograms) {
        batch->histograms = (qn_histograms){.interval_bins = 4, .rate_width = self.steps / 8 + 1};
        batch->histograms.rate_bins = self.steps / batch->histograms.rate_width + 1;
    }
    qn_dynamics *dynamics = calloc(batch->points, sizeof *dynamics);
    self.activity = calloc(activity_words(&self) + 1, sizeof *self.activity);
    self.snapshots = calloc(qn_batch_simulations(batch), qn_snapshot_bytes(batch));
    self.counts = calloc(count_words(&self) + 1, sizeof *self.counts);
    if (dynamics == NULL || self.activity == NULL || self.snapshots == NULL ||
        self.counts == NULL) {
        abort();
    }
    for (uint32_t point = 0; point < batch->points; point++) {
        dynamics[point] = dynamics_of(wanted, &batch->graph, point);
    }
    batch->dynamics = dynamics;
    return self;
}

void trial_free(trial *self) {
    free((void *)self->batch.dynamics);
    free(self->activity);
    free(self->snapshots);
    free(self->counts);
}

qn_status trial_advance(trial *self, const qn_backend *backend, void *engine, uint32_t until,
                        qn_error *error) {
    const size_t channels = qn_batch_channels(&self->batch);
    qn_slice slice = {.activity = calloc(activity_words(self) + 1, sizeof *slice.activity)};
    qn_status status = slice.activity != NULL ? QN_OK : qn_fail_memory(error, "a test");
    while (status == QN_OK && self->reached < until && !slice.dead) {
        slice.steps = until - self->reached;
        status = backend->advance(engine, &slice, error);
        for (size_t simulation = 0;
             status == QN_OK && simulation < qn_batch_simulations(&self->batch); simulation++) {
            memcpy(self->activity + (simulation * self->steps + self->reached) * channels,
                   slice.activity + simulation * slice.steps * channels,
                   slice.taken * channels * sizeof *slice.activity);
        }
        self->reached += slice.taken;
        status = status == QN_OK && slice.taken == 0 ? QN_STOPPED : status;
    }
    free(slice.activity);
    return status;
}

qn_status trial_collect(trial *self, const qn_backend *backend, void *engine, qn_error *error) {
    QN_TRY(backend->save(engine, self->snapshots, error));
    return count_words(self) > 0 ? backend->histograms(engine, self->counts, error) : QN_OK;
}

qn_status trial_run(trial *self, const qn_backend *backend, uint32_t until, qn_error *error) {
    void *engine = NULL;
    QN_TRY(backend->open(&(qn_engine_setup){.threads = 1}, &engine, error));
    qn_status status = backend->begin(engine, &self->batch, self->reached, self->snapshots, error);
    if (status == QN_OK) {
        status = trial_advance(self, backend, engine, until, error);
    }
    if (status == QN_OK) {
        status = trial_collect(self, backend, engine, error);
    }
    backend->close(engine);
    return status;
}

trial trial_expected(recipe wanted) {
    qn_error error;
    trial self = trial_make(wanted);
    assert_ok(trial_run(&self, &qn_backend_reference, self.steps, &error));
    return self;
}

static bool same_snapshot(const trial *a, const trial *b, size_t simulation) {
    const qn_batch *batch = &a->batch;
    const qn_snapshot one = qn_snapshot_of(batch, a->snapshots, simulation);
    const qn_snapshot other = qn_snapshot_of(batch, b->snapshots, simulation);
    const size_t spikes = (size_t)batch->replicas * batch->graph.neurons;
    const bool dead = batch->dynamics[simulation / batch->networks].absorbing_from != QN_NEVER &&
                      memchr(one.spikes, 1, spikes) == NULL;
    const size_t bytes =
        dead ? (size_t)((char *)one.state - (char *)one.intervals) : qn_snapshot_bytes(batch);
    return memcmp(one.intervals, other.intervals, bytes) == 0 &&
           memcmp(one.spikes, other.spikes, spikes) == 0;
}

const char *trial_difference(const trial *a, const trial *b) {
    if (memcmp(a->activity, b->activity, activity_words(a) * sizeof *a->activity) != 0) {
        return "the tallies";
    }
    for (size_t simulation = 0; simulation < qn_batch_simulations(&a->batch); simulation++) {
        if (!same_snapshot(a, b, simulation)) {
            return "the snapshots";
        }
    }
    return memcmp(a->counts, b->counts, count_words(a) * sizeof *a->counts) != 0 ? "the histograms"
                                                                                 : NULL;
}
