#include "host/engine/cohorts/backend.h"

#include <stdlib.h>

#include "host/base/error.h"
#include "host/base/units.h"
#include "host/engine/cohorts/history.h"
#include "host/engine/cohorts/step.h"

/* Reading the clock costs as much as a cohort's step, and most avalanches never get this far. */
#define COHORTS_BETWEEN_POLLS 4096

typedef struct engine {
    const qn_stop *stop;
    qn_batch batch;
    char *cohort_states; /* [simulation], each of `bytes`; kept from one batch to the next */
    size_t bytes, allocated;
} engine;

static qn_cohort_simulation simulation_of(const engine *self, size_t simulation) {
    const qn_batch *batch = &self->batch;
    return (qn_cohort_simulation){
        batch, &batch->dynamics[simulation / batch->networks],
        batch->first_network + (uint32_t)(simulation % batch->networks),
        (qn_cohort_state *)(self->cohort_states + simulation * self->bytes)};
}

static qn_status begin(void *context, const qn_batch *batch, uint32_t step, const void *snapshots,
                       qn_error *error) {
    engine *self = context;
    self->batch = *batch;
    self->bytes = qn_snapshot_bytes(batch);
    const size_t needed = qn_batch_simulations(batch) * self->bytes;
    if (needed > self->allocated) {
        free(self->cohort_states);
        self->cohort_states = malloc(needed);
        self->allocated = self->cohort_states != NULL ? needed : 0;
    }
    if (self->cohort_states == NULL) {
        return qn_fail_memory(error, "the cohorts");
    }
    if (step > 0) {
        memcpy(self->cohort_states, snapshots, needed);
    }
    for (size_t simulation = 0; step == 0 && simulation < qn_batch_simulations(batch);
         simulation++) {
        memset(simulation_of(self, simulation).cohort_state, 0, sizeof(qn_cohort_state));
    }
    return QN_OK;
}

/* Takes one step of every simulation, and adds the cohorts that it took to `work`. */
static qn_status step_simulations(const engine *self, qn_slice *slice, size_t *work,
                                  qn_error *error) {
    const uint32_t populations = self->batch.graph.populations;
    slice->dead = true;
    for (size_t index = 0; index < qn_batch_simulations(&self->batch); index++) {
        const qn_cohort_simulation simulation = simulation_of(self, index);
        if (!simulation.cohort_state->dead && !qn_cohort_simulation_step(&simulation)) {
            return qn_fail(error, QN_FAILED,
                           "at step %u a population has more than %d different potentials, which "
                           "is all that 'method: cohorts' can hold; lower gamma or steps, raise "
                           "time_scale, or use 'method: neurons'",
                           simulation.cohort_state->steps, QN_MAX_COHORTS);
        }
        uint32_t *activity = slice->activity + (index * slice->steps + slice->taken) * populations;
        for (uint32_t p = 0; p < populations; p++) {
            activity[p] = simulation.cohort_state->spikes[p];
            *work += simulation.cohort_state->cohorts[p];
        }
        slice->dead &= simulation.cohort_state->dead != 0;
    }
    slice->taken++;
    return QN_OK;
}

static qn_status advance(void *context, qn_slice *slice, qn_error *error) {
    const engine *self = context;
    double deadline = INFINITY;
    size_t work = 0;
    slice->taken = 0;
    do {
        QN_TRY(step_simulations(self, slice, &work, error));
        if (work >= COHORTS_BETWEEN_POLLS) {
            const double now = qn_now();
            if (now > deadline || qn_stop_raised(self->stop)) {
                break;
            }
            deadline = fmin(deadline, now + QN_SLICE_SECONDS);
            work = 0;
        }
    } while (slice->taken < slice->steps && !slice->dead);
    return QN_OK;
}

static qn_status save(void *context, void *snapshots, qn_error *error) {
    (void)error;
    const engine *self = context;
    for (size_t index = 0; index < qn_batch_simulations(&self->batch); index++) {
        const qn_cohort_simulation simulation = simulation_of(self, index);
        qn_cohort_simulation_save(&simulation, (char *)snapshots + index * self->bytes);
    }
    return QN_OK;
}

static qn_status histograms(void *context, uint64_t *counts, qn_error *error) {
    (void)error;
    const engine *self = context;
    for (size_t simulation = 0; simulation < qn_batch_simulations(&self->batch); simulation++) {
        qn_history_histograms(simulation_of(self, simulation).cohort_state, &self->batch,
                              counts + simulation * qn_histograms_bins(self->batch.histograms));
    }
    return QN_OK;
}

static qn_status open_engine(const qn_engine_setup *setup, void **context, qn_error *error) {
    engine *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return qn_fail_memory(error, "the engine");
    }
    self->stop = setup->stop;
    *context = self;
    return QN_OK;
}

static void close_engine(void *context) {
    engine *self = context;
    free(self->cohort_states);
    free(self);
}

#define COHORTS_BACKEND(label)                                                                     \
    {                                                                                              \
        .name = (label), .requirements = qn_snapshot_requirements,                                 \
        .preferred_storage = qn_no_preferred_storage, .open = open_engine, .begin = begin,         \
        .advance = advance, .save = save, .histograms = histograms, .close = close_engine          \
    }

const qn_backend qn_backend_cohorts_reference = COHORTS_BACKEND("reference");
const qn_backend qn_backend_cohorts_cpu = COHORTS_BACKEND("cpu");
