/* Starts and updates analog neurons, and adds up their levels. A thread has a quad of one run. */
#ifndef QN_CUDA_ANALOG_NEURONS_CUH
#define QN_CUDA_ANALOG_NEURONS_CUH

#include "kernels/cuda/analog_rows.cuh"

struct analog_quad {
    uint32_t network, first; /* neuron */
    uint64_t lane;
    const qn_dynamics *dynamics;
    qn_analog_visit visit;
    uint32_t step;
};

QN_DEVICE unsigned long long *totals_of(const qn_analog_job &job, uint32_t step, uint64_t lane) {
    const uint64_t lanes = qn_gpu_job_runs(&job.base) * job.base.replicas;
    return job.totals + (step % QN_TOTAL_STEPS * lanes + lane) * job.base.graph.populations;
}

QN_DEVICE float drain_sum(const qn_analog_job &job, uint64_t lane, uint32_t layer, uint32_t source,
                          uint32_t neuron) {
    if (job.floats) {
        const uint64_t row = lane * job.base.graph.populations + source;
        return static_cast<const float *>(job.sums)[row * job.base.pitch + neuron];
    }
    unsigned long long *sum =
        sums_of(job, lane, layer, source) + qn_gpu_job_place(&job.base, neuron);
    const float rounded = (float)(long long)*sum;
    *sum = 0;
    return rounded;
}

QN_DEVICE uint32_t respond(const qn_analog_job &job, const analog_quad &quad, uint32_t neuron,
                           uint32_t level, uint32_t noise) {
    const qn_gpu_job &base = job.base;
    const uint32_t population = qn_population_of(&base.graph, neuron);
    const qn_population_dynamics &cell = quad.dynamics->population[population];
    const unsigned long long *totals = totals_of(job, quad.step - 1, quad.lane);
    const uint32_t own =
        !base.graph.self_connections && sends(base, quad.network, neuron) ? level : 0;
    float field = 0;
#pragma unroll 1
    for (uint32_t p = 0; p < base.graph.populations; p++) {
        const float sum = base.weight_layers > 0 ? drain_sum(job, quad.lane, 0, p, neuron) : 0.0F;
        const float total = base.layers > base.weight_layers
                                ? drain_sum(job, quad.lane, base.weight_layers, p, neuron)
                                : (float)(long long)(totals[p] - (p == population ? own : 0));
        field += qn_analog_field(cell.from[p], total, sum);
    }
    if (base.graph.restricts & QN_TARGETS && !members_of(base, quad.network)[neuron]) {
        field = 0;
    }
    const float normal = quad.dynamics->noisy ? qn_normal(noise) : 0.0F;
    return qn_level_of(qn_rule_respond(base.rule, &cell.parameters, field, normal));
}

/* Leaves the new levels in `levels`, which must be 0 before, and stay so past the last neuron. */
QN_DEVICE void visit_quad(const qn_analog_job &job, const analog_quad &quad,
                          uint32_t (&levels)[QN_QUAD]) {
    const qn_gpu_job &base = job.base;
    float4 *state = reinterpret_cast<float4 *>(base.state + quad.lane * base.pitch + quad.first);
    const float4 four = *state;
    const float before[] = {four.x, four.y, four.z, four.w};
    qn_block bits = {};
    if (quad.visit == QN_VISIT_START || quad.dynamics->noisy) {
        const qn_purpose purpose = quad.visit == QN_VISIT_START ? QN_DRAW_START : QN_DRAW_NOISE;
        bits = qn_stream_block(qn_stream_of(base.graph.seed, purpose,
                                            base.first_network + quad.network,
                                            (uint32_t)quad.lane & (base.replicas - 1), quad.step),
                               quad.first / QN_QUAD);
    }
#pragma unroll
    for (uint32_t j = 0; j < QN_QUAD; j++) {
        if (quad.first + j < base.graph.neurons) {
            levels[j] = quad.visit == QN_VISIT_START ? qn_start_level(bits.word[j])
                                                     : qn_level_of(before[j]);
            if (quad.visit == QN_VISIT_UPDATE) {
                levels[j] = respond(job, quad, quad.first + j, levels[j], bits.word[j]);
            }
        }
    }
    *state = make_float4(qn_activation_of(levels[0]), qn_activation_of(levels[1]),
                         qn_activation_of(levels[2]), qn_activation_of(levels[3]));
}

