/* Small networks: a block takes one simulation through many passes. Its sums, spikes and lane
 * counts stay in shared memory, and the state, which a thread shares with no other, in the cache.
 */
#ifndef QN_CUDA_FUSED_CUH
#define QN_CUDA_FUSED_CUH

#include "kernels/cuda/propagate.cuh"
#include "kernels/cuda/update.cuh"

constexpr uint32_t lane_counts_words = sizeof(qn_lane_counts) / sizeof(uint32_t);

QN_DEVICE void copy_words(void *to, const void *from, uint32_t count) {
    for (uint32_t i = threadIdx.x; i < count; i += blockDim.x) {
        static_cast<uint32_t *>(to)[i] = static_cast<const uint32_t *>(from)[i];
    }
}

/* The lane counts of `from` is that before this pass, and that of `to` the one before pass 0. */
QN_DEVICE void copy_simulation(const qn_gpu_job &job, const simulation_view &to,
                               const simulation_view &from, uint32_t pass) {
    copy_words(to.sums, from.sums, job.replicas * (uint32_t)qn_gpu_job_sums(&job));
    copy_words(to.spikes, from.spikes, job.replicas * job.pitch / QN_QUAD);
    copy_words(to.lane_counts + qn_lane_counts_before(&job, 0), lane_counts_before(job, from, pass),
               job.replicas * lane_counts_words);
}

template <qn_rows Rows>
QN_KERNEL_WITH(rule_blocks)
fused(QN_JOB job, qn_round round, uint32_t passes, uint32_t first_simulation) {
    fused_header &shared = *reinterpret_cast<fused_header *>(qn_shared);
    simulation_view simulation = simulation_of(job, first_simulation + blockIdx.x);
    simulation.lane_counts = shared.lane_counts;
    simulation.sums = reinterpret_cast<int32_t *>(&shared + 1);
    simulation.spikes = reinterpret_cast<uint8_t *>(simulation.sums +
                                                    job.replicas * (uint32_t)qn_gpu_job_sums(&job));
    copy_simulation(job, simulation, simulation_of(job, simulation.index), 0);
    block_clear(reinterpret_cast<uint32_t *>(shared.lane_counts), job.replicas * lane_counts_words);
    block_clear(shared.intervals, job.histograms.interval_bins);
    block_clear(&shared.list.total, 1);
    __syncthreads();

    const uint32_t quads = (uint32_t)qn_round_up(job.pitch / QN_QUAD, QN_WARP);
    uint32_t listed = 0;
    uint32_t pass = 0;
    for (; pass < passes; pass++) {
        const pass_state now = pass_state_of(job, simulation, pass, QN_RULE_HAS(QN_CASCADES));
        if (rests(now, round)) {
            break;
        }
        for (uint32_t replica = 0; replica < job.replicas && !now.summed && job.layers > 0;
             replica++) {
            propagate<Rows>(job, simulation, replica, {0, job.graph.neurons},
                            {0, job.pitch / QN_OCTET}, shared.list, listed);
        }
        keep_lane_counts(job, simulation, now);
        for (uint32_t quad = threadIdx.x; quad < quads; quad += blockDim.x) {
            update(job, simulation, round, now, quad, shared.intervals, false);
        }
        __syncthreads();
    }
    copy_simulation(job, simulation_of(job, simulation.index), simulation, pass);
    block_add_bins(job.intervals + (uint64_t)simulation.index * job.histograms.interval_bins,
                   shared.intervals, job.histograms.interval_bins);
}

static cudaError_t launch_fused(const qn_gpu_job *job, qn_round round, uint32_t passes,
                                qn_block_range simulations, cudaStream_t stream) {
    void (*const kernels[])(qn_gpu_job, qn_round, uint32_t, uint32_t) = {
        fused<QN_ROWS_MATRIX>, fused<QN_ROWS_DRAWN>, fused<QN_ROWS_LISTED>, fused<QN_ROWS_WALKED>};
    return launch(kernels[job->rows],
                  {simulations.count, job->threads, qn_fused_shared_bytes(job), stream}, *job,
                  round, passes, (uint32_t)simulations.first);
}

#endif
