#include "host/run/replay/replay.h"

#include <float.h>
#include <inttypes.h>
#include <stdlib.h>

#include "host/base/error.h"
#include "host/engine/coupling/coupling.h"
#include "host/engine/coupling/matrix/sgemm.h"
#include "host/engine/point_batch.h"
#include "host/run/replay/weights.h"
#include "host/schema/deferred.h"
#include "host/schema/law.h"

/* A network that needs more has its rows made again at each spike. */
#define MEMORY_FOR_WEIGHTS 256e6

typedef struct replayer {
    const qn_replay_job *job;
    qn_dynamics dynamics;
    qn_batch batch;
    qn_store *store;
    void *engine;
    float *state;     /* [lane][neurons]: the first variable */
    uint8_t *outputs; /* likewise: the spikes */
    bool checking;
    uint32_t spikes; /* so far in the sample */

    /* Of analog neurons: the sample so far, and how far rounding can have moved the source's. */
    double activations, leeway;
    /* How far it can have moved a neuron: a step multiplies that by one and adds the other. */
    double stray, growth, tolerance;
    double drift;
} replayer;

static qn_status check_index(const char *what, uint64_t index, uint64_t count, qn_error *error) {
    if (index < count) {
        return QN_OK;
    }
    return count == 1 ? qn_fail(error, QN_INVALID,
                                "the study has no %s %" PRIu64 "; its only one is 0", what, index)
                      : qn_fail(error, QN_INVALID,
                                "the study has no %s %" PRIu64 "; choose one from 0 to %" PRIu64,
                                what, index, count - 1);
}

static qn_status check_choice(const qn_replay_job *job, qn_error *error) {
    const qn_point first = qn_study_point(job->study, 0);
    if (qn_point_batch(&first).own_bytes > 0) {
        return qn_fail(error, QN_INVALID,
                       "the study's method keeps no potential of each neuron at each step, so it "
                       "cannot be replayed; run it with the default method");
    }
    QN_TRY(check_index("point", job->point, qn_study_points(job->study), error));
    QN_TRY(check_index("network", job->network, qn_study_networks(job->study), error));
    return job->source != NULL ? qn_store_check_apart(job->source, job->path, error) : QN_OK;
}

static void make_batch(replayer *self) {
    const qn_point point = qn_study_point(self->job->study, self->job->point);
    qn_point_dynamics(&point, &self->dynamics);
    /* An engine may leave a dead network's potentials as they were. */
    self->dynamics.absorbing_from = QN_NEVER;
    self->batch = qn_point_batch(&point);
    self->batch.points = self->batch.networks = 1;
    /* A coupling with a state is shaped by the twin too. */
    self->batch.replicas = self->batch.coupling_bytes != NULL ? self->batch.replicas : 1;
    self->batch.histograms = (qn_histograms){.rate_width = 1};
    self->batch.dynamics = &self->dynamics;
    self->batch.first_network = (uint32_t)self->job->network;
}

static void allow_rounding(replayer *self) {
    const qn_study *study = self->job->study;
    const uint64_t sharing = qn_study_get(study, "independent") != 0 ? 1 : qn_study_points(study);
    if (!qn_batch_is_analog(&self->batch) || qn_study_defers_weights(study) ||
        !qn_sgemm_suits(&self->batch.graph, sharing * (uint64_t)qn_study_get(study, "replicas"))) {
        return;
    }
    self->growth = qn_sgemm_growth(&self->batch, 0);
    for (uint32_t p = 0; p < self->batch.graph.populations; p++) {
        self->tolerance = fmax(self->tolerance, qn_sgemm_tolerance(&self->batch, 0, p));
    }
}

static qn_status find_source_row(replayer *self, qn_error *error) {
    const qn_replay_job *job = self->job;
    if (job->source == NULL || !qn_store_has(job->source, "activity")) {
        return QN_OK;
    }
    const qn_range own =
        qn_shard_networks(job->study, qn_store_contents(job->source)->shard, job->point);
    uint8_t done = 0;
    if (job->network >= own.first && job->network < own.end) {
        const uint64_t row = qn_store_row(job->source, job->point, (uint32_t)job->network);
        QN_TRY(qn_store_read(job->source, "done", row, 1, &done, error));
    }
    self->checking = done == 1;
    return QN_OK;
}

