/* The CUDA back end. It takes steps in rounds, and hands over one round's report while the GPU
 * works on the next. */
#include <stdlib.h>

#include "host/base/units.h"
#include "host/engine/cuda/context.h"
#include "host/engine/cuda/device.h"
#include "host/engine/cuda/transfer.h"
#include "kernels/common/analog.h"

extern const qn_cuda_coupling qn_matrix_on_cuda, qn_deferred_on_cuda;

/* NULL for a coupling that has no code for a GPU. */
static const qn_cuda_coupling *coupling_of(const qn_batch *batch) {
    static const qn_cuda_coupling *const couplings[] = {&qn_matrix_on_cuda, &qn_deferred_on_cuda,
                                                        NULL};
    const qn_cuda_coupling *const *coupling = couplings;
    while (*coupling != NULL && (*coupling)->of != batch->coupling) {
        coupling++;
    }
    return *coupling;
}

static qn_requirements requirements(const qn_batch *batch) {
    const qn_cuda_coupling *coupling = coupling_of(batch);
    return coupling != NULL ? coupling->requirements(batch)
                            : qn_cuda_field_requirements(batch, (qn_field_cost){0});
}

static qn_storage preferred_storage(const qn_batch *batch, uint32_t steps) {
    return coupling_of(batch) == &qn_matrix_on_cuda ? qn_cuda_preferred_storage(batch, steps)
                                                    : QN_PROCEDURAL;
}

typedef struct engine {
    qn_cuda_context context;
    int device;
    const qn_stop *stop;
    qn_error *closing;
    const qn_cuda_coupling *coupling;
    const qn_rule_kernels *rule;
    uint32_t step;       /* the first of the next round */
    uint64_t passes;     /* so far, of those that are launches of their own */
    uint64_t propagated; /* blocks of the next pass that are done; a stop loses none of them */
} engine;

/* The current device belongs to the thread, and an engine may change threads between calls. */
static qn_status enter(const engine *self, qn_error *error) {
    return qn_cuda_check(cudaSetDevice(self->device), "starting", error);
}

static qn_status finish(const engine *self, const char *doing, qn_error *error) {
    return qn_cuda_check(cudaStreamSynchronize(self->context.stream), doing, error);
}

static qn_transfer transfer_of(const engine *self) {
    return (qn_transfer){&self->context.batch, &self->context.plan.job, self->context.stream};
}

static qn_status clear_buffers(const engine *self, qn_error *error) {
    const qn_batch *batch = &self->context.batch;
    for (int buffer = 0; buffer < QN_BUFFER_DYNAMICS; buffer++) {
        const size_t bytes = (size_t)self->context.plan.bytes[buffer];
        if (bytes > 0) {
            QN_CUDA_TRY(cudaMemsetAsync(self->context.memory.device[buffer], 0, bytes,
                                        self->context.stream),
                        "starting a batch");
        }
    }
    return qn_cuda_check(cudaMemcpyAsync(self->context.plan.job.dynamics, batch->dynamics,
                                         batch->points * sizeof *batch->dynamics,
                                         cudaMemcpyHostToDevice, self->context.stream),
                         "starting a batch", error);
}

static qn_status set_initial_spikes(const engine *self, qn_error *error) {
    uint32_t most = 0;
    for (uint32_t point = 0; point < self->context.batch.points; point++) {
        most = (uint32_t)qn_max(most, self->context.batch.dynamics[point].initial_spikes);
    }
    if (most > 0) {
        QN_CUDA_TRY(qn_launch_initial_spikes(&self->context.plan.job, most, self->context.stream),
                    "starting a batch");
    }
    return finish(self, "starting a batch", error);
}

static qn_status restore(const engine *self, const void *snapshots, qn_error *error) {
    if (!qn_batch_is_analog(&self->context.batch)) {
        return qn_cuda_restore(transfer_of(self), self->step, snapshots, error);
    }
    QN_TRY(qn_cuda_move_state(transfer_of(self), snapshots, false, error));
    QN_CUDA_TRY(self->rule->add_up(&self->context.plan.job, self->step - 1, self->context.stream),
                "starting a batch");
    return finish(self, "starting a batch", error);
}

