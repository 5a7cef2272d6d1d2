/* The kernels of deferred weights. A step keeps the outputs, multiplies them with the earlier ones,
 * extends the factors, and makes one pass over the normals. */
#ifndef QN_CUDA_DEFERRED_CUH
#define QN_CUDA_DEFERRED_CUH

#include "kernels/cuda/block.cuh"
#include "kernels/cuda/deferred.h"

#define QN_DEFERRED const __grid_constant__ qn_gpu_deferred

/* Of two outputs, that a warp multiplies. The sum of so many stays below 2^63. */
constexpr uint32_t words_of_a_warp = 1024;

QN_INLINE uint32_t tiles_of(uint32_t items, uint32_t tile) {
    return (items + tile - 1) / tile;
}

QN_DEVICE qn_factor factor_of(const qn_gpu_job &job, const qn_gpu_deferred &deferred,
                              uint64_t simulation, uint32_t source) {
    return qn_factor_at(deferred.layouts[source],
                        job.coupling_state + simulation * job.coupling_words);
}

QN_DEVICE uint32_t *normals_of(const qn_gpu_job &job, const qn_gpu_deferred &deferred,
                               uint64_t network, uint32_t source) {
    return deferred.normals +
           (network * job.graph.populations + source) * deferred.pairs * deferred.draws;
}

QN_DEVICE qn_overlap *overlaps_of(const qn_gpu_deferred &deferred, uint64_t simulation,
                                  uint32_t stratum) {
    return deferred.overlaps + (simulation * deferred.strata.count + stratum) * deferred.row_length;
}

QN_DEVICE uint32_t neurons_of_a_word(const qn_gpu_job &job) {
    return qn_neurons_of_a_word(qn_gpu_job_is_analog(&job));
}

/* Blocks are numbered [network][source population][tile], with a thread for each draw. */
QN_KERNEL draw_pair(QN_JOB job, QN_DEFERRED deferred, uint32_t pair) {
    uint32_t network = blockIdx.x;
    const uint32_t draw =
        take_index(network, tiles_of(deferred.draws, blockDim.x)) * blockDim.x + threadIdx.x;
    const uint32_t source = take_index(network, job.graph.populations);
    if (draw < deferred.draws) {
        normals_of(job, deferred, network, source)[(uint64_t)pair * deferred.draws + draw] =
            qn_deferred_pair(job.graph.seed, job.first_network + network, source, pair, draw);
    }
}

cudaError_t qn_launch_draw_pair(const qn_gpu_job *job, const qn_gpu_deferred *deferred,
                                uint32_t pair, cudaStream_t stream) {
    const uint64_t blocks =
        (uint64_t)job->networks * job->graph.populations * tiles_of(deferred->draws, job->threads);
    return launch(draw_pair, {blocks, job->threads, 0, stream}, *job, *deferred, pair);
}

/* Blocks are numbered [simulation][source population][tile], with a thread for each word. */
QN_KERNEL keep_outputs(QN_JOB job, QN_DEFERRED deferred, uint32_t replica) {
    uint32_t simulation = blockIdx.x;
    const uint32_t word =
        take_index(simulation, tiles_of(deferred.most_words, blockDim.x)) * blockDim.x +
        threadIdx.x;
    const uint32_t source = take_index(simulation, job.graph.populations);
    const qn_factor factor = factor_of(job, deferred, simulation, source);
    if (word >= factor.words) {
        return;
    }
    const uint32_t first = job.graph.first[source] + word * neurons_of_a_word(job);
    const uint32_t count = min(neurons_of_a_word(job), job.graph.first[source + 1] - first);
    const uint64_t lane = (uint64_t)simulation * job.replicas + replica;
    uint64_t packed = 0;
    for (uint32_t j = 0; j < count; j++) {
        packed |= qn_gpu_job_is_analog(&job)
                      ? (uint64_t)qn_level_of(job.state[lane * job.pitch + first + j]) << 32 * j
                      : (uint64_t)(job.spikes[lane * job.pitch + first + j] & QN_SPIKING) << j;
    }
    factor.kept[*factor.rank * factor.words + word] = packed;
}

QN_DEVICE uint64_t word_product(uint64_t a, uint64_t b, bool analog) {
    return analog ? (a & UINT32_MAX) * (b & UINT32_MAX) + (a >> 32) * (b >> 32)
                  : (uint64_t)(__popc((uint32_t)(a & b)) + __popc((uint32_t)((a & b) >> 32)));
}

