/* The kernels at the ends: a simulation's first spikes, the progress of a round, and the last
 * histograms. */
#ifndef QN_CUDA_ENDS_CUH
#define QN_CUDA_ENDS_CUH

#include "kernels/cuda/simulation.cuh"

/* Blocks are numbered [simulation][replica][tile], with a thread for each spike. */
QN_KERNEL set_initial_spikes(QN_JOB job, uint32_t tiles) {
    uint32_t index = blockIdx.x;
    const uint32_t spike = take_index(index, tiles) * blockDim.x + threadIdx.x;
    const uint32_t replica = take_index(index, job.replicas);
    const simulation_view simulation = simulation_of(job, index);
    if (spike < simulation.dynamics->initial_spikes) {
        const qn_stream stream = qn_stream_of(job.graph.seed, QN_DRAW_SHUFFLE,
                                              job.first_network + simulation.network, replica, 0);
        const uint32_t neuron = qn_shuffle(stream, job.graph.neurons, spike);
        simulation.spikes[(uint64_t)replica * job.pitch + neuron] = QN_SPIKING;
    }
}

cudaError_t qn_launch_initial_spikes(const qn_gpu_job *job, uint32_t most, cudaStream_t stream) {
    const uint32_t tiles = (uint32_t)qn_ceil_div(most, job->threads);
    return launch(set_initial_spikes,
                  {qn_gpu_job_simulations(job) * job->replicas * tiles, job->threads, 0, stream},
                  *job, tiles);
}

/* A thread for each simulation. */
QN_KERNEL measure_progress(QN_JOB job, qn_round round, uint32_t pass) {
    const uint32_t index = blockIdx.x * blockDim.x + threadIdx.x;
    if (index >= qn_gpu_job_simulations(&job)) {
        return;
    }
    const pass_state next =
        pass_state_of(job, simulation_of(job, index), pass, job.traits & QN_CASCADES);
    qn_progress *progress = qn_report_at(&job, round, job.report).progress;
    if (!next.dead) {
        atomicAdd(&progress->living, 1U);
    }
    if (!rests(next, round)) {
        atomicMax(&progress->behind, round.first_step + round.steps - next.step);
    }
}

cudaError_t qn_launch_progress(const qn_gpu_job *job, qn_round round, uint32_t pass,
                               cudaStream_t stream) {
    const uint64_t blocks = qn_ceil_div(qn_gpu_job_simulations(job), QN_WARP);
    return launch(measure_progress, {blocks, QN_WARP, 0, stream}, *job, round, pass);
}

/* Blocks are numbered [simulation][tile], with a thread for each neuron. */
QN_KERNEL bin_neurons(QN_JOB job, uint32_t tiles) {
    uint32_t simulation = blockIdx.x;
    const uint32_t neuron = take_index(simulation, tiles) * blockDim.x + threadIdx.x;
    const uint64_t at = (uint64_t)simulation * job.pitch + neuron;
    const uint32_t bins = qn_gpu_job_neuron_bins(&job);
    uint32_t *rates = reinterpret_cast<uint32_t *>(qn_shared);
    uint32_t *ages = rates + job.histograms.rate_bins;
    block_clear(rates, bins);
    __syncthreads();
    if (neuron < job.graph.neurons && job.histograms.rate_bins > 0) {
        atomicAdd(rates + qn_rate_bin(job.histograms, job.spike_count[at]), 1U);
    }
    if (neuron < job.graph.neurons && job.histograms.age_bins > 0) {
        atomicAdd(ages + qn_age_bin(job.histograms, job.last_spike[at]), 1U);
    }
    __syncthreads();
    block_add_bins(job.neuron_bins + (uint64_t)simulation * bins, rates, bins);
}

cudaError_t qn_launch_bins(const qn_gpu_job *job, cudaStream_t stream) {
    const uint32_t tiles = (uint32_t)qn_ceil_div(job->graph.neurons, job->threads);
    const launch_shape shape = {qn_gpu_job_simulations(job) * tiles, job->threads,
                                qn_gpu_job_neuron_bins(job) * sizeof(uint32_t), stream};
    return launch(bin_neurons, shape, *job, tiles);
}

#endif
