/* Moves state and histograms between the GPU's layout and the one that all back ends share.
 * Each call waits for the stream. */
#ifndef QN_CUDA_TRANSFER_H
#define QN_CUDA_TRANSFER_H

#include "host/engine/engine.h"
#include "kernels/cuda/job.h"

typedef struct qn_transfer {
    const qn_batch *batch;
    const qn_gpu_job *job;
    cudaStream_t stream;
} qn_transfer;

/* The batch's number for one of the job's simulations. */
static inline size_t qn_batch_simulation_of(const qn_gpu_job *job, size_t simulation) {
    return simulation % job->points * job->networks + simulation / job->points;
}

/* Copies the arrays of snapshots that the job has, as they are, one way or the other. */
qn_status qn_cuda_move_state(qn_transfer transfer, const void *snapshots, bool to_host,
                             qn_error *error);
/* `snapshots` hold the state before `step`. The job's sums must be 0, and its next pass too. */
qn_status qn_cuda_restore(qn_transfer transfer, uint32_t step, const void *snapshots,
                          qn_error *error);
qn_status qn_cuda_save(qn_transfer transfer, void *snapshots, qn_error *error);
qn_status qn_cuda_read(qn_transfer transfer, uint32_t variables, float *state, uint8_t *spikes,
                       qn_error *error);
qn_status qn_cuda_histograms(qn_transfer transfer, uint64_t *counts, qn_error *error);

#endif