/* Warps are numbered [simulation][stratum][tile][kept output]. */
QN_KERNEL multiply_outputs(QN_JOB job, QN_DEFERRED deferred, uint32_t most_rank) {
    uint64_t simulation = thread_index(0) / QN_WARP;
    const uint32_t k = take_index(simulation, most_rank + 1);
    const uint32_t tile = take_index(simulation, tiles_of(deferred.most_words, words_of_a_warp));
    const uint32_t index = take_index(simulation, deferred.strata.count);
    if (simulation >= qn_gpu_job_simulations(&job)) {
        return;
    }
    const qn_stratum &stratum = deferred.strata.of[index];
    const qn_factor factor = factor_of(job, deferred, simulation, stratum.population);
    const uint32_t start = job.graph.first[stratum.population];
    const uint32_t first =
        (stratum.first - start) / neurons_of_a_word(job) + tile * words_of_a_warp;
    const uint32_t end =
        min(first + words_of_a_warp, tiles_of(stratum.end - start, neurons_of_a_word(job)));
    if (k > *factor.rank || first >= end) {
        return;
    }
    const uint64_t *newest = factor.kept + *factor.rank * factor.words;
    const uint64_t *kept = factor.kept + (uint64_t)k * factor.words;
    uint64_t sum = 0;
    for (uint32_t word = first + threadIdx.x % QN_WARP; word < end; word += QN_WARP) {
        sum += word_product(newest[word], kept[word], qn_gpu_job_is_analog(&job));
    }
    const qn_overlap some = qn_overlap_of(warp_sum(sum));
    if (threadIdx.x % QN_WARP == 0) {
        atomicAdd(&overlaps_of(deferred, simulation, index)[k].low, some.low);
        atomicAdd(&overlaps_of(deferred, simulation, index)[k].high, some.high);
    }
}

QN_DEVICE double take_product(const qn_gpu_deferred &deferred, uint32_t simulation, uint32_t source,
                              uint32_t k) {
    double product = 0;
#pragma unroll 1
    for (uint32_t index = 0; index < deferred.strata.count; index++) {
        if (deferred.strata.of[index].population == source) {
            qn_overlap &overlap = overlaps_of(deferred, simulation, index)[k];
            product += deferred.strata.of[index].weight * qn_overlap_real(overlap);
            overlap = {};
        }
    }
    return product;
}

/* qn_factor_extend by a whole block, which leaves the rank to its caller. Each entry meets the same
 * operations in the same order. `products` is used up. */
QN_DEVICE uint32_t extend_factor(qn_factor factor, uint32_t rank, double *products, double *row) {
    const double square = products[rank];
    double residual = square;
    for (uint32_t k = 0; k < rank; k++) {
        const double *column = qn_factor_column(factor, k);
        const double coefficient = products[k] * column[k];
        residual -= coefficient * coefficient;
        for (uint32_t later = k + 1 + threadIdx.x; later < rank; later += blockDim.x) {
            products[later] -= column[later] * coefficient;
        }
        if (threadIdx.x == k % blockDim.x) {
            row[k] = coefficient;
        }
        __syncthreads();
    }
    const double pivot = qn_pivot(factor, rank, square, residual);
    if (pivot == 0) {
        return rank;
    }
    for (uint32_t k = threadIdx.x; k <= rank; k += blockDim.x) {
        row[k] = k < rank ? row[k] : pivot;
        qn_factor_column(factor, k)[rank] = k < rank ? row[k] : 1 / pivot;
    }
    return rank + 1;
}

/* Blocks are numbered [simulation][source population]. A thread reads only its own part of `row`.
 */
QN_KERNEL extend_factors(QN_JOB job, QN_DEFERRED deferred, qn_gpu_outputs outputs) {
    uint32_t simulation = blockIdx.x;
    const uint32_t source = take_index(simulation, job.graph.populations);
    const uint64_t lane = (uint64_t)simulation * job.replicas + outputs.replica;
    const uint64_t place = lane * job.graph.populations + source;
    const qn_factor factor = factor_of(job, deferred, simulation, source);
    const uint32_t rank = (uint32_t)*factor.rank;
    double *products = deferred.rows + (uint64_t)blockIdx.x * 2 * deferred.row_length;
    double *row = products + deferred.row_length;
    for (uint32_t k = threadIdx.x; k <= rank; k += blockDim.x) {
        products[k] = take_product(deferred, simulation, source, k);
    }
    __syncthreads();
    const double square = products[rank];
    const bool random = square > 0 && qn_has_spread(job.dynamics + simulation % job.points,
                                                    job.graph.populations, source);
    const uint32_t columns = random ? extend_factor(factor, rank, products, row) : 0;
    for (uint32_t k = threadIdx.x; k < columns; k += blockDim.x) {
        deferred.coefficients[place * deferred.row_length + k] =
            qn_whole_coefficient(row[k], sqrt(square));
    }
    if (threadIdx.x == 0) {
        const bool analog = qn_gpu_job_is_analog(&job);
        const double total =
            analog ? qn_levels_real(totals_of(job, outputs.step - 1, lane)[source]) : square;
        deferred.outputs[place] = {columns, (float)total, qn_deferred_unit(sqrt(square), analog)};
        *factor.rank = random ? columns : rank;
    }
}

