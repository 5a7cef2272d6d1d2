/* The definition of a step of analog neurons. */
#include "host/engine/reference.h"

#include "kernels/common/analog.h"
#include "kernels/common/gaussian.h"

/* One replica of one run. */
typedef struct lane_view {
    const qn_dynamics *dynamics;
    uint32_t network, replica;
    float *activations;
} lane_view;

static uint32_t draw(const qn_reference *self, const lane_view *lane, qn_purpose purpose,
                     uint32_t i) {
    return qn_stream_word(qn_stream_of(self->batch.graph.seed, purpose,
                                       self->batch.first_network + lane->network, lane->replica,
                                       self->step),
                          i);
}

static void start_lane(const qn_reference *self, const lane_view *lane) {
    for (uint32_t i = 0; i < self->batch.graph.neurons; i++) {
        lane->activations[i] = qn_activation_of(qn_start_level(draw(self, lane, QN_DRAW_START, i)));
    }
}

static void update_lane(qn_reference *self, const lane_view *lane) {
    const qn_graph *graph = &self->batch.graph;
    qn_reference_clear_sums(self);
    for (uint32_t source = 0; source < graph->neurons && !qn_stop_raised(self->stop); source++) {
        qn_reference_add_row(self, lane->network, source, qn_level_of(lane->activations[source]));
    }
    for (uint32_t i = 0; i < graph->neurons; i++) {
        const qn_population_dynamics *cell =
            &lane->dynamics->population[qn_population_of(graph, i)];
        float field = 0;
        for (size_t p = 0; p < graph->populations; p++) {
            const size_t at = p * graph->neurons + i;
            field += qn_analog_field(cell->from[p], (float)self->counts[at], (float)self->sums[at]);
        }
        const float normal =
            lane->dynamics->noisy ? qn_normal(draw(self, lane, QN_DRAW_NOISE, i)) : 0;
        const float response = qn_rule_respond(self->batch.rule, &cell->parameters, field, normal);
        lane->activations[i] = qn_activation_of(qn_level_of(response));
    }
}

static void measure(const qn_batch *batch, const float *activations, double *reals) {
    const qn_graph *graph = &batch->graph;
    for (uint32_t p = 0; p < graph->populations; p++) {
        uint64_t total = 0;
        for (uint32_t i = graph->first[p]; i < graph->first[p + 1]; i++) {
            total += qn_level_of(activations[i]);
        }
        reals[p] = qn_levels_real(total);
    }
    if (batch->replicas == 2) {
        const float *twins = activations + graph->neurons;
        qn_squares squares = {0, 0};
        for (uint32_t i = 0; i < graph->neurons; i++) {
            qn_squares_add(&squares, qn_level_of(activations[i]), qn_level_of(twins[i]));
        }
        reals[graph->populations] = qn_squares_real(squares);
    }
}

void qn_reference_step_analog(qn_reference *self, size_t run, double *reals) {
    const qn_batch *batch = &self->batch;
    float *activations = qn_snapshot_of(batch, self->now, run).state;
    for (uint32_t replica = 0; replica < batch->replicas; replica++) {
        const lane_view lane = {.dynamics = &batch->dynamics[run / batch->networks],
                                .network = (uint32_t)(run % batch->networks),
                                .replica = replica,
                                .activations =
                                    activations + (size_t)replica * batch->graph.neurons};
        if (self->step == 0) {
            start_lane(self, &lane);
        } else {
            update_lane(self, &lane);
        }
    }
    measure(batch, activations, reals);
}
