/* The CUDA back end. An engine has a stream and memory of its own, so that several share a GPU.
 * It takes steps in rounds, and hands over one round's report while the GPU works on the next. */
#include <stdlib.h>

#include "host/base/units.h"
#include "host/engine/cuda/device.h"
#include "host/engine/cuda/engine.h"
#include "host/engine/cuda/exchange.h"

typedef qn_cuda_engine engine;

/* The current device belongs to the thread, and an engine may change threads between calls. */
static qn_status enter(const engine *self, qn_error *error) {
    return qn_cuda_check(cudaSetDevice(self->device), "starting", error);
}

static qn_status finish(const engine *self, const char *doing, qn_error *error) {
    return qn_cuda_check(cudaStreamSynchronize(self->stream), doing, error);
}

static qn_exchange exchange_of(const engine *self) {
    return (qn_exchange){&self->batch, &self->plan.job, self->stream};
}

static qn_blocks next_blocks(uint64_t done, uint64_t all, uint32_t most) {
    return (qn_blocks){done, (uint32_t)qn_min(all - done, most)};
}

qn_status qn_cuda_need_blas(engine *self, qn_error *error) {
    if (self->blas != NULL) {
        return QN_OK;
    }
    const qn_status status = qn_blas_open(self->stream, &self->blas, error);
    if (status != QN_OK) {
        qn_blas_close(self->blas, NULL);
        self->blas = NULL;
        return status;
    }
    return self->blas != NULL ? QN_OK : QN_INVALID;
}

/* QN_INVALID if the plan counts on a product that is not to be had. Only trying one tells, and it
 * has to be known before the matrix is laid out for it. */
static qn_status settle_plan(engine *self, qn_error *error) {
    self->plan = qn_cuda_plan_for(&self->batch, self->gpu);
    if (self->plan.path != QN_CUDA_PRODUCTS) {
        return qn_cuda_reserve(&self->memory, &self->plan, error);
    }
    QN_TRY(qn_cuda_need_blas(self, error));
    QN_TRY(qn_cuda_reserve(&self->memory, &self->plan, error));
    return qn_blas_propagate(self->blas, &self->plan.job, error);
}

static cudaError_t clear(const engine *self, qn_buffer buffer) {
    const size_t bytes = (size_t)self->plan.bytes[buffer];
    return bytes > 0 ? cudaMemsetAsync(self->memory.device[buffer], 0, bytes, self->stream)
                     : cudaSuccess;
}

static qn_status store_weights(const engine *self, qn_error *error) {
    const qn_gpu_job *job = &self->plan.job;
    const char *doing = "making the weights";
    if (job->graph.restricts != 0) {
        QN_CUDA_TRY(qn_launch_members(job, self->stream), doing);
    }
    if (job->rows != QN_ROWS_MATRIX && job->rows != QN_ROWS_LISTED) {
        return QN_OK;
    }
    if (job->graph.sparse) {
        QN_CUDA_TRY(clear(self, QN_BUFFER_MATRIX), doing);
    }
    const uint64_t all = qn_store_blocks(job);
    for (uint64_t done = 0; done < all; done += self->plan.store_blocks) {
        const qn_blocks blocks = next_blocks(done, all, self->plan.store_blocks);
        QN_CUDA_TRY(qn_launch_store(job, blocks, self->stream), doing);
    }
    unsigned long long synapses = 0;
    if (job->rows == QN_ROWS_LISTED) {
        QN_CUDA_TRY(cudaMemcpyAsync(&synapses, job->synapses, sizeof synapses,
                                    cudaMemcpyDeviceToHost, self->stream),
                    doing);
    }
    QN_TRY(finish(self, doing, error));
    if (synapses > job->capacity) {
        return qn_fail(error, QN_FAILED,
                       "the GPU drew %llu synapses, far more than expected; use --storage "
                       "procedural, and check the GPU with quench verify",
                       synapses);
    }
    return QN_OK;
}

qn_status qn_cuda_load_batch(const engine *self, qn_error *error) {
    const qn_batch *batch = &self->batch;
    for (int buffer = 0; buffer < QN_BUFFER_DYNAMICS; buffer++) {
        QN_CUDA_TRY(clear(self, buffer), "starting a batch");
    }
    QN_CUDA_TRY(cudaMemcpyAsync(self->plan.job.dynamics, batch->dynamics,
                                batch->points * sizeof *batch->dynamics, cudaMemcpyHostToDevice,
                                self->stream),
                "starting a batch");
    return store_weights(self, error);
}

static qn_status ignite(const engine *self, qn_error *error) {
    uint32_t most = 0;
    for (uint32_t point = 0; point < self->batch.points; point++) {
        most = (uint32_t)qn_max(most, self->batch.dynamics[point].initial_spikes);
    }
    if (most > 0) {
        QN_CUDA_TRY(qn_launch_ignite(&self->plan.job, most, self->stream), "starting a batch");
    }
    return finish(self, "starting a batch", error);
}

