/* The kernels that make a batch's members and weights once and keep them. */
#ifndef QN_CUDA_STORE_CUH
#define QN_CUDA_STORE_CUH

#include "kernels/cuda/draw.cuh"

QN_DEVICE uint32_t pack_halves(int32_t low, int32_t high) {
    return __byte_perm((uint32_t)low, (uint32_t)high, 0x5410);
}

/* A thread for each quad. */
QN_KERNEL store_members(QN_JOB job) {
    uint64_t network = thread_index(0);
    const uint32_t quad = take_index(network, job.pitch / QN_QUAD);
    if (network >= job.networks) {
        return;
    }
#pragma unroll
    for (uint32_t j = 0; j < QN_QUAD; j++) {
        const uint32_t neuron = quad * QN_QUAD + j;
        members_of(job, (uint32_t)network)[neuron] = qn_graph_admits(
            &job.graph, job.first_network + (uint32_t)network, job.graph.restricts, neuron);
    }
}

cudaError_t qn_launch_members(const qn_gpu_job *job, cudaStream_t stream) {
    const uint64_t quads = (uint64_t)job->networks * job->pitch / QN_QUAD;
    const uint64_t blocks = qn_ceil_div(quads, QN_BLOCK_THREADS);
    return launch(store_members, {blocks, QN_BLOCK_THREADS, 0, stream}, *job);
}

/* A thread for each octet of each row of a full graph. */
QN_KERNEL store_matrix(QN_JOB job, uint64_t first_block) {
    uint64_t network = thread_index(first_block);
    const uint32_t octet = take_index(network, job.pitch / QN_OCTET);
    const uint32_t source = take_index(network, job.graph.neurons);
    if (network >= job.networks) {
        return;
    }
    int32_t w[QN_OCTET] = {};
    add_drawn_octet(job, (uint32_t)network, source, octet, false, w);
    reinterpret_cast<uint4 *>(matrix_row(job, (uint32_t)network, 0, source))[octet] =
        make_uint4(pack_halves(w[0], w[1]), pack_halves(w[2], w[3]), pack_halves(w[4], w[5]),
                   pack_halves(w[6], w[7]));
}

/* The same weights as low + 256 high, both int8. Tensor cores want a target's sources side by side,
 * so a thread takes an octet from each of four rows and writes words of four sources. A product
 * takes every spike, so the row of a neuron that does not send is 0. */
QN_KERNEL store_bytes(QN_JOB job, uint64_t first_block) {
    const uint32_t quads = job.pitch / QN_QUAD;
    uint64_t network = thread_index(first_block);
    const uint32_t quad = take_index(network, quads);
    const uint32_t octet = take_index(network, job.pitch / QN_OCTET);
    if (network >= job.networks) {
        return;
    }
    uint32_t low[QN_OCTET] = {};
    uint32_t high[QN_OCTET] = {};
    for (uint32_t k = 0; k < QN_QUAD; k++) {
        int32_t weights[QN_OCTET] = {};
        if (sends(job, (uint32_t)network, quad * QN_QUAD + k)) {
            add_drawn_octet(job, (uint32_t)network, quad * QN_QUAD + k, octet, false, weights);
        }
#pragma unroll
        for (uint32_t j = 0; j < QN_OCTET; j++) {
            low[j] |= (uint32_t)(weights[j] & 0xFF) << 8 * k;
            high[j] |= (uint32_t)((weights[j] + 128) >> 8 & 0xFF) << 8 * k;
        }
    }
    const uint64_t plane = (uint64_t)job.pitch * quads;
    uint32_t *words = static_cast<uint32_t *>(job.matrix) + network * 2 * plane + quad;
#pragma unroll
    for (uint32_t j = 0; j < QN_OCTET; j++) {
        const uint64_t at = (uint64_t)qn_gpu_job_place(&job, octet * QN_OCTET + j) * quads;
        words[at] = low[j];
        words[plane + at] = high[j];
    }
}

