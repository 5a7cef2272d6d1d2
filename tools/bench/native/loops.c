#include "tools/bench/native/loops.h"

#include <stdio.h>

#include "kernels/cpu/analog/analog.h"
#include "kernels/cpu/scatter.h"

#define CHANGED_ROWS 128 /* about as many of the paper's neurons begin to fire at a step */
#define DEGREE 100
#define ROW_LINES ((DEGREE + QN_LINE_SYNAPSES - 1) / QN_LINE_SYNAPSES)
#define LINES_AHEAD 24
#define SWEEP_POINTS 60

static double make_words(void *context) {
    const session *self = context;
    self->kernels->words((qn_stream){0}, 0, ROW_WEIGHTS / QN_CPU_GRAIN, (uint32_t *)self->memory);
    return (double)ROW_WEIGHTS / 8;
}

static double make_weights(void *context) {
    const session *self = context;
    self->kernels->weights((qn_stream){0}, 0, ROW_WEIGHTS / QN_CPU_GRAIN, (int16_t *)self->memory);
    return (double)ROW_WEIGHTS / 8;
}

rate time_words(const session *self) {
    return measure(self, "`words`", "blocks", make_words, (void *)self);
}

rate time_weights(const session *self) {
    return measure(self, "`weights`", "blocks", make_weights, (void *)self);
}

typedef struct dense {
    const qn_cpu_kernels *kernels;
    row_set matrix;
} dense;

static double add_rows(void *context) {
    const dense *self = context;
    _Alignas(64) int32_t totals[ROW_WEIGHTS] = {0};
    for (size_t k = 0; k < self->matrix.count; k += CHANGED_ROWS) {
        const qn_row_list list = {self->matrix.order + k,
                                  (uint32_t)qn_min(CHANGED_ROWS, self->matrix.count - k)};
        self->kernels->add_rows(totals, ROW_WEIGHTS, (const int16_t *)self->matrix.first,
                                ROW_WEIGHTS, list);
    }
    return (double)(self->matrix.count * ROW_BYTES);
}

rate time_add_rows(const session *self, const char *name, row_set matrix) {
    const size_t count = matrix.count * ROW_WEIGHTS;
    self->kernels->weights((qn_stream){0}, 0, (uint32_t)(count / QN_CPU_GRAIN),
                           (int16_t *)self->memory);
    return measure(self, name, "bytes", add_rows, &(dense){self->kernels, matrix});
}

/* Rows in a random order. Weights are 0, which costs the same and lets no sum overflow. */
typedef struct sparse {
    int32_t *sums;
    const uint32_t *order, *synapses;
    size_t rows;
} sparse;

static sparse make_sparse(const session *self, uint32_t neurons, size_t count, size_t row_words) {
    uint32_t *order = (uint32_t *)(self->memory + 4 * MB);
    memset(self->memory, 0, 6 * MB);
    shuffle(order, count);
    return (sparse){(int32_t *)self->memory, order,
                    random_words(self->memory + 6 * MB, count * row_words, neurons), count};
}

static double add_lines(void *context) {
    const sparse self = *(const sparse *)context;
    const qn_line *lines = (const qn_line *)self.synapses;
    for (size_t k = 0; k < self.rows; k++) {
        const qn_line *row = lines + self.order[k] * ROW_LINES;
        const qn_line *ahead = lines + self.order[k + LINES_AHEAD / ROW_LINES] * ROW_LINES;
        for (size_t line = 0; line < ROW_LINES; line++) {
            __builtin_prefetch(ahead + line);
            qn_scatter_line(self.sums, row + line, 1);
        }
    }
    const size_t count = self.rows * ROW_LINES;
    return (double)count * QN_LINE_SYNAPSES;
}

rate time_lines(const session *self, const char *name, uint32_t neurons) {
    sparse network = make_sparse(self, neurons, neurons, ROW_LINES * QN_LINE_SYNAPSES);
    return measure(self, name, "synapses", add_lines, &network);
}

static double add_lists(void *context) {
    static const int16_t weights[DEGREE];
    const int16_t *volatile unknown = weights;
    const sparse self = *(const sparse *)context;
    for (size_t k = 0; k < self.rows; k++) {
        for (size_t at = 0; at < DEGREE; at += QN_LINE_SYNAPSES) {
            __builtin_prefetch(self.synapses + self.order[k + 2] * DEGREE + at);
        }
        const qn_synapses row = {DEGREE, self.synapses + self.order[k] * DEGREE, unknown};
        qn_scatter(self.sums, row, 1);
    }
    return (double)(self.rows * DEGREE);
}