/* Counting the synapses can take long, so room is first judged by their expected number, and the
 * target is checked again afterwards. */
static qn_status create_file(replayer *self, qn_error *error) {
    const qn_replay_job *job = self->job;
    if (job->weights && self->batch.coupling->synapses == NULL) {
        return qn_fail(error, QN_INVALID,
                       "the study's coupling cannot list its weights; replay it with --no-weights");
    }
    qn_replay_contents contents = {job->point, (uint32_t)job->network, job->backend->name,
                                   job->weights ? qn_weights_form(&self->batch) : QN_NO_WEIGHTS,
                                   qn_weights_expected(&self->batch)};
    QN_TRY(qn_store_check_target(job->path, job->replace, 0, error));
    QN_TRY(qn_store_check_replay_room(job->path, job->study, &contents, error));
    if (contents.weights == QN_WEIGHT_LIST) {
        QN_TRY(qn_weights_count(&self->batch, job->stop, &contents.synapses));
        QN_TRY(qn_store_check_target(job->path, job->replace, 0, error));
    }
    return qn_store_create_replay(job->path, job->study, &contents, &self->store, error);
}

static qn_status start_engine(replayer *self, qn_error *error) {
    const qn_replay_job *job = self->job;
    const qn_backend *backend = job->backend;
    self->batch.storage = backend->preferred_storage(&self->batch, qn_study_steps(job->study));
    if (backend->requirements(&self->batch).network_bytes > MEMORY_FOR_WEIGHTS) {
        self->batch.storage = QN_PROCEDURAL;
    }
    const uint64_t threads = qn_min(job->threads, backend->requirements(&self->batch).threads);
    const qn_engine_setup setup = {job->device, (int)qn_max(threads, 1), job->stop};
    const size_t neurons = (size_t)self->batch.replicas * self->batch.graph.neurons;
    self->state = malloc(neurons * sizeof *self->state);
    self->outputs = malloc(neurons);
    if (self->state == NULL || self->outputs == NULL) {
        return qn_fail_memory(error, "the network's state");
    }
    void *engine;
    QN_TRY(backend->open(&setup, &engine, error));
    self->engine = engine;
    return backend->begin(engine, &self->batch, 0, NULL, error);
}

#define SUSPECTS                                                                                   \
    "either that file was changed, or a back end is at fault, which `quench verify` tests"

static qn_status read_sample(const qn_replay_job *job, uint64_t step, void *sample,
                             qn_error *error) {
    const uint64_t row = qn_store_row(job->source, job->point, (uint32_t)job->network);
    return qn_store_read(job->source, "activity",
                         row * qn_study_samples(job->study) + step / qn_study_bin(job->study), 1,
                         sample, error);
}

static qn_status compare_spikes(replayer *self, uint64_t step, qn_error *error) {
    uint32_t stored;
    QN_TRY(read_sample(self->job, step, &stored, error));
    if (stored != self->spikes) {
        return qn_fail(error, QN_FAILED,
                       "the replay has %u spikes at time %" PRIu64 ", where %s has %u; " SUSPECTS,
                       self->spikes, step, qn_store_path(self->job->source), stored);
    }
    self->spikes = 0;
    return QN_OK;
}

static qn_status compare_activations(replayer *self, uint64_t step, qn_error *error) {
    float stored;
    QN_TRY(read_sample(self->job, step, &stored, error));
    const float own = (float)self->activations;
    const double gap = fabs((double)own - stored);
    if (!(gap <= self->leeway + (self->leeway > 0 ? FLT_EPSILON * own : 0))) {
        return qn_fail(error, QN_FAILED,
                       "the replay's activations add up to %.9g at time %" PRIu64
                       ", where %s has %.9g; " SUSPECTS,
                       own, step, qn_store_path(self->job->source), stored);
    }
    self->drift =
        fmax(self->drift, gap / self->batch.graph.neurons / qn_study_bin(self->job->study));
    self->activations = self->leeway = 0;
    return QN_OK;
}

static bool ends_a_checked_sample(const replayer *self, uint64_t step) {
    return self->checking && step % qn_study_bin(self->job->study) == 0;
}

