/* The CUDA back end's engine for analog neurons. It takes steps in rounds, and fetches only each
 * step's sums. */
#include "host/engine/analog/analog.h"

#include <stdlib.h>

#include "host/base/units.h"
#include "host/engine/cuda/analog_plan.h"
#include "host/engine/cuda/device.h"
#include "host/engine/cuda/engine.h"
#include "host/engine/cuda/exchange.h"

typedef struct analog_engine {
    qn_cuda_engine *gpu;
    qn_analog_job job;
} analog_engine;

static qn_status finish(const qn_cuda_engine *gpu, const char *doing, qn_error *error) {
    return qn_cuda_check(cudaStreamSynchronize(gpu->stream), doing, error);
}

static qn_status plan_batch(analog_engine *self, qn_error *error) {
    qn_cuda_engine *gpu = self->gpu;
    qn_analog_plan plan = qn_analog_plan_for(&gpu->batch, gpu->gpu);
    const qn_status status = plan.job.floats ? qn_cuda_need_blas(gpu, error) : QN_OK;
    if (status == QN_INVALID) {
        plan = qn_analog_plan_for(&gpu->batch, (qn_cuda_gpu){gpu->gpu.multiprocessors, false});
    } else {
        QN_TRY(status);
    }
    gpu->plan = plan.base;
    QN_TRY(qn_cuda_reserve(&gpu->memory, &gpu->plan, error));
    self->job = plan.job;
    self->job.base = gpu->plan.job;
    self->job.sums = gpu->memory.device[QN_BUFFER_SUMS];
    self->job.totals = gpu->memory.device[QN_BUFFER_CENSUS];
    return QN_OK;
}

static qn_status store_floats(const analog_engine *self, qn_error *error) {
    const uint64_t all = qn_store_blocks(&self->job.base);
    const uint32_t most = self->gpu->plan.store_blocks;
    for (uint64_t done = 0; done < all; done += most) {
        const qn_blocks blocks = {done, (uint32_t)qn_min(all - done, most)};
        QN_CUDA_TRY(qn_launch_store_floats(&self->job, blocks, self->gpu->stream),
                    "making the weights");
    }
    return QN_OK;
}

static qn_exchange exchange_of(const analog_engine *self) {
    return (qn_exchange){&self->gpu->batch, &self->job.base, self->gpu->stream};
}

static qn_status begin(void *handle, const qn_batch *batch, uint32_t step, const void *snapshots,
                       qn_error *error) {
    analog_engine *self = handle;
    qn_cuda_engine *gpu = self->gpu;
    QN_CUDA_TRY(cudaSetDevice(gpu->device), "starting");
    gpu->batch = *batch;
    gpu->step = step;
    gpu->propagated = 0;
    QN_TRY(plan_batch(self, error));
    QN_TRY(qn_cuda_load_batch(gpu, error));
    if (self->job.floats) {
        QN_TRY(store_floats(self, error));
    }
    if (step > 0) {
        QN_TRY(qn_cuda_move_state(exchange_of(self), snapshots, false, error));
        QN_CUDA_TRY(qn_launch_visit(&self->job, QN_VISIT_RESTORED, step - 1, 0, gpu->stream),
                    "starting a batch");
    }
    return finish(gpu, "starting a batch", error);
}

/* The blocks that the next step's sums still lack. */
static uint64_t blocks_left(const analog_engine *self) {
    return self->gpu->step > 0 && !self->job.floats
               ? qn_multiply_blocks(&self->job) - self->gpu->propagated
               : 0;
}

static qn_status queue_blocks(const analog_engine *self, qn_error *error) {
    qn_cuda_engine *gpu = self->gpu;
    const qn_blocks blocks = {gpu->propagated,
                              (uint32_t)qn_min(blocks_left(self), gpu->plan.step_blocks)};
    gpu->propagated += blocks.count;
    return qn_cuda_check(qn_launch_multiply(&self->job, blocks, gpu->stream), "simulating", error);
}

static qn_status queue_step(const analog_engine *self, uint32_t row, qn_error *error) {
    qn_cuda_engine *gpu = self->gpu;
    if (self->job.floats && gpu->step > 0) {
        QN_TRY(qn_blas_multiply(gpu->blas, &self->job, error));
    }
    while (blocks_left(self) > 0) {
        QN_TRY(queue_blocks(self, error));
    }
    const qn_analog_visit visit = gpu->step > 0 ? QN_VISIT_UPDATE : QN_VISIT_START;
    QN_CUDA_TRY(qn_launch_visit(&self->job, visit, gpu->step, row, gpu->stream), "simulating");
    gpu->step++;
    gpu->propagated = 0;
    return QN_OK;
}