/* A thread for each octet of each row. A product takes every neuron, so the row of one that does
 * not send is 0. */
QN_KERNEL store_floats(QN_JOB job, uint64_t first_block) {
    const uint64_t index = thread_index(first_block);
    uint64_t network = index;
    const uint32_t octet = take_index(network, job.pitch / QN_OCTET);
    const uint32_t source = take_index(network, job.graph.neurons);
    if (network >= job.networks) {
        return;
    }
    int32_t w[QN_OCTET] = {};
    if (sends(job, (uint32_t)network, source)) {
        add_drawn_octet(job, (uint32_t)network, source, octet, false, w);
    }
    float4 *quads = static_cast<float4 *>(job.matrix) + 2 * index;
    quads[0] = make_float4((float)w[0], (float)w[1], (float)w[2], (float)w[3]);
    quads[1] = make_float4((float)w[4], (float)w[5], (float)w[6], (float)w[7]);
}

QN_DEVICE void store_in_matrix(const qn_gpu_job &job, row_walk row) {
    walk_row(job, row, [&](uint32_t, uint32_t target, int32_t weight) {
        for (uint32_t layer = 0; layer < job.layers && !is_dropped(job, row.source, target);
             layer++) {
            matrix_row(job, row.network, layer, row.source)[target] =
                (int16_t)(layer < job.weight_layers ? weight : 1);
        }
    });
}

/* Rows lie in the order in which they claim their room, which no sum depends on. */
QN_DEVICE void store_in_lists(const qn_gpu_job &job, row_walk row) {
    const auto ignore = [](uint32_t, uint32_t, int32_t) {};
    const uint32_t length = job.graph.sparse
                                ? walk_row(job, {row.network, row.source, false}, ignore)
                                : job.graph.neurons;
    unsigned long long start = 0;
    if (threadIdx.x % QN_WARP == 0) {
        start = atomicAdd(job.synapses, (unsigned long long)length);
        job.listed[(uint64_t)row.network * job.graph.neurons + row.source] = {start, length};
    }
    start = __shfl_sync(whole_warp, start, 0);
    if (start + length > job.capacity) {
        return;
    }
    walk_row(job, row, [&](uint32_t index, uint32_t target, int32_t weight) {
        job.targets[start + index] = target;
        if (row.weighted) {
            job.weights[start + index] = (int16_t)weight;
        }
    });
}

/* A warp for each row. */
QN_KERNEL store_walked(QN_JOB job, uint64_t first_block) {
    uint64_t network = thread_index(first_block) / QN_WARP;
    const uint32_t source = take_index(network, job.graph.neurons);
    if (network >= job.networks) {
        return;
    }
    const row_walk row = {(uint32_t)network, source, job.weight_layers > 0};
    if (job.rows == QN_ROWS_MATRIX) {
        store_in_matrix(job, row);
    } else {
        store_in_lists(job, row);
    }
}

struct store_kernel {
    void (*kernel)(qn_gpu_job, uint64_t);
    uint64_t threads; /* for each network */
};

static store_kernel store_kernel_of(const qn_gpu_job *job) {
    const uint64_t octets = job->pitch / QN_OCTET;
    if (qn_gpu_job_stores_by_walking(job)) {
        return {store_walked, (uint64_t)job->graph.neurons * QN_WARP};
    }
    if (qn_gpu_job_uses_products(job)) {
        return {store_bytes, octets * (job->pitch / QN_QUAD)};
    }
    return {job->floats ? store_floats : store_matrix, octets * job->graph.neurons};
}

uint64_t qn_store_blocks(const qn_gpu_job *job) {
    return qn_ceil_div(store_kernel_of(job).threads * job->networks, QN_BLOCK_THREADS);
}

cudaError_t qn_launch_store(const qn_gpu_job *job, qn_block_range blocks, cudaStream_t stream) {
    return launch(store_kernel_of(job).kernel, {blocks.count, QN_BLOCK_THREADS, 0, stream}, *job,
                  blocks.first);
}

#endif
