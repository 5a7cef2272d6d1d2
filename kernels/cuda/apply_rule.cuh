/* The only place on the GPU where a rule runs. */
#ifndef QN_CUDA_APPLY_RULE_CUH
#define QN_CUDA_APPLY_RULE_CUH

#include "kernels/common/gaussian.h"
#include "kernels/cuda/quad.cuh"
#include "kernels/models/bound_rule.h"

/* All indices into one are constants once loops are unrolled, so it stays in registers. */
template <uint32_t Floats> using quad_floats = float[QN_QUAD][Floats];
using quad_state = quad_floats<QN_RULE_VARIABLES>;

/* For QN_KERNEL_WITH: as many as do not make the rule's kernels spill. */
constexpr int rule_blocks = QN_RULE_VARIABLES > 6                              ? 1
                            : QN_RULE_VARIABLES + QN_RULE_HAS(QN_CASCADES) > 2 ? 2
                                                                               : 3;

/* The quad's place in a row of its lane's state. */
QN_DEVICE float4 &stored(const qn_gpu_job &job, const simulation_view &simulation,
                         const quad_view &quad, uint32_t row) {
    const uint64_t lane = (uint64_t)simulation.index * job.replicas + quad.replica;
    return reinterpret_cast<float4 *>(
        job.state)[(lane * job.variables + row) * (job.pitch / QN_QUAD) + quad.index];
}

template <uint32_t Floats> QN_DEVICE void unpack(float4 row, quad_floats<Floats> &to, uint32_t k) {
    to[0][k] = row.x;
    to[1][k] = row.y;
    to[2][k] = row.z;
    to[3][k] = row.w;
}

QN_DEVICE void recall(const qn_gpu_job &job, const simulation_view &simulation,
                      const quad_view &quad, const float (&fields)[QN_QUAD],
                      quad_floats<QN_LAGS> &past) {
    const auto ring = [&](uint32_t lag) -> float4 & {
        const uint32_t first = QN_RULE_VARIABLES;
        return stored(job, simulation, quad,
                      first + qn_past_row(job.variables - first, quad.now.step, lag));
    };
    const auto present = [&](uint32_t j) { return qn_past_of(fields[j], flag_of(quad.before, j)); };
    ring(0) = make_float4(present(0), present(1), present(2), present(3));
#pragma unroll
    for (uint32_t k = 0; k < QN_LAGS; k++) {
        unpack(ring(simulation.dynamics->lag[k]), past, k);
    }
}

/* Starts or updates the quad, and returns its spikes as flags. */
QN_DEVICE uint32_t take_step(const qn_gpu_job &job, const simulation_view &simulation,
                             const quad_view &quad, const float (&fields)[QN_QUAD],
                             quad_state &state) {
    const bool starts = quad.now.step == 0;
    const bool noisy = QN_RULE_HAS(QN_READS_NORMAL) && simulation.dynamics->noisy;
    qn_block bits = {};
    qn_block chances = {};
    quad_floats<QN_LAGS> past = {};
    if (starts || noisy) {
        bits = draw_quad(job, simulation, quad, starts ? QN_DRAW_START : QN_DRAW_NOISE);
    }
    if (QN_RULE_HAS(QN_READS_UNIFORM)) {
        chances = draw_quad(job, simulation, quad, QN_DRAW_CHANCE);
    }
    if (QN_RULE_HAS(QN_READS_PAST) && !starts) {
        recall(job, simulation, quad, fields, past);
    }
    uint32_t spikes = 0;
#pragma unroll
    for (uint32_t j = 0; j < QN_QUAD; j++) {
        const qn_population_dynamics &target = target_of(simulation, quad, j);
        qn_drive drive = {};
        drive.field = fields[j];
        drive.uniform = qn_uniform(chances.word[j]);
        memcpy(drive.past, past[j], sizeof drive.past);
        drive.step = quad.now.step;
        drive.spiked = flag_of(quad.before, j);
        drive.variant = simulation.dynamics->variant;
        bool spike;
        if (starts) {
            rule_start(&target.parameters, state[j]);
            spike = drive.spiked ||
                    bits.word[j] < target.start_below; /* see qn_launch_initial_spikes */
        } else {
            drive.normal = noisy ? qn_normal(bits.word[j]) : 0.0F;
            spike = rule_step(&target.parameters, state[j], drive);
        }
        spikes |= (uint32_t)(spike && is_neuron(job, quad, j)) << 8 * j;
    }
#pragma unroll
    for (uint32_t v = 0; v < QN_RULE_VARIABLES; v++) {
        stored(job, simulation, quad, v) =
            make_float4(state[0][v], state[1][v], state[2][v], state[3][v]);
    }
    return spikes;
}

/* The flags of the quad's neurons, padding aside, for whose index `test` holds. */
template <class Test>
QN_DEVICE uint32_t neurons_where(const qn_gpu_job &job, const quad_view &quad, Test test) {
    uint32_t flags = 0;
#pragma unroll
    for (uint32_t j = 0; j < QN_QUAD; j++) {
        flags |= (uint32_t)(test(j) && is_neuron(job, quad, j)) << 8 * j;
    }
    return flags;
}

/* What a pass made of a quad. */
struct outcome {
    uint32_t spikes; /* flags */
    bool charged;    /* true for some quad of a lane, if any of its neurons is */
    int64_t measures[QN_MEASURES];
};

QN_DEVICE void add_measures(const qn_gpu_job &job, const simulation_view &simulation,
                            const quad_view &quad, const quad_state &state,
                            int64_t (&sums)[QN_MEASURES]) {
#pragma unroll
    for (uint32_t j = 0; j < QN_QUAD; j++) {
        float measures[QN_MEASURES] = {};
        rule_measure(state[j], measures);
#pragma unroll
        for (uint32_t k = 0; k < QN_MEASURES; k++) {
            sums[k] += qn_fixed(is_neuron(job, quad, j) ? measures[k] : 0,
                                simulation.dynamics->measure_scale[k]);
        }
    }
}

QN_DEVICE outcome apply_rule(const qn_gpu_job &job, const simulation_view &simulation,
                             const quad_view &quad, const float (&fields)[QN_QUAD]) {
    quad_state state;
#pragma unroll
    for (uint32_t v = 0; v < QN_RULE_VARIABLES; v++) {
        unpack(stored(job, simulation, quad, v), state, v);
    }
    const auto joins = [&](uint32_t j) {
        return rule_joins(&target_of(simulation, quad, j).parameters, state[j], fields[j]);
    };
    const auto charged = [&](uint32_t j) {
        return rule_charged(&target_of(simulation, quad, j).parameters, state[j]);
    };
    outcome result = {};
    result.spikes = quad.now.joins ? quad.before | neurons_where(job, quad, joins)
                                   : take_step(job, simulation, quad, fields, state);
    if (QN_RULE_HAS(QN_MEASURED)) {
        add_measures(job, simulation, quad, state, result.measures);
    }
    /* Looking is costly, so a lane counts as charged until it has been silent for a pass. */
    if (QN_RULE_HAS(QN_LINGERS)) {
        result.charged = senders_in(job, lane_counts_before(job, simulation, quad)) > 0
                             ? quad.index == 0
                             : neurons_where(job, quad, charged) != 0;
    }
    return result;
}

#endif
