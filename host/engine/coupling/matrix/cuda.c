/* The matrix on a GPU. Its kernels keep integer sums, which the neurons' kernels read. */
#include "host/engine/coupling/matrix/matrix.h"
#include "host/engine/cuda/context.h"
#include "host/engine/cuda/device.h"

/* QN_INVALID, with no message, if cuBLAS is not to be had. */
static qn_status open_cublas(qn_cuda_context *self, qn_error *error) {
    const qn_status status =
        self->blas == NULL ? qn_blas_open(self->stream, &self->blas, error) : QN_OK;
    if (status != QN_OK) {
        qn_blas_close(self->blas, NULL);
        self->blas = NULL;
        return status;
    }
    return self->blas != NULL ? QN_OK : QN_INVALID;
}

/* QN_INVALID if the plan counts on a product that is not to be had. For spikes only trying one
 * tells, and it has to be known before the matrix is laid out for it. */
static qn_status try_plan(qn_cuda_context *self, qn_error *error) {
    self->plan = qn_cuda_plan_for(&self->batch, self->gpu);
    if (self->plan.path == QN_CUDA_PRODUCTS) {
        QN_TRY(open_cublas(self, error));
    }
    QN_TRY(qn_cuda_reserve(&self->memory, &self->plan, error));
    return qn_gpu_job_uses_products(&self->plan.job)
               ? qn_blas_propagate(self->blas, &self->plan.job, error)
               : QN_OK;
}

static qn_status reserve(qn_cuda_context *self, qn_error *error) {
    const qn_status status = try_plan(self, error);
    if (status != QN_INVALID) {
        return status;
    }
    self->gpu.products = false;
    return try_plan(self, error);
}

static qn_status store_weights(const qn_cuda_context *self, qn_error *error) {
    const qn_gpu_job *job = &self->plan.job;
    const char *doing = "making the weights";
    if (job->graph.restricts != 0) {
        QN_CUDA_TRY(qn_launch_members(job, self->stream), doing);
    }
    if (job->rows != QN_ROWS_MATRIX && job->rows != QN_ROWS_LISTED) {
        return QN_OK;
    }
    if (job->graph.sparse && job->rows == QN_ROWS_MATRIX) {
        QN_CUDA_TRY(cudaMemsetAsync(job->matrix, 0, (size_t)self->plan.bytes[QN_BUFFER_MATRIX],
                                    self->stream),
                    doing);
    }
    const uint64_t all = qn_store_blocks(job);
    for (uint64_t done = 0; done < all; done += self->plan.store_blocks) {
        const qn_block_range blocks = qn_next_blocks(done, all, self->plan.store_blocks);
        QN_CUDA_TRY(qn_launch_store(job, blocks, self->stream), doing);
    }
    unsigned long long synapses = 0;
    if (job->rows == QN_ROWS_LISTED) {
        QN_CUDA_TRY(cudaMemcpyAsync(&synapses, job->synapses, sizeof synapses,
                                    cudaMemcpyDeviceToHost, self->stream),
                    doing);
    }
    QN_CUDA_TRY(cudaStreamSynchronize(self->stream), doing);
    if (synapses > job->capacity) {
        return qn_fail(error, QN_FAILED,
                       "the GPU drew %llu synapses, far more than expected; use --storage "
                       "procedural, and check the GPU with quench verify",
                       synapses);
    }
    return QN_OK;
}

static uint64_t count_blocks(const qn_cuda_context *self) {
    if (self->plan.job.layers == 0) {
        return 0;
    }
    return self->plan.path == QN_CUDA_PRODUCTS ? 1 : qn_propagate_blocks(&self->plan.job);
}

static qn_status queue(const qn_cuda_context *self, qn_cuda_pass pass, qn_block_range blocks,
                       qn_error *error) {
    const qn_gpu_job *job = &self->plan.job;
    if (self->plan.path != QN_CUDA_PRODUCTS) {
        return qn_cuda_check(qn_launch_propagate(job, pass.round, pass.index, blocks, self->stream),
                             "simulating", error);
    }
    const qn_status status =
        (job->floats ? qn_blas_multiply : qn_blas_propagate)(self->blas, job, error);
    return status == QN_INVALID ? QN_FAILED : status;
}

const qn_cuda_coupling qn_matrix_on_cuda = {&qn_matrix_coupling, qn_cuda_requirements, reserve,
                                            store_weights,       count_blocks,         queue};