static qn_status begin(void *handle, const qn_batch *batch, uint32_t step, const void *snapshots,
                       qn_error *error) {
    engine *self = handle;
    QN_TRY(enter(self, error));
    self->batch = *batch;
    self->step = step;
    self->passes = 0;
    self->propagated = 0;
    qn_status status = settle_plan(self, error);
    if (status == QN_INVALID) {
        self->gpu.products = false;
        status = settle_plan(self, error);
    }
    QN_TRY(status);
    QN_TRY(qn_cuda_load_batch(self, error));
    return step == 0 ? ignite(self, error)
                     : qn_cuda_restore(exchange_of(self), step, snapshots, error);
}

static uint32_t next_pass(const engine *self) {
    return (uint32_t)(self->passes % QN_CENSUS_PASSES);
}

/* Every pass does but the start. */
static bool propagates(const engine *self, qn_round round) {
    return self->plan.job.layers > 0 && (round.first_step > 0 || self->passes > 0);
}

/* The blocks that the next pass's propagation still lacks. */
static uint64_t blocks_left(const engine *self, qn_round round) {
    return self->plan.path == QN_CUDA_TILED && propagates(self, round)
               ? qn_propagate_blocks(&self->plan.job) - self->propagated
               : 0;
}

static qn_status queue_blocks(engine *self, qn_round round, qn_error *error) {
    const qn_gpu_job *job = &self->plan.job;
    const qn_blocks blocks =
        next_blocks(self->propagated, qn_propagate_blocks(job), self->plan.step_blocks);
    self->propagated += blocks.count;
    return qn_cuda_check(qn_launch_propagate(job, round, next_pass(self), blocks, self->stream),
                         "simulating", error);
}

static qn_status queue_pass(engine *self, qn_round round, qn_error *error) {
    const qn_gpu_job *job = &self->plan.job;
    if (self->plan.path == QN_CUDA_PRODUCTS && propagates(self, round)) {
        const qn_status status = qn_blas_propagate(self->blas, job, error);
        QN_TRY(status == QN_INVALID ? QN_FAILED : status);
    }
    while (blocks_left(self, round) > 0) {
        QN_TRY(queue_blocks(self, round, error));
    }
    QN_CUDA_TRY(qn_launch_update(job, round, next_pass(self), self->stream), "simulating");
    self->passes++;
    self->propagated = 0;
    return QN_OK;
}

static qn_status queue_fused(const engine *self, qn_round round, uint32_t passes, qn_error *error) {
    const qn_gpu_job *job = &self->plan.job;
    const uint64_t all = qn_gpu_job_runs(job);
    for (uint64_t done = 0; done < all; done += self->plan.step_blocks) {
        const qn_blocks runs = next_blocks(done, all, self->plan.step_blocks);
        QN_CUDA_TRY(qn_launch_fused(job, round, passes, runs, self->stream), "simulating");
    }
    return QN_OK;
}

/* A round whose report is in pinned memory, or on its way there. */
typedef struct parcel {
    qn_round round;
    void *report;
    uint64_t passes; /* that it has been given */
} parcel;

static qn_report report_of(const engine *self, const parcel *sent) {
    return qn_report_at(&self->plan.job, sent->round, sent->report);
}

/* For runs that are this many steps behind. A step with a cascade takes two passes or more. Passes
 * to spare cost a fused launch nothing, and others little, so they grow with those so far. */
static uint32_t passes_for(const engine *self, const parcel *sent, uint32_t behind) {
    if (!qn_rule_cascades(self->batch.rule)) {
        return behind;
    }
    return self->plan.path == QN_CUDA_FUSED
               ? self->plan.passes
               : (uint32_t)qn_min(2 * (uint64_t)behind + sent->passes / 4, self->plan.passes);
}

/* Queues some passes, and the copy of the report as it stands after them. */
static qn_status queue_passes(engine *self, parcel *sent, uint32_t behind, qn_error *error) {
    const qn_gpu_job *job = &self->plan.job;
    const uint32_t passes = passes_for(self, sent, behind);
    sent->passes += passes;
    if (self->plan.path == QN_CUDA_FUSED) {
        QN_TRY(queue_fused(self, sent->round, passes, error));
    } else {
        for (uint32_t pass = 0; pass < passes; pass++) {
            QN_TRY(queue_pass(self, sent->round, error));
        }
    }
    QN_CUDA_TRY(qn_launch_survey(job, sent->round, next_pass(self), self->stream), "simulating");
    return qn_cuda_check(cudaMemcpyAsync(sent->report, job->report,
                                         qn_report_bytes(job, sent->round.steps),
                                         cudaMemcpyDeviceToHost, self->stream),
                         "simulating", error);
}

