/* Four neurons of one lane, and what reaches them in a pass. */
#ifndef QN_CUDA_QUAD_CUH
#define QN_CUDA_QUAD_CUH

#include "kernels/cuda/simulation.cuh"

/* The last quad may reach into the padding. */
struct quad_view {
    pass_state now;
    uint32_t replica, index;
    uint32_t population[QN_QUAD];
    uint32_t before; /* flags: which were spiking after the pass before */
};

QN_DEVICE bool flag_of(uint32_t flags, uint32_t j) {
    return flags >> 8 * j & 1;
}

QN_DEVICE bool is_neuron(const qn_gpu_job &job, const quad_view &quad, uint32_t j) {
    return quad.index * QN_QUAD + j < job.graph.neurons;
}

QN_DEVICE const qn_population_dynamics &target_of(const simulation_view &simulation,
                                                  const quad_view &quad, uint32_t j) {
    return simulation.dynamics->population[quad.population[j]];
}

QN_DEVICE const qn_lane_counts &lane_counts_before(const qn_gpu_job &job,
                                                   const simulation_view &simulation,
                                                   const quad_view &quad) {
    return lane_counts_before(job, simulation, quad.now.pass)[quad.replica];
}

/* qn_graph_admits, as flags. */
QN_DEVICE uint32_t admitted(const qn_gpu_job &job, const simulation_view &simulation,
                            const quad_view &quad, uint32_t side) {
    if ((job.graph.restricts & side) == 0) {
        return quad_flags;
    }
    return __ldg(reinterpret_cast<const uint32_t *>(members_of(job, simulation.network)) +
                 quad.index);
}

QN_DEVICE qn_block draw_quad(const qn_gpu_job &job, const simulation_view &simulation,
                             const quad_view &quad, qn_purpose purpose) {
    const qn_block bits = qn_stream_block(qn_stream_of(job.graph.seed, purpose,
                                                       job.first_network + simulation.network,
                                                       quad.replica, quad.now.step),
                                          quad.index >> job.graph.mirrored);
    if (!job.graph.mirrored) {
        return bits;
    }
    const uint32_t first = quad.index % 2 == 0 ? bits.word[0] : bits.word[2];
    const uint32_t second = quad.index % 2 == 0 ? bits.word[1] : bits.word[3];
    return {{first, qn_mirror(first, purpose), second, qn_mirror(second, purpose)}};
}

/* Adds `factor` times the quad's sums in one layer. All loads start before the first store. */
QN_DEVICE void take_sums(const qn_gpu_job &job, const quad_view &quad, int32_t *layer,
                         int32_t factor, bool clear, int32_t (&to)[QN_QUAD]) {
#pragma unroll
    for (uint32_t j = 0; j < QN_QUAD; j++) {
        to[j] += factor * layer[qn_gpu_job_place(&job, quad.index * QN_QUAD + j)];
    }
#pragma unroll
    for (uint32_t j = 0; j < QN_QUAD && clear; j++) {
        layer[qn_gpu_job_place(&job, quad.index * QN_QUAD + j)] = 0;
    }
}

/* `sent` are the flags of `quad.before` that are sources. With `clear`, it leaves the sums 0, for
 * the next propagation to start afresh. */
QN_DEVICE void read_fields(const qn_gpu_job &job, const simulation_view &simulation,
                           const quad_view &quad, uint32_t sent, bool clear,
                           float (&fields)[QN_QUAD]) {
    const uint64_t layer = (uint64_t)job.graph.populations * job.pitch;
    int32_t *sums = simulation.sums + quad.replica * qn_gpu_job_sums(&job);
#pragma unroll 1
    for (uint32_t from = 0; from < job.graph.populations; from++, sums += job.pitch) {
        int32_t weights[QN_QUAD] = {};
        int32_t counts[QN_QUAD] = {};
        if (job.weight_layers > 0) {
            take_sums(job, quad, sums, 1, clear, weights);
        }
        if (qn_gpu_job_uses_products(&job)) {
            take_sums(job, quad, sums + layer, 256, false, weights);
        }
        if (job.layers > job.weight_layers) {
            take_sums(job, quad, sums + job.weight_layers * layer, 1, clear, counts);
        } else {
            /* The graph is full, or no point has a mean weight. */
            const uint32_t senders = lane_counts_before(job, simulation, quad).senders[from];
            const uint32_t own = job.graph.self_connections ? 0 : sent;
#pragma unroll
            for (uint32_t j = 0; j < QN_QUAD; j++) {
                counts[j] = (int32_t)(senders - (flag_of(own, j) & (quad.population[j] == from)));
            }
        }
#pragma unroll
        for (uint32_t j = 0; j < QN_QUAD; j++) {
            fields[j] += qn_field(target_of(simulation, quad, j).from[from], counts[j], weights[j]);
        }
    }
    /* Rows reach members and others alike. */
    if (job.graph.restricts & QN_TARGETS) {
        const uint32_t targets = admitted(job, simulation, quad, QN_TARGETS);
#pragma unroll
        for (uint32_t j = 0; j < QN_QUAD; j++) {
            fields[j] = flag_of(targets, j) ? fields[j] : 0.0F;
        }
    }
}

#endif