cudaError_t qn_launch_extend(const qn_gpu_job *job, const qn_gpu_deferred *deferred,
                             qn_gpu_outputs outputs, cudaStream_t stream) {
    const auto threads_for = [](uint64_t items) {
        return (uint32_t)qn_min(qn_round_up(items, QN_WARP), QN_BLOCK_THREADS);
    };
    const uint64_t factors = qn_gpu_job_simulations(job) * job->graph.populations;
    const uint32_t keepers = threads_for(deferred->most_words);
    const uint64_t warps = qn_gpu_job_simulations(job) * deferred->strata.count *
                           tiles_of(deferred->most_words, words_of_a_warp) *
                           (outputs.most_rank + 1);
    const uint32_t multipliers = threads_for(warps * QN_WARP);
    cudaError_t code = launch(
        keep_outputs, {factors * tiles_of(deferred->most_words, keepers), keepers, 0, stream}, *job,
        *deferred, outputs.replica);
    if (code == cudaSuccess) {
        code = launch(multiply_outputs,
                      {qn_ceil_div(warps * QN_WARP, multipliers), multipliers, 0, stream}, *job,
                      *deferred, outputs.most_rank);
    }
    if (code == cudaSuccess) {
        code = launch(extend_factors, {factors, threads_for(outputs.most_rank + 1), 0, stream},
                      *job, *deferred, outputs);
    }
    return code;
}

/* `normals` starts at the draw's first pair. */
QN_DEVICE float sum_columns(const uint32_t *normals, uint32_t draws, const int32_t *coefficients,
                            qn_deferred_output output) {
    uint32_t high = 0;
    uint32_t low = 0;
#pragma unroll 8
    for (uint32_t k = 0; k < output.columns; k += 2, normals += draws) {
        const uint32_t pair = __ldg(normals);
#pragma unroll
        for (uint32_t j = 0; j < 2; j++) {
            const int32_t coefficient = k + j < output.columns ? __ldg(coefficients + k + j) : 0;
            high += (uint32_t)(qn_normal_of_pair(pair, j) * qn_high_part(coefficient));
            low += (uint32_t)(qn_normal_of_pair(pair, j) * qn_low_part(coefficient));
        }
    }
    return qn_deferred_sum(high, low, output.unit);
}

/* Blocks are numbered [network][tile][lane], so that the lanes that read the same normals run
 * together and find them in the cache. A thread has a draw. */
QN_KERNEL combine_columns(QN_JOB job, QN_DEFERRED deferred) {
    uint32_t network = blockIdx.x;
    const uint32_t own_lane = take_index(network, qn_gpu_job_lanes(&job));
    const uint32_t draw =
        take_index(network, tiles_of(deferred.draws, blockDim.x)) * blockDim.x + threadIdx.x;
    const uint32_t neuron = draw << job.graph.mirrored;
    if (neuron >= job.graph.neurons) {
        return;
    }
    const uint64_t lane = (uint64_t)network * qn_gpu_job_lanes(&job) + own_lane;
    const qn_stratum *stratum = qn_stratum_of(&deferred.strata, neuron);
    const qn_population_dynamics &target =
        job.dynamics[own_lane / job.replicas].population[stratum->population];
    float field = 0;
    float mirrored = 0;
#pragma unroll 1
    for (uint32_t source = 0; stratum->receives && source < job.graph.populations; source++) {
        const uint64_t place = lane * job.graph.populations + source;
        const qn_deferred_output output = deferred.outputs[place];
        const float mean = qn_deferred_mean(target.from[source], output.total);
        const float random =
            target.from[source].spread *
            sum_columns(normals_of(job, deferred, network, source) + draw, deferred.draws,
                        deferred.coefficients + place * deferred.row_length, output);
        field += mean + random;
        mirrored += mean - random;
    }
    job.fields[lane * job.pitch + neuron] = field;
    if (job.graph.mirrored) {
        job.fields[lane * job.pitch + neuron + 1] = mirrored;
    }
}

cudaError_t qn_launch_combine(const qn_gpu_job *job, const qn_gpu_deferred *deferred,
                              cudaStream_t stream) {
    const uint64_t blocks =
        qn_gpu_job_simulations(job) * job->replicas * tiles_of(deferred->draws, job->threads);
    return launch(combine_columns, {blocks, job->threads, 0, stream}, *job, *deferred);
}

#endif
