/* Multiplies the levels of analog neurons by their rows. The sums are integers, so the order in
 * which threads add to them does not matter, and no thread waits for another's. */
#ifndef QN_CUDA_ANALOG_ROWS_CUH
#define QN_CUDA_ANALOG_ROWS_CUH

#include "kernels/common/analog.h"
#include "kernels/cuda/propagate.cuh"

/* One octet of targets in one layer, for two lanes. Where there is only one, it stands for both. */
struct octet_task {
    uint32_t network, layer, octet;
    const float *activations[2];
};

struct octet_sums {
    int32_t low[2][QN_OCTET], high[2][QN_OCTET]; /* [lane] */
};

QN_DEVICE void add_products(const qn_gpu_job &job, const octet_task &task, uint32_t source,
                            const int32_t (&weights)[QN_OCTET], octet_sums &sums) {
    const bool sent = sends(job, task.network, source);
#pragma unroll
    for (uint32_t lane = 0; lane < 2; lane++) {
        const float activation = __ldg(task.activations[lane] + source);
        const uint32_t level = sent ? qn_level_of(activation) : 0;
#pragma unroll
        for (uint32_t j = 0; j < QN_OCTET; j++) {
            sums.low[lane][j] += weights[j] * qn_low_digit(level);
            sums.high[lane][j] += weights[j] * qn_high_digit(level);
        }
    }
}

/* `Count` rows, all loaded before any is used. */
template <qn_rows Rows, uint32_t Count>
QN_DEVICE void add_rows(const qn_gpu_job &job, const octet_task &task, uint32_t source,
                        octet_sums &sums) {
    uint4 octets[Count] = {};
#pragma unroll
    for (uint32_t i = 0; i < Count; i++) {
        if (Rows == QN_ROWS_MATRIX) {
            const int16_t *row = matrix_row(job, task.network, task.layer, source + i);
            octets[i] = __ldg(reinterpret_cast<const uint4 *>(row) + task.octet);
        }
    }
#pragma unroll
    for (uint32_t i = 0; i < Count; i++) {
        int32_t weights[QN_OCTET] = {};
        if (Rows == QN_ROWS_MATRIX) {
            add_stored_octet(octets[i], false, weights);
        } else {
            add_drawn_octet(job, task.network, source + i, task.octet, false, weights);
        }
        add_products(job, task, source + i, weights, sums);
    }
}

template <qn_rows Rows>
QN_DEVICE void add_sources(const qn_gpu_job &job, const octet_task &task, range sources,
                           octet_sums &sums) {
    uint32_t source = sources.first;
#pragma unroll 1
    for (; Rows == QN_ROWS_MATRIX && source + loads_in_flight <= sources.end;
         source += loads_in_flight) {
        add_rows<Rows, loads_in_flight>(job, task, source, sums);
    }
#pragma unroll 1
    for (; source < sources.end; source++) {
        add_rows<Rows, 1>(job, task, source, sums);
    }
}

QN_DEVICE void add_to_octet(const qn_gpu_job &job, unsigned long long *sums, uint32_t octet,
                            const int32_t (&low)[QN_OCTET], const int32_t (&high)[QN_OCTET]) {
#pragma unroll
    for (uint32_t j = 0; j < QN_OCTET; j++) {
        atomicAdd(sums + qn_gpu_job_place(&job, octet * QN_OCTET + j),
                  (unsigned long long)qn_join_digits(low[j], high[j]));
    }
}

QN_INLINE uint32_t source_chunks(const qn_gpu_job &job) {
    return (job.graph.neurons + job.chunk - 1) / job.chunk;
}

/* Threads are numbered [network][layer][chunk][pair of lanes][octet], so that the lanes that read
 * the same rows run together and find them in the cache. */
