#include "host/run/verify/rounding_check.h"

#include <stdlib.h>

#include "host/base/error.h"
#include "host/engine/coupling/matrix/sgemm.h"
#include "host/run/plan/methods.h"
#include "host/run/plan/plan.h"

typedef struct rounding_check {
    const qn_backend *backend;
    void *engine, *exact_engine;
    qn_batch batch; /* as many networks as the engine takes at once */
    uint32_t step;
    char *before, *now, *exact; /* snapshots: [simulation], [simulation] and one */
    double *reals;              /* [simulation][channel] */
    bool *differs;
} rounding_check;

static qn_status take_step(const qn_backend *backend, void *engine, double *reals, void *snapshots,
                           qn_error *error) {
    qn_slice slice = {.steps = 1, .reals = reals};
    QN_TRY(backend->advance(engine, &slice, error));
    return backend->save(engine, snapshots, error);
}

static qn_status expect(const rounding_check *self, const qn_batch *one, const char *what,
                        double got, double exact, double tolerance, qn_error *error) {
    if (fabs(got - exact) <= tolerance) {
        return QN_OK;
    }
    *self->differs = true;
    return qn_fail(error, QN_FAILED,
                   "in network %u of %u neurons at point %td, step %u has %s of %.9g instead of "
                   "%.9g, where rounding explains %.2g",
                   one->first_network, one->graph.neurons, one->dynamics - self->batch.dynamics,
                   self->step, what, got, exact, tolerance);
}

static qn_status compare(const rounding_check *self, const qn_batch *one, size_t simulation,
                         const double *exact, qn_error *error) {
    const qn_graph *graph = &one->graph;
    const double *reals = self->reals + simulation * qn_batch_reals(one);
    const float *got = qn_snapshot_of(one, self->now, simulation).state;
    const float *wanted = qn_snapshot_of(one, self->exact, 0).state;
    double all = 0;
    for (uint32_t p = 0; p < graph->populations; p++) {
        const double tolerance = self->step > 0 ? qn_sgemm_tolerance(one, 0, p) : 0;
        const size_t size = graph->first[p + 1] - graph->first[p];
        for (size_t k = 0; k < size * one->replicas; k++) {
            const size_t i = k / size * graph->neurons + graph->first[p] + k % size;
            QN_TRY(expect(self, one, "an activation", got[i], wanted[i], tolerance, error));
        }
        QN_TRY(expect(self, one, "a sum", reals[p], exact[p], tolerance * (double)size, error));
        all += tolerance * (double)size;
    }
    /* Two neurons move each difference, and its square has a slope of at most 2. */
    return one->replicas == 1 ? QN_OK
                              : expect(self, one, "a distance", reals[graph->populations],
                                       exact[graph->populations], 4 * all, error);
}

static qn_status check_simulation(const rounding_check *self, size_t simulation, qn_error *error) {
    qn_batch one = self->batch;
    double exact[QN_MAX_CHANNELS];
    one.storage = QN_PROCEDURAL;
    one.dynamics += simulation / one.networks;
    one.first_network += (uint32_t)(simulation % one.networks);
    one.points = one.networks = 1;
    QN_TRY(qn_backend_cpu.begin(self->exact_engine, &one, self->step,
                                self->before + simulation * qn_snapshot_bytes(&one), error));
    QN_TRY(take_step(&qn_backend_cpu, self->exact_engine, exact, self->exact, error));
    return compare(self, &one, simulation, exact, error);
}

static qn_status follow(rounding_check *self, uint32_t steps, qn_error *error) {
    const size_t simulations = qn_batch_simulations(&self->batch);
    for (self->step = 0; self->step < steps; self->step++) {
        if (self->step == 0 || self->step == steps / 2) {
            QN_TRY(self->backend->begin(self->engine, &self->batch, self->step, self->now, error));
        }
        memcpy(self->before, self->now, simulations * qn_snapshot_bytes(&self->batch));
        QN_TRY(take_step(self->backend, self->engine, self->reals, self->now, error));
        for (size_t simulation = 0; simulation < simulations; simulation++) {
            QN_TRY(check_simulation(self, simulation, error));
        }
    }
    return QN_OK;
}

static qn_status open_engines(rounding_check *self, qn_segment segment, qn_error *error) {
    qn_device_selection cpu;
    QN_TRY(qn_device_selection_cpu(&cpu, error));
    QN_TRY(qn_backend_cpu.open(&(qn_engine_setup){cpu.devices[0], 1}, &self->exact_engine, error));
    return self->backend->open(
        &(qn_engine_setup){segment.device, segment.threads, .always_split = true}, &self->engine,
        error);
}

qn_status qn_rounding_check(const qn_batch *batch, qn_segment segment, bool *differs,
                            qn_error *error) {
    rounding_check self = {qn_backend_for(segment.backend, batch->method), .batch = *batch,
                           .differs = differs};
    self.batch.networks =
        (uint32_t)qn_min(batch->networks, self.backend->requirements(batch).networks);
    const size_t simulations = qn_batch_simulations(&self.batch);
    self.before = calloc(2 * simulations + 1, qn_snapshot_bytes(batch));
    self.reals = calloc(simulations * qn_batch_reals(batch) + 1, sizeof *self.reals);
    qn_status status = self.before != NULL && self.reals != NULL
                           ? open_engines(&self, segment, error)
                           : qn_fail_memory(error, "a trace");
    if (status == QN_OK) {
        self.now = self.before + simulations * qn_snapshot_bytes(batch);
        self.exact = self.now + simulations * qn_snapshot_bytes(batch);
        status = follow(&self, segment.until, error);
    }
    if (self.engine != NULL) {
        self.backend->close(self.engine);
    }
    if (self.exact_engine != NULL) {
        qn_backend_cpu.close(self.exact_engine);
    }
    free(self.before);
    free(self.reals);
    return status;
}