/* Queues a round of at most `steps`. It has none if it is only a part of one step's propagation. */
static qn_status queue_round(engine *self, uint32_t steps, parcel *sent, qn_error *error) {
    const qn_gpu_job *job = &self->plan.job;
    const qn_round round = {self->step, (uint32_t)qn_min(steps, self->plan.round_steps)};
    if (blocks_left(self, round) > self->plan.step_blocks) {
        return queue_blocks(self, round, error);
    }
    sent->round = round;
    self->step += round.steps;
    QN_CUDA_TRY(cudaMemsetAsync(job->report, 0, qn_report_bytes(job, round.steps), self->stream),
                "simulating");
    return queue_passes(self, sent, round.steps, error);
}

/* Waits for the round, and goes on with it while cascades leave runs behind. Their state is of no
 * one step, so a stop has to wait. Each pass of a cascade but its last adds a neuron. */
static qn_status finish_round(engine *self, parcel *sent, qn_error *error) {
    const qn_gpu_job *job = &self->plan.job;
    const uint64_t enough = sent->round.steps * (job->graph.neurons + 2ULL);
    QN_TRY(finish(self, "simulating", error));
    while (sent->round.steps > 0 && report_of(self, sent).survey->behind > 0) {
        if (sent->passes >= enough || !qn_rule_cascades(job->rule)) {
            return qn_fail(error, QN_FAILED,
                           "the GPU does not finish a step; check it with quench verify, or use "
                           "--backend cpu");
        }
        qn_survey *survey = qn_report_at(job, sent->round, job->report).survey;
        QN_CUDA_TRY(cudaMemsetAsync(survey, 0, sizeof *survey, self->stream), "simulating");
        QN_TRY(queue_passes(self, sent, report_of(self, sent).survey->behind, error));
        QN_TRY(finish(self, "simulating", error));
    }
    return QN_OK;
}

static void hand_over(const engine *self, const parcel *done, qn_slice *slice) {
    const qn_gpu_job *job = &self->plan.job;
    const size_t steps = done->round.steps;
    const size_t channels = qn_gpu_job_channels(job);
    for (size_t run = 0; run < qn_gpu_job_runs(job) && steps > 0; run++) {
        const qn_report report = report_of(self, done);
        const size_t place = qn_batch_run_of(job, run) * slice->steps + slice->taken;
        const float *scale = self->batch.dynamics[run % job->points].measure_scale;
        memcpy(slice->activity + place * channels, report.activity + run * steps * channels,
               steps * channels * sizeof *report.activity);
        for (size_t k = 0; k < steps * job->reals; k++) {
            const int64_t sum = (int64_t)report.measures[run * steps * job->reals + k];
            slice->reals[place * job->reals + k] = qn_unfixed(sum, scale[k % QN_MEASURES]);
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
    QN_TRY(enter(self, error));
    parcel done = {0};
    for (unsigned half = 0; !qn_stop_raised(self->stop); half ^= 1) {
        parcel next = {.report = self->memory.staging[half]};
        QN_TRY(queue_round(self, slice->steps - (self->step - first), &next, error));
        hand_over(self, &done, slice);
        QN_TRY(finish_round(self, &next, error));
        done = next;
        slice->dead = done.round.steps > 0 && report_of(self, &done).survey->living == 0;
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
    return qn_cuda_save(exchange_of(handle), snapshots, error);
}

static qn_status histograms(void *handle, uint64_t *counts, qn_error *error) {
    QN_TRY(enter(handle, error));
    return qn_cuda_histograms(exchange_of(handle), counts, error);
}

/* The results are out by now, so an error here loses nothing, and must not stop the freeing. */
static void close_engine(void *handle) {
    engine *self = handle;
    (void)qn_cuda_check(cudaSetDevice(self->device), "closing", self->closing);
    (void)finish(self, "closing", self->closing);
    qn_blas_close(self->blas, self->closing);
    (void)qn_cuda_check(qn_cuda_release(&self->memory), "closing", self->closing);
    (void)qn_cuda_check(cudaStreamDestroy(self->stream), "closing", self->closing);
    free(self);
}

static qn_status connect(engine *self, qn_error *error) {
    int multiprocessors = 0;
    QN_TRY(enter(self, error));
    QN_CUDA_TRY(qn_probe_kernels(), "loading the kernels");
    QN_CUDA_TRY(
        cudaDeviceGetAttribute(&multiprocessors, cudaDevAttrMultiProcessorCount, self->device),
        "starting");
    self->gpu = (qn_cuda_gpu){.multiprocessors = (uint32_t)multiprocessors, .products = true};
    return qn_cuda_check(cudaStreamCreateWithFlags(&self->stream, cudaStreamNonBlocking),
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
                                    .requirements = qn_cuda_requirements,
                                    .preferred_storage = qn_cuda_preferred_storage,
                                    .open = open_engine,
                                    .begin = begin,
                                    .advance = advance,
                                    .save = save,
                                    .histograms = histograms,
                                    .close = close_engine};
