#include "host/engine/cuda/cublas.h"

#include <cublas_v2.h>
#include <dlfcn.h>
#include <stdlib.h>

#include "host/base/error.h"
#include "kernels/common/analog.h"

#define TEXT(token) #token
#define LIBRARY_OF(major) "libcublas.so." TEXT(major)
#define LIBRARY LIBRARY_OF(CUBLAS_VER_MAJOR)

#define FUNCTIONS(X)                                                                               \
    X(cublasCreate_v2)                                                                             \
    X(cublasDestroy_v2)                                                                            \
    X(cublasSetStream_v2)                                                                          \
    X(cublasSgemmStridedBatched)                                                                   \
    X(cublasGemmStridedBatchedEx)

struct qn_blas {
    void *library;
    cublasHandle_t handle;
#define MEMBER(name) __typeof__(name) *(name);
    FUNCTIONS(MEMBER)
};

/* The toolkit's own directory is often not on the loader's path. The library stays mapped once it
 * is loaded, since it registers kernels and exit handlers with the driver. */
static bool load(qn_blas *blas) {
    const int mode = RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE;
    blas->library = dlopen(LIBRARY, mode);
    if (blas->library == NULL) {
        blas->library = dlopen(QN_CUDA_LIBRARY_DIR "/" LIBRARY, mode);
    }
    bool found = blas->library != NULL;
#define FIND(name) found = found && (blas->name = (__typeof__(name) *)dlsym(blas->library, #name));
    FUNCTIONS(FIND)
    return found;
}

/* With too little memory, cublasCreate often gives CUBLAS_STATUS_NOT_INITIALIZED. */
static qn_status check(cublasStatus_t code, const char *doing, qn_error *error) {
    if (code == CUBLAS_STATUS_SUCCESS) {
        return QN_OK;
    }
    return qn_fail(error, code == CUBLAS_STATUS_ALLOC_FAILED ? QN_NO_MEMORY : QN_FAILED,
                   "cuBLAS failed on the GPU while %s (status %d); check the GPU and its free "
                   "memory with nvidia-smi, or use --storage procedural, which needs no cuBLAS",
                   doing, (int)code);
}

qn_status qn_blas_open(cudaStream_t stream, qn_blas **blas, qn_error *error) {
    qn_blas *self = *blas = calloc(1, sizeof *self);
    if (self == NULL) {
        return qn_fail_memory(error, "cuBLAS");
    }
    if (!load(self)) {
        qn_blas_close(self, NULL);
        *blas = NULL;
        return QN_OK;
    }
    cublasHandle_t handle = NULL;
    QN_TRY(check(self->cublasCreate_v2(&handle), "starting", error));
    self->handle = handle;
    return check(self->cublasSetStream_v2(handle, stream), "starting", error);
}

void qn_blas_close(qn_blas *blas, qn_error *error) {
    if (blas != NULL && blas->handle != NULL) {
        (void)check(blas->cublasDestroy_v2(blas->handle), "closing", error);
    }
    if (blas != NULL && blas->library != NULL) {
        (void)dlclose(blas->library);
    }
    free(blas);
}

/* cuBLAS's matrices are column-major. Its int8 tensor-core kernels want A transposed and B not, and
 * m, k, the leading dimensions and the addresses to be multiples of 4, or better of 16. */
qn_status qn_blas_propagate(qn_blas *blas, const qn_gpu_job *job, qn_error *error) {
    const int sources = (int)job->pitch;
    const int sums = (int)qn_gpu_job_sums(job);
    const int lanes = (int)(job->points * job->replicas);
    const int32_t one = 1;
    const int32_t zero = 0;
    // clang-format off
    const cublasStatus_t code = blas->cublasGemmStridedBatchedEx(
        blas->handle, CUBLAS_OP_T, CUBLAS_OP_N, sums, lanes, sources, &one,
        job->matrix, CUDA_R_8I, sources, (long long)sums * sources,
        job->spikes, CUDA_R_8I, sources, (long long)lanes * sources, &zero,
        job->sums, CUDA_R_32I, sums, (long long)lanes * sums,
        (int)job->networks, CUBLAS_COMPUTE_32I, CUBLAS_GEMM_DEFAULT);
    // clang-format on
    const qn_status status = check(code, "multiplying", error);
    return code == CUBLAS_STATUS_NOT_SUPPORTED || code == CUBLAS_STATUS_ARCH_MISMATCH ? QN_INVALID
                                                                                      : status;
}

/* A handle's default math mode keeps all 24 bits of a float. */
qn_status qn_blas_multiply(qn_blas *blas, const qn_gpu_job *job, qn_error *error) {
    const qn_graph *graph = &job->graph;
    const long long pitch = job->pitch;
    const long long sums = pitch * graph->populations;
    const int lanes = (int)qn_gpu_job_lanes(job);
    const float to_levels = 1 / QN_LEVEL_STEP;
    const float zero = 0;
    for (uint32_t p = 0; p < graph->populations; p++) {
        const uint32_t first = graph->first[p];
        // clang-format off
        const cublasStatus_t code = blas->cublasSgemmStridedBatched(
            blas->handle, CUBLAS_OP_N, CUBLAS_OP_N,
            (int)pitch, lanes, (int)(graph->first[p + 1] - first), &to_levels,
            (const float *)job->matrix + first * pitch, (int)pitch, graph->neurons * pitch,
            job->state + first, (int)pitch, lanes * pitch, &zero,
            (float *)job->sums + p * pitch, (int)sums, lanes * sums, (int)job->networks);
        // clang-format on
        QN_TRY(check(code, "multiplying", error));
    }
    return QN_OK;
}