static qn_status begin(void *handle, const qn_batch *batch, uint32_t step, const void *snapshots,
                       qn_error *error) {
    engine *self = handle;
    self->coupling = coupling_of(batch);
    if (self->coupling == NULL) {
        return qn_fail(error, QN_INVALID, "this coupling has no code for a GPU; use --backend cpu");
    }
    QN_TRY(enter(self, error));
    self->rule = qn_cuda_rule_kernels(batch->rule);
    self->context.batch = *batch;
    self->context.first_step = self->step = step;
    self->passes = 0;
    self->propagated = 0;
    QN_TRY(self->coupling->reserve(&self->context, error));
    QN_TRY(clear_buffers(self, error));
    QN_TRY(self->coupling->load(&self->context, error));
    return step == 0 ? set_initial_spikes(self, error) : restore(self, snapshots, error);
}

/* Analog neurons have no cascades, and their kernels count steps. */
static uint32_t next_pass(const engine *self) {
    return (uint32_t)(qn_batch_is_analog(&self->context.batch)
                          ? self->context.first_step + self->passes
                          : self->passes % QN_LANE_COUNTS_PASSES);
}

/* The blocks that the coupling has yet to queue for the next pass. The start needs none. */
static uint64_t blocks_left(const engine *self) {
    return self->context.plan.path != QN_CUDA_FUSED && self->context.first_step + self->passes > 0
               ? self->coupling->blocks(&self->context) - self->propagated
               : 0;
}

static qn_status queue_blocks(engine *self, qn_round round, qn_error *error) {
    const qn_block_range blocks = qn_next_blocks(
        self->propagated, self->coupling->blocks(&self->context), self->context.plan.step_blocks);
    self->propagated += blocks.count;
    const qn_cuda_pass pass = {round, next_pass(self),
                               (uint32_t)(self->context.first_step + self->passes)};
    return self->coupling->queue(&self->context, pass, blocks, error);
}

static qn_status queue_pass(engine *self, qn_round round, qn_error *error) {
    while (blocks_left(self) > 0) {
        QN_TRY(queue_blocks(self, round, error));
    }
    QN_CUDA_TRY(
        self->rule->update(&self->context.plan.job, round, next_pass(self), self->context.stream),
        "simulating");
    self->passes++;
    self->propagated = 0;
    return QN_OK;
}

static qn_status queue_fused(const engine *self, qn_round round, uint32_t passes, qn_error *error) {
    const qn_gpu_job *job = &self->context.plan.job;
    const uint64_t all = qn_gpu_job_simulations(job);
    for (uint64_t done = 0; done < all; done += self->context.plan.step_blocks) {
        const qn_block_range simulations =
            qn_next_blocks(done, all, self->context.plan.step_blocks);
        QN_CUDA_TRY(self->rule->fused(job, round, passes, simulations, self->context.stream),
                    "simulating");
    }
    return QN_OK;
}

/* A round whose report is in pinned memory, or on its way there. */
typedef struct pending_round {
    qn_round round;
    void *report;
    uint64_t passes; /* that it has been given */
} pending_round;

static qn_round_report report_of(const engine *self, const pending_round *sent) {
    return qn_report_at(&self->context.plan.job, sent->round, sent->report);
}

/* For simulations that are this many steps behind. A step with a cascade takes two passes or more.
 * Passes to spare cost a fused launch nothing, and others little, so they grow with those so far.
 */
static uint32_t passes_for(const engine *self, const pending_round *sent, uint32_t behind) {
    if (!qn_rule_has(self->context.batch.rule, QN_CASCADES)) {
        return behind;
    }
    return self->context.plan.path == QN_CUDA_FUSED
               ? self->context.plan.passes
               : (uint32_t)qn_min(2 * (uint64_t)behind + sent->passes / 4,
                                  self->context.plan.passes);
}

