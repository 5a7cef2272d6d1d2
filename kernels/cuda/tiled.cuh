/* Large networks: propagation is a grid of its own, over tiles of every network. */
#ifndef QN_CUDA_TILED_CUH
#define QN_CUDA_TILED_CUH

#include "kernels/cuda/analog_rows.cuh"

/* A block that scatters reaches all targets. */
QN_INLINE uint32_t target_tiles(const qn_gpu_job &job) {
    return qn_rows_are_gathered(job.rows) ? (job.pitch / QN_OCTET + job.threads - 1) / job.threads
                                          : 1;
}

/* Blocks are numbered [network][chunk][tile][point][replica], so that the lanes that read the same
 * part of a matrix run together and find it in the cache. */
template <qn_rows Rows, bool Cascading>
QN_KERNEL propagate_tile(QN_JOB job, qn_round round, uint32_t pass, uint64_t first_block) {
    uint64_t network = first_block + blockIdx.x;
    const uint32_t lane = take_index(network, job.points * job.replicas);
    const uint32_t octet = take_index(network, target_tiles(job)) * job.threads;
    const uint32_t source = take_index(network, source_chunks(job)) * job.chunk;
    const simulation_view simulation =
        simulation_of(job, (uint32_t)network * job.points + lane / job.replicas);
    const pass_state now = pass_state_of(job, simulation, pass, Cascading);
    if (rests(now, round) || now.summed) {
        return;
    }
    change_list &list = *reinterpret_cast<change_list *>(qn_shared);
    block_clear(&list.total, 1);
    __syncthreads();
    uint32_t listed = 0;
    propagate<Rows>(job, simulation, lane % job.replicas,
                    {source, min(source + job.chunk, job.graph.neurons)},
                    {octet, min(octet + job.threads, job.pitch / QN_OCTET)}, list, listed);
}

uint64_t qn_propagate_blocks(const qn_gpu_job *job) {
    return qn_gpu_job_is_analog(job) ? multiply_blocks(job)
                                     : qn_gpu_job_simulations(job) * job->replicas *
                                           source_chunks(*job) * target_tiles(*job);
}

cudaError_t qn_launch_propagate(const qn_gpu_job *job, qn_round round, uint32_t pass,
                                qn_block_range blocks, cudaStream_t stream) {
    if (qn_gpu_job_is_analog(job)) {
        return launch_multiply(job, blocks, stream);
    }
#define PAIR(rows)                                                                                 \
    { propagate_tile<rows, false>, propagate_tile<rows, true> }
    void (*const kernels[][2])(qn_gpu_job, qn_round, uint32_t, uint64_t) = {
        PAIR(QN_ROWS_MATRIX), PAIR(QN_ROWS_DRAWN), PAIR(QN_ROWS_LISTED), PAIR(QN_ROWS_WALKED)};
    return launch(kernels[job->rows][(job->traits & QN_CASCADES) != 0],
                  {blocks.count, job->threads, sizeof(change_list), stream}, *job, round, pass,
                  blocks.first);
}

#endif