static void hand_over(const analog_engine *self, uint32_t steps, qn_slice *slice) {
    const qn_gpu_job *job = &self->job.base;
    const uint32_t populations = job->graph.populations;
    const unsigned long long *words = self->gpu->memory.staging[0];
    for (uint32_t row = 0; row < steps; row++, slice->taken++) {
        for (size_t run = 0; run < qn_gpu_job_runs(job); run++) {
            double *reals = slice->reals +
                            (qn_batch_run_of(job, run) * slice->steps + slice->taken) * job->reals;
            for (uint32_t p = 0; p < populations; p++) {
                reals[p] = qn_levels_real(words[p]);
            }
            if (job->replicas == 2) {
                reals[populations] =
                    qn_squares_real((qn_squares){words[populations], words[populations + 1]});
            }
            words += qn_analog_report_words(&self->job);
        }
    }
}

static qn_status take_round(const analog_engine *self, qn_slice *slice, qn_error *error) {
    const qn_cuda_engine *gpu = self->gpu;
    void *report = self->job.base.report;
    const uint32_t steps = (uint32_t)qn_min(slice->steps - slice->taken, gpu->plan.round_steps);
    const size_t bytes = steps * qn_gpu_job_runs(&self->job.base) *
                         qn_analog_report_words(&self->job) * sizeof(unsigned long long);
    QN_CUDA_TRY(cudaMemsetAsync(report, 0, bytes, gpu->stream), "simulating");
    for (uint32_t row = 0; row < steps; row++) {
        QN_TRY(queue_step(self, row, error));
    }
    QN_CUDA_TRY(
        cudaMemcpyAsync(gpu->memory.staging[0], report, bytes, cudaMemcpyDeviceToHost, gpu->stream),
        "simulating");
    QN_TRY(finish(gpu, "simulating", error));
    hand_over(self, steps, slice);
    return QN_OK;
}

static qn_status advance(void *handle, qn_slice *slice, qn_error *error) {
    const analog_engine *self = handle;
    const qn_cuda_engine *gpu = self->gpu;
    const double deadline = qn_now() + QN_SLICE_SECONDS;
    slice->taken = 0;
    slice->dead = false;
    slice->rounded = self->job.floats;
    QN_CUDA_TRY(cudaSetDevice(gpu->device), "starting");
    while (slice->taken < slice->steps && !qn_stop_raised(gpu->stop) &&
           (slice->taken == 0 || qn_now() < deadline)) {
        if (blocks_left(self) > gpu->plan.step_blocks) {
            QN_TRY(queue_blocks(self, error));
            QN_TRY(finish(gpu, "simulating", error));
        } else {
            QN_TRY(take_round(self, slice, error));
        }
    }
    return QN_OK;
}

static qn_status save(void *handle, void *snapshots, qn_error *error) {
    const analog_engine *self = handle;
    const qn_batch *batch = &self->gpu->batch;
    QN_CUDA_TRY(cudaSetDevice(self->gpu->device), "starting");
    memset(snapshots, 0, qn_batch_simulations(batch) * qn_snapshot_bytes(batch));
    return qn_cuda_move_state(exchange_of(self), snapshots, true, error);
}

static qn_status open_engine(const qn_engine_setup *setup, void **handle, qn_error *error) {
    void *gpu = NULL;
    QN_TRY(qn_backend_cuda.open(setup, &gpu, error));
    analog_engine *self = malloc(sizeof *self);
    if (self == NULL) {
        qn_backend_cuda.close(gpu);
        return qn_fail_memory(error, "the engine");
    }
    *self = (analog_engine){gpu};
    *handle = self;
    return QN_OK;
}

static void close_engine(void *handle) {
    qn_backend_cuda.close(((analog_engine *)handle)->gpu);
    free(handle);
}

const qn_backend qn_analog_cuda = {.name = "cuda",
                                   .count_devices = qn_cuda_count_devices,
                                   .describe = qn_cuda_describe,
                                   .requirements = qn_analog_cuda_requirements,
                                   .preferred_storage = qn_analog_preferred_storage,
                                   .open = open_engine,
                                   .begin = begin,
                                   .advance = advance,
                                   .save = save,
                                   .close = close_engine};
