/* The bound rule's loops over neurons, compiled once for each instruction set. */
#include "kernels/cpu/cpu.h"
#include "kernels/models/bound_rule.h"

/* The variables of a rule lie in one array, which a compiler cannot tell apart. */
#ifdef __clang__
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
typedef uint32_t spike_count; /* Clang 14 does not vectorise a loop with a narrower sum */
#else
#define INDEPENDENT _Pragma("GCC ivdep")
typedef uint16_t spike_count;
#endif

QN_INLINE void read_state(const qn_neurons *neurons, size_t i, float *state) {
#pragma GCC unroll 16
    for (size_t v = 0; v < QN_RULE_VARIABLES; v++) {
        state[v] = neurons->state[v * neurons->variable_stride + i];
    }
}

/* `noisy` and `variant` are constants at each call, so that a point pays only for what it uses. */
QN_INLINE uint32_t update_with(const qn_neurons neurons, bool noisy, bool variant) {
    const qn_parameters parameters = *neurons.parameters;
    spike_count fired = 0;
    INDEPENDENT for (size_t i = 0; i < neurons.count; i++) {
        float state[QN_MAX_VARIABLES] = {0};
        qn_drive drive = {.field = neurons.field[i],
                          .normal = noisy ? qn_normal(neurons.noise[i]) : 0.0F,
                          .step = neurons.step,
                          .spiked = !QN_RULE_HAS(QN_ANALOG) && neurons.spikes[i] != 0,
                          .variant = variant};
        if (QN_RULE_HAS(QN_READS_UNIFORM) && !QN_RULE_HAS(QN_SCREENED)) {
            drive.uniform = qn_uniform(neurons.chance[i]);
        }
        for (size_t k = 0; QN_RULE_HAS(QN_READS_PAST) && k < QN_LAGS; k++) {
            drive.past[k] = neurons.past[k][i];
        }
        read_state(&neurons, i, state);
        bool spike;
        if (QN_RULE_HAS(QN_SCREENED)) {
            const float risk = rule_move(&parameters, state, drive);
            neurons.risk[i] = risk;
            spike = rule_exposed(risk, variant);
        } else {
            spike = rule_step(&parameters, state, drive);
        }
        if (!QN_RULE_HAS(QN_ANALOG)) {
            neurons.spikes[i] = spike;
        }
        fired = (spike_count)(fired + spike);
#pragma GCC unroll 16
        for (size_t v = 0; v < QN_RULE_VARIABLES; v++) {
            neurons.state[v * neurons.variable_stride + i] = state[v];
        }
    }
    return fired;
}

static uint32_t update(const qn_neurons *neurons) {
    const bool noisy = QN_RULE_HAS(QN_READS_NORMAL) && neurons->noise != NULL;
    if (QN_RULE_HAS(QN_READS_VARIANT) && neurons->variant) {
        return noisy ? update_with(*neurons, true, true) : update_with(*neurons, false, true);
    }
    return noisy ? update_with(*neurons, true, false) : update_with(*neurons, false, false);
}

QN_INLINE uint32_t decide_with(const qn_neurons neurons, bool variant) {
    const qn_parameters parameters = *neurons.parameters;
    spike_count fired = 0;
    INDEPENDENT for (size_t i = 0; i < neurons.count; i++) {
        const qn_drive drive = {.uniform = qn_uniform(neurons.chance[i]), .variant = variant};
        const bool spike = rule_fires(&parameters, neurons.risk[i], drive);
        neurons.spikes[i] = spike;
        fired = (spike_count)(fired + spike);
    }
    return fired;
}

static uint32_t decide(const qn_neurons *neurons) {
    if (!QN_RULE_HAS(QN_SCREENED)) {
        return 0;
    }
    return neurons->variant ? decide_with(*neurons, true) : decide_with(*neurons, false);
}

static uint32_t join(const qn_neurons *piece) {
    const qn_neurons neurons = *piece;
    const qn_parameters parameters = *neurons.parameters;
    spike_count fired = 0;
    INDEPENDENT for (size_t i = 0; i < neurons.count; i++) {
        float state[QN_MAX_VARIABLES] = {0};
        read_state(&neurons, i, state);
        const uint8_t spike = neurons.spikes[i] | rule_joins(&parameters, state, neurons.field[i]);
        neurons.spikes[i] = spike;
        fired = (spike_count)(fired + spike);
    }
    return fired;
}

static uint32_t count_charged(const qn_neurons *piece) {
    const qn_neurons neurons = *piece;
    const qn_parameters parameters = *neurons.parameters;
    uint32_t charged = 0;
    for (size_t i = 0; i < neurons.count; i++) {
        float state[QN_MAX_VARIABLES] = {0};
        read_state(&neurons, i, state);
        charged += rule_charged(&parameters, state);
    }
    return charged;
}

static void measure(const qn_neurons *piece, float (*restrict measures)[QN_CPU_PIECE]) {
    const qn_neurons neurons = *piece;
    for (size_t i = 0; i < neurons.count; i++) {
        float state[QN_MAX_VARIABLES] = {0};
        float values[QN_MEASURES] = {0};
        read_state(&neurons, i, state);
        rule_measure(state, values);
        for (size_t k = 0; k < QN_MEASURES; k++) {
            measures[k][i] = values[k];
        }
    }
}

const qn_rule_loops QN_OF_RULE(QN_RULE_TAG) = {update, decide, join, count_charged, measure};
