/* Propagation as a matrix product. cuBLAS is slow to load and may not be installed, so it is opened
 * only for a batch that gains from it. */
#ifndef QN_CUDA_CUBLAS_H
#define QN_CUDA_CUBLAS_H

#include "kernels/cuda/job.h"
#include "quench.h"

typedef struct qn_blas qn_blas;

/* For the current device. If the library is missing, that is no failure, and `*blas` is NULL.
 * Whatever is in `*blas` afterwards must be closed, also after a failure. */
qn_status qn_blas_open(cudaStream_t stream, qn_blas **blas, qn_error *error);
void qn_blas_close(qn_blas *blas, qn_error *error);

/* Queues sums = matrix * spikes for every network. QN_INVALID means that cuBLAS does not offer this
 * product on this GPU. */
qn_status qn_blas_propagate(qn_blas *blas, const qn_gpu_job *job, qn_error *error);
/* Likewise sums = matrix * levels, in floats and for each population of sources. */
qn_status qn_blas_multiply(qn_blas *blas, const qn_gpu_job *job, qn_error *error);

#endif