static qn_status record_spikes(replayer *self, uint64_t step, const uint32_t *activity,
                               qn_error *error) {
    const uint64_t neurons = self->batch.graph.neurons;
    uint32_t spikes = 0;
    for (uint32_t p = 0; p < self->batch.graph.populations; p++) {
        spikes += activity[p];
    }
    self->spikes += spikes;
    QN_TRY(qn_store_write(self->store, "spikes", step * neurons, neurons, self->outputs, error));
    QN_TRY(qn_store_write(self->store, "potential", step * neurons, neurons, self->state, error));
    QN_TRY(qn_store_write(self->store, "activity", step, 1, &spikes, error));
    return ends_a_checked_sample(self, step) ? compare_spikes(self, step, error) : QN_OK;
}

static qn_status record_activations(replayer *self, uint64_t step, const double *reals,
                                    qn_error *error) {
    const uint64_t neurons = self->batch.graph.neurons;
    double sum = 0;
    for (uint32_t p = 0; p < self->batch.graph.populations; p++) {
        sum += reals[p];
    }
    self->activations += sum;
    self->stray = step > 0 ? fmin(self->growth * self->stray + self->tolerance, 1) : 0;
    self->leeway += self->stray * (double)neurons;
    QN_TRY(qn_store_write(self->store, "activation", step * neurons, neurons, self->state, error));
    QN_TRY(qn_store_write(self->store, "activity", step, 1, &(float){(float)sum}, error));
    return ends_a_checked_sample(self, step) ? compare_activations(self, step, error) : QN_OK;
}

static qn_status take_step(replayer *self, uint64_t step, qn_error *error) {
    const qn_backend *backend = self->job->backend;
    uint32_t activity[QN_MAX_CHANNELS];
    double reals[QN_MAX_CHANNELS];
    qn_slice slice = {.steps = 1, .activity = activity, .reals = reals};
    QN_TRY(backend->advance(self->engine, &slice, error));
    if (slice.taken == 0 || qn_stop_raised(self->job->stop)) {
        return QN_STOPPED;
    }
    QN_TRY(backend->read(self->engine, 1, self->state, self->outputs, error));
    return qn_batch_is_analog(&self->batch) ? record_activations(self, step, reals, error)
                                            : record_spikes(self, step, activity, error);
}

static qn_status write_weights(const replayer *self, qn_error *error) {
    void *snapshot = malloc(qn_snapshot_bytes(&self->batch));
    qn_status status = snapshot != NULL ? self->job->backend->save(self->engine, snapshot, error)
                                        : qn_fail_memory(error, "the network's state");
    if (status == QN_OK) {
        status = qn_weights_write(&self->batch, snapshot, self->store, self->job->stop, error);
    }
    free(snapshot);
    return status;
}

static qn_status replay(replayer *self, qn_error *error) {
    const qn_replay_job *job = self->job;
    make_batch(self);
    allow_rounding(self);
    QN_TRY(find_source_row(self, error));
    QN_TRY(create_file(self, error));
    QN_TRY(start_engine(self, error));
    for (uint64_t step = 0; step <= qn_study_steps(job->study); step++) {
        if (job->progress != NULL) {
            job->progress(job->progress_context, (double)step / (qn_study_steps(job->study) + 1));
        }
        QN_TRY(take_step(self, step, error));
    }
    if (job->weights) {
        QN_TRY(write_weights(self, error));
    }
    return qn_store_publish(self->store, error);
}

qn_status qn_replay(const qn_replay_job *job, bool *checked, qn_error *error) {
    qn_lock *lock;
    replayer self = {job};
    *checked = false;
    QN_TRY(check_choice(job, error));
    QN_TRY(qn_lock_take(job->path, &lock, error));
    const qn_status status = replay(&self, error);
    if (self.engine != NULL) {
        job->backend->close(self.engine);
    }
    free(self.state);
    free(self.outputs);
    qn_store_close(self.store);
    qn_lock_release(lock);
    *checked = status == QN_OK && self.checking;
    if (job->drift != NULL) {
        *job->drift = self.drift;
    }
    if (status == QN_STOPPED) {
        return qn_fail(error, status, "stopped, so %s was not written", job->path);
    }
    return status;
}
