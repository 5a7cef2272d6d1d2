/* The only place on the GPU where a rule runs. */
#ifndef QN_CUDA_RULE_CUH
#define QN_CUDA_RULE_CUH

#include "kernels/common/gaussian.h"
#include "kernels/cuda/quad.cuh"

/* All indices into one are constants once loops are unrolled, so it stays in registers. */
template <uint32_t Floats> using quad_floats = float[QN_QUAD][Floats];
using quad_state = quad_floats<QN_MAX_VARIABLES>;

/* For QN_KERNEL_WITH: as many as do not make the rule's kernels spill. */
template <qn_rule rule> constexpr int blocks_for = (QN_RULES(QN_RULE_VARIABLES) 0U) > 2 ? 2 : 3;

/* The quad's place in a row of its lane's state. */
QN_DEVICE float4 &stored(const qn_gpu_job &job, const run_view &run, const quad_view &quad,
                         uint32_t row) {
    const uint64_t lane = (uint64_t)run.index * job.replicas + quad.replica;
    return reinterpret_cast<float4 *>(
        job.state)[(lane * job.variables + row) * (job.pitch / QN_QUAD) + quad.index];
}

template <uint32_t Floats> QN_DEVICE void unpack(float4 row, quad_floats<Floats> &to, uint32_t k) {
    to[0][k] = row.x;
    to[1][k] = row.y;
    to[2][k] = row.z;
    to[3][k] = row.w;
}

template <qn_rule Rule>
QN_DEVICE void recall(const qn_gpu_job &job, const run_view &run, const quad_view &quad,
                      const float (&fields)[QN_QUAD], quad_floats<QN_LAGS> &past) {
    const auto ring = [&](uint32_t lag) -> float4 & {
        const uint32_t first = qn_rule_variables(Rule);
        return stored(job, run, quad,
                      first + qn_past_row(job.variables - first, quad.now.step, lag));
    };
    const auto present = [&](uint32_t j) { return qn_past_of(fields[j], flag_of(quad.before, j)); };
    ring(0) = make_float4(present(0), present(1), present(2), present(3));
#pragma unroll
    for (uint32_t k = 0; k < QN_LAGS; k++) {
        unpack(ring(run.dynamics->lag[k]), past, k);
    }
}

/* Starts or updates the quad, and returns its spikes as flags. */
template <qn_rule Rule>
QN_DEVICE uint32_t take_step(const qn_gpu_job &job, const run_view &run, const quad_view &quad,
                             const float (&fields)[QN_QUAD], quad_state &state) {
    const bool starts = quad.now.step == 0;
    const bool noisy = qn_rule_reads(Rule, QN_READS_NORMAL) && run.dynamics->noisy;
    qn_block bits = {};
    qn_block chances = {};
    quad_floats<QN_LAGS> past = {};
    if (starts || noisy) {
        bits = draw_quad(job, run, quad, starts ? QN_DRAW_START : QN_DRAW_NOISE);
    }
    if (qn_rule_reads(Rule, QN_READS_UNIFORM)) {
        chances = draw_quad(job, run, quad, QN_DRAW_CHANCE);
    }
    if (qn_rule_reads(Rule, QN_READS_PAST) && !starts) {
        recall<Rule>(job, run, quad, fields, past);
    }
    uint32_t spikes = 0;
#pragma unroll
    for (uint32_t j = 0; j < QN_QUAD; j++) {
        const qn_population_dynamics &cell = cell_of(run, quad, j);
        qn_drive drive = {};
        drive.field = fields[j];
        drive.uniform = qn_uniform(chances.word[j]);
        memcpy(drive.past, past[j], sizeof drive.past);
        drive.step = quad.now.step;
        drive.spiked = flag_of(quad.before, j);
        drive.variant = run.dynamics->variant;
        bool spike;
        if (starts) {
            qn_rule_start(Rule, &cell.parameters, state[j]);
            spike = drive.spiked || bits.word[j] < cell.start_below; /* see qn_launch_ignite */
        } else {
            drive.normal = noisy ? qn_normal(bits.word[j]) : 0.0F;
            spike = qn_rule_step(Rule, &cell.parameters, state[j], drive);
        }
        spikes |= (uint32_t)(spike && is_neuron(job, quad, j)) << 8 * j;
    }
#pragma unroll
    for (uint32_t v = 0; v < qn_rule_variables(Rule); v++) {
        stored(job, run, quad, v) = make_float4(state[0][v], state[1][v], state[2][v], state[3][v]);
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

template <qn_rule Rule>
QN_DEVICE void add_measures(const qn_gpu_job &job, const run_view &run, const quad_view &quad,
                            const quad_state &state, int64_t (&sums)[QN_MEASURES]) {
#pragma unroll
    for (uint32_t j = 0; j < QN_QUAD; j++) {
        float measures[QN_MEASURES] = {};
        qn_rule_measure(Rule, state[j], measures);
#pragma unroll
        for (uint32_t k = 0; k < QN_MEASURES; k++) {
            sums[k] +=
                qn_fixed(is_neuron(job, quad, j) ? measures[k] : 0, run.dynamics->measure_scale[k]);
        }
    }
}

template <qn_rule Rule>
QN_DEVICE outcome apply_rule(const qn_gpu_job &job, const run_view &run, const quad_view &quad,
                             const float (&fields)[QN_QUAD]) {
    quad_state state;
#pragma unroll
    for (uint32_t v = 0; v < qn_rule_variables(Rule); v++) {
        unpack(stored(job, run, quad, v), state, v);
    }
    const auto joins = [&](uint32_t j) {
        return qn_rule_joins(Rule, &cell_of(run, quad, j).parameters, state[j], fields[j]);
    };
    const auto charged = [&](uint32_t j) {
        return qn_rule_charged(Rule, &cell_of(run, quad, j).parameters, state[j]);
    };
    outcome result = {};
    result.spikes = quad.now.joins ? quad.before | neurons_where(job, quad, joins)
                                   : take_step<Rule>(job, run, quad, fields, state);
    if (qn_rule_is_measured(Rule)) {
        add_measures<Rule>(job, run, quad, state, result.measures);
    }
    /* Looking is costly, so a lane counts as charged until it has been silent for a pass. */
    if (qn_rule_lingers(Rule)) {
        result.charged = senders_in(job, census_before(job, run, quad)) > 0
                             ? quad.index == 0
                             : neurons_where(job, quad, charged) != 0;
    }
    return result;
}

#endif