rate time_lists(const session *self, const char *name, uint32_t neurons) {
    sparse network = make_sparse(self, neurons, 100000, DEGREE);
    return measure(self, name, "synapses", add_lists, &network);
}

static double multiply(void *context) {
    const session *self = context;
    int32_t *totals[SWEEP_POINTS];
    for (size_t lane = 0; lane < SWEEP_POINTS; lane++) {
        totals[lane] = (int32_t *)(self->memory + 3 * MB) + lane * ROW_WEIGHTS;
    }
    self->kernels->product->multiply(self->memory, self->memory + 2 * MB, ROW_WEIGHTS, totals,
                                     SWEEP_POINTS, 0, ROW_WEIGHTS);
    return (double)(SWEEP_POINTS * ROW_WEIGHTS * ROW_WEIGHTS);
}

rate time_product(const session *self) {
    random_words(self->memory, 3 * MB / sizeof(uint32_t), UINT32_MAX);
    return measure(self, "`multiply`, 60 points", "weights", multiply, (void *)self);
}

typedef struct piece {
    _Alignas(64) float state[QN_MAX_VARIABLES][QN_CPU_PIECE], field[QN_CPU_PIECE],
        past[QN_LAGS][QN_CPU_PIECE], risk[QN_CPU_PIECE];
    uint32_t noise[QN_CPU_PIECE], chance[QN_CPU_PIECE];
    uint8_t spikes[QN_CPU_PIECE];
    qn_parameters parameters;
    const session *session;
    qn_rule rule;
    bool noisy;
} piece;

static double update(void *context) {
    piece *self = context;
    const uint32_t *noise = self->noisy ? self->noise : NULL;
    qn_cpu_rule_loops(self->session->path, self->rule)
        ->update(&(qn_neurons){
            .parameters = &self->parameters,
            .count = QN_CPU_PIECE,
            .step = 1,
            .state = self->state[0],
            .variable_stride = QN_CPU_PIECE,
            .spikes = self->spikes,
            .field = self->field,
            .noise = noise,
            .chance = self->chance,
            .past = {self->past[0], self->past[1]},
            .risk = self->risk,
        });
    return QN_CPU_PIECE;
}

/* Rules have no branches, so their speed does not depend on the values: here all are a half. */
static void report_rule(const session *self, const char *name, qn_rule rule, bool noisy,
                        rate cache) {
    piece *neurons = (piece *)self->memory;
    *neurons = (piece){.session = self, .rule = rule, .noisy = noisy};
    const float half = 0.5F;
    for (size_t at = 0; at < sizeof neurons->parameters; at += sizeof half) {
        memcpy((char *)&neurons->parameters + at, &half, sizeof half);
    }
    for (size_t i = 0; i < QN_CPU_PIECE; i++) {
        neurons->field[i] = neurons->past[0][i] = neurons->past[1][i] = half;
    }
    random_words(neurons->noise, QN_CPU_PIECE, UINT32_MAX);
    random_words(neurons->chance, QN_CPU_PIECE, UINT32_MAX);

    char title[64];
    snprintf(title, sizeof title, "`update`, %s%s", name, noisy ? " with noise" : "");
    /* The field, or its past, and then the state and the random bits. */
    const bool spiking = !qn_rule_has(rule, QN_ANALOG);
    const uint32_t words =
        1 + (spiking ? qn_rules[rule]->variables : 0) + noisy + qn_update_reads_chance(rule);
    report_loop(measure(self, title, "neurons", update, neurons), cache, 4.0 * words + spiking);
}

void report_rules(const session *self, rate cache) {
#define NAMED_RULE(name) {#name, qn_rule_##name},
    static const struct {
        const char *name;
        qn_rule rule;
    } all[] = {QN_RULES(NAMED_RULE)};
    for (size_t k = 0; k < sizeof all / sizeof *all; k++) {
        report_rule(self, all[k].name, all[k].rule, false, cache);
        if (qn_rule_has(all[k].rule, QN_READS_NORMAL)) {
            report_rule(self, all[k].name, all[k].rule, true, cache);
        }
    }
}