QN_DEVICE void warp_add(unsigned long long *to, unsigned long long value) {
    value = warp_sum(value);
    if (threadIdx.x % QN_WARP == 0 && value != 0) {
        atomicAdd(to, value);
    }
}

/* The whole warp calls this, and goes through the populations that any of its quads is in. */
QN_DEVICE void add_levels(const qn_analog_job &job, const analog_quad &quad,
                          const uint32_t (&levels)[QN_QUAD], unsigned long long *report) {
    const qn_graph &graph = job.base.graph;
    const uint32_t first = quad.first - threadIdx.x % QN_WARP * QN_QUAD;
    const uint32_t last = qn_population_of(&graph, first + QN_WARP * QN_QUAD - 1);
#pragma unroll 1
    for (uint32_t p = qn_population_of(&graph, first); p <= last; p++) {
        uint32_t total = 0;
        uint32_t sent = 0;
#pragma unroll
        for (uint32_t j = 0; j < QN_QUAD; j++) {
            if (quad.first + j >= graph.first[p] && quad.first + j < graph.first[p + 1]) {
                total += levels[j];
                sent += sends(job.base, quad.network, quad.first + j) ? levels[j] : 0;
            }
        }
        warp_add(totals_of(job, quad.step, quad.lane) + p, sent);
        if (report != nullptr) {
            warp_add(report + p, total);
        }
    }
}

QN_INLINE uint32_t analog_tiles(const qn_gpu_job &job) {
    return (job.pitch / QN_QUAD + job.threads - 1) / job.threads;
}

/* Blocks are numbered [run][tile]. */
QN_KERNEL visit_neurons(const __grid_constant__ qn_analog_job job, qn_analog_visit visit,
                        uint32_t step, uint32_t row) {
    const qn_gpu_job &base = job.base;
    uint32_t run = blockIdx.x;
    const uint32_t tile = take_index(run, analog_tiles(base));
    analog_quad quad = {run / base.points,
                        (tile * blockDim.x + threadIdx.x) * QN_QUAD,
                        (uint64_t)run * base.replicas,
                        base.dynamics + run % base.points,
                        visit,
                        step};
    unsigned long long *report =
        static_cast<unsigned long long *>(base.report) +
        (row * qn_gpu_job_runs(&base) + run) * qn_analog_report_words(&job);
    if (tile == 0 && threadIdx.x < base.replicas * base.graph.populations) {
        totals_of(job, step + 1, quad.lane)[threadIdx.x] = 0;
    }
    uint32_t twins[QN_QUAD] = {};
    qn_squares squares = {};
#pragma unroll 1
    for (uint32_t replica = 0; replica < base.replicas; replica++, quad.lane++) {
        uint32_t levels[QN_QUAD] = {};
        if (quad.first < base.graph.neurons) {
            visit_quad(job, quad, levels);
        }
        add_levels(job, quad, levels, replica == 0 ? report : nullptr);
#pragma unroll
        for (uint32_t j = 0; j < QN_QUAD; j++) {
            qn_squares_add(&squares, levels[j], replica == 0 ? levels[j] : twins[j]);
            twins[j] = levels[j];
        }
    }
    if (base.replicas == 2) {
        warp_add(report + base.graph.populations, squares.high);
        warp_add(report + base.graph.populations + 1, squares.low);
    }
}

cudaError_t qn_launch_visit(const qn_analog_job *job, qn_analog_visit visit, uint32_t step,
                            uint32_t row, cudaStream_t stream) {
    const uint64_t blocks = qn_gpu_job_runs(&job->base) * analog_tiles(job->base);
    return launch(visit_neurons, {blocks, job->base.threads, 0, stream}, *job, visit, step, row);
}

#endif