/* Queues some passes, and the copy of the report as it stands after them. */
static qn_status queue_passes(engine *self, pending_round *sent, uint32_t behind, qn_error *error) {
    const qn_gpu_job *job = &self->context.plan.job;
    const uint32_t passes = passes_for(self, sent, behind);
    sent->passes += passes;
    if (self->context.plan.path == QN_CUDA_FUSED) {
        QN_TRY(queue_fused(self, sent->round, passes, error));
    } else {
        for (uint32_t pass = 0; pass < passes; pass++) {
            QN_TRY(queue_pass(self, sent->round, error));
        }
    }
    if (!qn_gpu_job_is_analog(job)) {
        QN_CUDA_TRY(qn_launch_progress(job, sent->round, next_pass(self), self->context.stream),
                    "simulating");
    }
    return qn_cuda_check(cudaMemcpyAsync(sent->report, job->report,
                                         qn_report_bytes(job, sent->round.steps),
                                         cudaMemcpyDeviceToHost, self->context.stream),
                         "simulating", error);
}

/* Queues a round of at most `steps`. It has none if it is only a part of one step's propagation. */
static qn_status queue_round(engine *self, uint32_t steps, pending_round *sent, qn_error *error) {
    const qn_gpu_job *job = &self->context.plan.job;
    const qn_round round = {self->step, (uint32_t)qn_min(steps, self->context.plan.round_steps)};
    if (blocks_left(self) > self->context.plan.step_blocks) {
        return queue_blocks(self, round, error);
    }
    sent->round = round;
    self->step += round.steps;
    QN_CUDA_TRY(
        cudaMemsetAsync(job->report, 0, qn_report_bytes(job, round.steps), self->context.stream),
        "simulating");
    return queue_passes(self, sent, round.steps, error);
}

/* Waits for the round, and goes on with it while cascades leave simulations behind. Their state is
 * of no one step, so a stop has to wait. Each pass of a cascade but its last adds a neuron. */
static qn_status finish_round(engine *self, pending_round *sent, qn_error *error) {
    const qn_gpu_job *job = &self->context.plan.job;
    const uint64_t enough = sent->round.steps * (job->graph.neurons + 2ULL);
    QN_TRY(finish(self, "simulating", error));
    while (sent->round.steps > 0 && report_of(self, sent).progress->behind > 0) {
        if (sent->passes >= enough || !qn_rule_has(job->rule, QN_CASCADES)) {
            return qn_fail(error, QN_FAILED,
                           "the GPU does not finish a step; check it with quench verify, or use "
                           "--backend cpu");
        }
        qn_progress *progress = qn_report_at(job, sent->round, job->report).progress;
        QN_CUDA_TRY(cudaMemsetAsync(progress, 0, sizeof *progress, self->context.stream),
                    "simulating");
        QN_TRY(queue_passes(self, sent, report_of(self, sent).progress->behind, error));
        QN_TRY(finish(self, "simulating", error));
    }
    return QN_OK;
}

/* From one step's sums in the report. */
static void write_reals(const qn_batch *batch, const qn_dynamics *dynamics,
                        const unsigned long long *sums, double *reals) {
    const uint32_t populations = batch->graph.populations;
    for (uint32_t k = 0; k < qn_batch_reals(batch); k++) {
        reals[k] = !qn_batch_is_analog(batch)
                       ? qn_unfixed((int64_t)sums[k], dynamics->measure_scale[k])
                   : k < populations ? qn_levels_real(sums[k])
                                     : qn_squares_real((qn_squares){sums[k], sums[k + 1]});
    }
}

static void hand_over(const engine *self, const pending_round *done, qn_slice *slice) {
    const qn_batch *batch = &self->context.batch;
    const qn_gpu_job *job = &self->context.plan.job;
    const size_t steps = done->round.steps;
    for (size_t k = 0; k < qn_gpu_job_simulations(job) && steps > 0; k++) {
        const qn_round_report report = report_of(self, done);
        const size_t place = qn_batch_simulation_of(job, k) * slice->steps + slice->taken;
        if (job->channels > 0) {
            memcpy(slice->activity + place * job->channels,
                   report.activity + k * steps * job->channels,
                   steps * job->channels * sizeof *report.activity);
        }
        for (size_t step = 0; step < steps && job->reals > 0; step++) {
            write_reals(batch, &batch->dynamics[k % job->points],
                        report.measures + (k * steps + step) * job->reals,
                        slice->reals + (place + step) * qn_batch_reals(batch));
        }
    }
    slice->taken += done->round.steps;
}