template <qn_rows Rows> QN_KERNEL_WITH(2) multiply_octets(QN_JOB job, uint64_t first_block) {
    const uint32_t lanes = qn_gpu_job_lanes(&job);
    uint64_t network = thread_index(first_block);
    const uint32_t octet = take_index(network, job.pitch / QN_OCTET);
    const uint32_t pair = take_index(network, (lanes + 1) / 2);
    const uint32_t start = take_index(network, source_chunks(job)) * job.chunk;
    const uint32_t layer = take_index(network, job.layers);
    if (network >= job.networks) {
        return;
    }
    const uint64_t lane = network * lanes + 2 * pair;
    const uint32_t others = 2 * pair + 1 < lanes;
    const octet_task task = {
        (uint32_t)network,
        layer,
        octet,
        {job.state + lane * job.pitch, job.state + (lane + others) * job.pitch}};
    const uint32_t last = min(start + job.chunk, job.graph.neurons);
    for (uint32_t first = start, end; first < last; first = end) {
        const uint32_t population = qn_population_of(&job.graph, first);
        end = min(last, job.graph.first[population + 1]);
        octet_sums sums = {};
        add_sources<Rows>(job, task, {first, end}, sums);
#pragma unroll
        for (uint32_t k = 0; k < 2; k++) {
            if (k <= others) {
                add_to_octet(job, sums_of(job, lane + k, layer, population), octet, sums.low[k],
                             sums.high[k]);
            }
        }
    }
}

/* A warp follows the synapses of one row, and gives each to every lane. */
template <qn_rows Rows> QN_KERNEL multiply_synapses(QN_JOB job, uint64_t first_block) {
    uint64_t network = thread_index(first_block) / QN_WARP;
    const uint32_t source = take_index(network, job.graph.neurons);
    if (network >= job.networks || !sends(job, (uint32_t)network, source)) {
        return;
    }
    const row_walk row = {(uint32_t)network, source, job.weight_layers > 0};
    const uint32_t population = qn_population_of(&job.graph, source);
    const uint32_t lanes = qn_gpu_job_lanes(&job);
    const auto deliver = [&](uint32_t, uint32_t target, int32_t weight) {
        const uint32_t place = qn_gpu_job_place(&job, target);
#pragma unroll 1
        for (uint32_t k = is_dropped(job, source, target) ? lanes : 0; k < lanes; k++) {
            const uint64_t lane = network * lanes + k;
            const int32_t level =
                (int32_t)qn_level_of(__ldg(job.state + lane * job.pitch + source));
            if (row.weighted) {
                atomicAdd(sums_of(job, lane, 0, population) + place,
                          (unsigned long long)((long long)weight * level));
            }
            if (job.layers > job.weight_layers) {
                atomicAdd(sums_of(job, lane, job.weight_layers, population) + place,
                          (unsigned long long)level);
            }
        }
    };
    if (Rows == QN_ROWS_WALKED) {
        walk_row(job, row, deliver);
    } else {
        read_row(job, row, deliver);
    }
}

static uint64_t multiply_blocks(const qn_gpu_job *job) {
    const uint64_t threads = qn_rows_are_gathered(job->rows)
                                 ? (uint64_t)job->layers * source_chunks(*job) *
                                       ((qn_gpu_job_lanes(job) + 1) / 2) * (job->pitch / QN_OCTET)
                                 : (uint64_t)job->graph.neurons * QN_WARP;
    return job->layers > 0 ? qn_ceil_div(threads * job->networks, QN_BLOCK_THREADS) : 0;
}

static cudaError_t launch_multiply(const qn_gpu_job *job, qn_block_range blocks,
                                   cudaStream_t stream) {
    void (*const kernels[])(qn_gpu_job, uint64_t) = {
        multiply_octets<QN_ROWS_MATRIX>, multiply_octets<QN_ROWS_DRAWN>,
        multiply_synapses<QN_ROWS_LISTED>, multiply_synapses<QN_ROWS_WALKED>};
    return launch(kernels[job->rows], {blocks.count, QN_BLOCK_THREADS, 0, stream}, *job,
                  blocks.first);
}

#endif
