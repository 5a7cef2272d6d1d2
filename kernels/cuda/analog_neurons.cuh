/* Starts and updates analog neurons, and adds up their levels. A thread has a quad of one
 * simulation. */
#ifndef QN_CUDA_ANALOG_NEURONS_CUH
#define QN_CUDA_ANALOG_NEURONS_CUH

#include "kernels/cuda/block.cuh"
#include "kernels/models/bound_rule.h"

static_assert(QN_RULE_VARIABLES == 1, "these kernels keep only the activation");

enum analog_visit {
    VISIT_START,
    VISIT_UPDATE,
    VISIT_RESTORED /* only adds up the activations that are there */
};

struct analog_quad {
    uint32_t network, first; /* neuron */
    uint64_t lane;
    const qn_dynamics *dynamics;
    analog_visit visit;
    uint32_t step;
};

QN_DEVICE float drain_sum(const qn_gpu_job &job, uint64_t lane, uint32_t layer, uint32_t source,
                          uint32_t neuron) {
    if (job.floats) {
        const uint64_t row = lane * job.graph.populations + source;
        return static_cast<const float *>(job.sums)[row * job.pitch + neuron];
    }
    unsigned long long *sum = sums_of(job, lane, layer, source) + qn_gpu_job_place(&job, neuron);
    const float rounded = (float)(long long)*sum;
    *sum = 0;
    return rounded;
}

QN_DEVICE float field_of_sums(const qn_gpu_job &job, const analog_quad &quad, uint32_t neuron,
                              uint32_t level) {
    const uint32_t population = qn_population_of(&job.graph, neuron);
    const qn_population_dynamics &target = quad.dynamics->population[population];
    const unsigned long long *totals = totals_of(job, quad.step - 1, quad.lane);
    const uint32_t own =
        !job.graph.self_connections && sends(job, quad.network, neuron) ? level : 0;
    float field = 0;
#pragma unroll 1
    for (uint32_t p = 0; p < job.graph.populations; p++) {
        const float sum = job.weight_layers > 0 ? drain_sum(job, quad.lane, 0, p, neuron) : 0.0F;
        const float total = job.layers > job.weight_layers
                                ? drain_sum(job, quad.lane, job.weight_layers, p, neuron)
                                : (float)(long long)(totals[p] - (p == population ? own : 0));
        field += qn_analog_field(target.from[p], total, sum);
    }
    return job.graph.restricts & QN_TARGETS && !members_of(job, quad.network)[neuron] ? 0 : field;
}

QN_DEVICE uint32_t respond(const qn_gpu_job &job, const analog_quad &quad, uint32_t neuron,
                           uint32_t level, uint32_t noise) {
    const qn_population_dynamics &target =
        quad.dynamics->population[qn_population_of(&job.graph, neuron)];
    qn_drive drive = {};
    drive.field = job.fields != nullptr ? job.fields[quad.lane * job.pitch + neuron]
                                        : field_of_sums(job, quad, neuron, level);
    drive.normal = quad.dynamics->noisy ? qn_normal(noise) : 0.0F;
    drive.step = quad.step;
    drive.variant = quad.dynamics->variant;
    float activation = qn_activation_of(level);
    rule_step(&target.parameters, &activation, drive);
    return qn_level_of(activation);
}

/* Leaves the new levels in `levels`, which must be 0 before, and stay so past the last neuron. */
QN_DEVICE void visit_quad(const qn_gpu_job &job, const analog_quad &quad,
                          uint32_t (&levels)[QN_QUAD]) {
    float4 *state = reinterpret_cast<float4 *>(job.state + quad.lane * job.pitch + quad.first);
    const float4 four = *state;
    const float before[] = {four.x, four.y, four.z, four.w};
    qn_block bits = {};
    if (quad.visit == VISIT_START || quad.dynamics->noisy) {
        const qn_purpose purpose = quad.visit == VISIT_START ? QN_DRAW_START : QN_DRAW_NOISE;
        bits =
            qn_stream_block(qn_stream_of(job.graph.seed, purpose, job.first_network + quad.network,
                                         (uint32_t)quad.lane & (job.replicas - 1), quad.step),
                            quad.first / QN_QUAD);
    }
#pragma unroll
    for (uint32_t j = 0; j < QN_QUAD; j++) {
        if (quad.first + j < job.graph.neurons) {
            levels[j] =
                quad.visit == VISIT_START ? qn_start_level(bits.word[j]) : qn_level_of(before[j]);
            if (quad.visit == VISIT_UPDATE) {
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
QN_DEVICE void add_levels(const qn_gpu_job &job, const analog_quad &quad,
                          const uint32_t (&levels)[QN_QUAD], unsigned long long *report) {
    const qn_graph &graph = job.graph;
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
                sent += sends(job, quad.network, quad.first + j) ? levels[j] : 0;
            }
        }
        warp_add(totals_of(job, quad.step, quad.lane) + p, sent);
        if (report != nullptr) {
            warp_add(report + p, total);
        }
    }
}

/* Blocks are numbered [simulation][tile]. */
QN_KERNEL_WITH(2) visit_neurons(QN_JOB job, analog_visit visit, qn_round round, uint32_t step) {
    uint32_t simulation = blockIdx.x;
    const uint32_t tile = take_index(simulation, update_tiles(job));
    analog_quad quad = {simulation / job.points,
                        (tile * blockDim.x + threadIdx.x) * QN_QUAD,
                        (uint64_t)simulation * job.replicas,
                        job.dynamics + simulation % job.points,
                        visit,
                        step};
    unsigned long long *report =
        qn_report_at(&job, round, job.report).measures +
        ((uint64_t)simulation * round.steps + (step - round.first_step)) * job.reals;
    if (tile == 0 && threadIdx.x < job.replicas * job.graph.populations) {
        totals_of(job, step + 1, quad.lane)[threadIdx.x] = 0;
    }
    uint32_t twins[QN_QUAD] = {};
    qn_squares squares = {};
#pragma unroll 1
    for (uint32_t replica = 0; replica < job.replicas; replica++, quad.lane++) {
        uint32_t levels[QN_QUAD] = {};
        if (quad.first < job.graph.neurons) {
            visit_quad(job, quad, levels);
        }
        add_levels(job, quad, levels, replica == 0 ? report : nullptr);
#pragma unroll
        for (uint32_t j = 0; j < QN_QUAD; j++) {
            qn_squares_add(&squares, levels[j], replica == 0 ? levels[j] : twins[j]);
            twins[j] = levels[j];
        }
    }
    if (job.replicas == 2) {
        warp_add(report + job.graph.populations, squares.high);
        warp_add(report + job.graph.populations + 1, squares.low);
    }
}

static cudaError_t launch_visit(const qn_gpu_job *job, analog_visit visit, qn_round round,
                                uint32_t step, cudaStream_t stream) {
    const uint64_t blocks = qn_gpu_job_simulations(job) * update_tiles(*job);
    return launch(visit_neurons, {blocks, job->threads, 0, stream}, *job, visit, round, step);
}

static cudaError_t launch_update(const qn_gpu_job *job, qn_round round, uint32_t step,
                                 cudaStream_t stream) {
    return launch_visit(job, step > 0 ? VISIT_UPDATE : VISIT_START, round, step, stream);
}

static cudaError_t launch_add_up(const qn_gpu_job *job, uint32_t step, cudaStream_t stream) {
    return launch_visit(job, VISIT_RESTORED, {step, 1}, step, stream);
}

#endif