static qn_status advance(void *handle, qn_slice *slice, qn_error *error) {
    engine *self = handle;
    const double deadline = qn_now() + QN_SLICE_SECONDS;
    const uint32_t first = self->step;
    slice->taken = 0;
    slice->dead = false;
    slice->rounded = self->context.plan.job.floats;
    QN_TRY(enter(self, error));
    pending_round done = {0};
    for (unsigned half = 0; !qn_stop_raised(self->stop); half ^= 1) {
        pending_round next = {.report = self->context.memory.staging[half]};
        QN_TRY(queue_round(self, slice->steps - (self->step - first), &next, error));
        hand_over(self, &done, slice);
        QN_TRY(finish_round(self, &next, error));
        done = next;
        slice->dead = done.round.steps > 0 && !qn_batch_is_analog(&self->context.batch) &&
                      report_of(self, &done).progress->living == 0;
        if (slice->dead || self->step - first == slice->steps ||
            (self->step > first && qn_now() >= deadline)) {
            break;
        }
    }
    hand_over(self, &done, slice);
    return QN_OK;
}

static qn_status save(void *handle, void *snapshots, qn_error *error) {
    QN_TRY(enter(handle, error));
    return qn_cuda_save(transfer_of(handle), snapshots, error);
}

static qn_status read_neurons(void *handle, uint32_t variables, float *state, uint8_t *spikes,
                              qn_error *error) {
    QN_TRY(enter(handle, error));
    return qn_cuda_read(transfer_of(handle), variables, state, spikes, error);
}

static qn_status histograms(void *handle, uint64_t *counts, qn_error *error) {
    QN_TRY(enter(handle, error));
    return qn_cuda_histograms(transfer_of(handle), counts, error);
}

/* The results are out by now, so an error here loses nothing, and must not stop the freeing. */
static void close_engine(void *handle) {
    engine *self = handle;
    (void)qn_cuda_check(cudaSetDevice(self->device), "closing", self->closing);
    (void)finish(self, "closing", self->closing);
    qn_blas_close(self->context.blas, self->closing);
    (void)qn_cuda_check(qn_cuda_release(&self->context.memory), "closing", self->closing);
    (void)qn_cuda_check(cudaStreamDestroy(self->context.stream), "closing", self->closing);
    free(self);
}

static qn_status connect(engine *self, qn_error *error) {
    int multiprocessors = 0;
    QN_TRY(enter(self, error));
    QN_CUDA_TRY(qn_probe_kernels(), "loading the kernels");
    QN_CUDA_TRY(
        cudaDeviceGetAttribute(&multiprocessors, cudaDevAttrMultiProcessorCount, self->device),
        "starting");
    self->context.gpu =
        (qn_cuda_gpu){.multiprocessors = (uint32_t)multiprocessors, .products = true};
    return qn_cuda_check(cudaStreamCreateWithFlags(&self->context.stream, cudaStreamNonBlocking),
                         "starting", error);
}

static qn_status open_engine(const qn_engine_setup *setup, void **handle, qn_error *error) {
    engine *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return qn_fail_memory(error, "the engine");
    }
    self->device = setup->device;
    self->stop = setup->stop;
    self->closing = setup->closing;
    const qn_status status = connect(self, error);
    if (status != QN_OK) {
        free(self);
        return status;
    }
    *handle = self;
    return QN_OK;
}

const qn_backend qn_backend_cuda = {.name = "cuda",
                                    .count_devices = qn_cuda_count_devices,
                                    .describe = qn_cuda_describe,
                                    .requirements = requirements,
                                    .preferred_storage = preferred_storage,
                                    .open = open_engine,
                                    .begin = begin,
                                    .advance = advance,
                                    .save = save,
                                    .read = read_neurons,
                                    .histograms = histograms,
                                    .close = close_engine};
