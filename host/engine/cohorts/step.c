#include "host/engine/cohorts/step.h"

#include "host/engine/cohorts/history.h"
#include "kernels/models/stochastic.h"

/* A probability that is lost in rounding when taken from 1. */
#define NEGLIGIBLE 0x1p-54

_Static_assert(sizeof((qn_cohort){0}.state) == qn_stochastic_variables * sizeof(float), "");

typedef struct stepper {
    const qn_cohort_simulation *simulation;
    uint32_t step;
    qn_rng spikes, ages;
} stepper;

static qn_cohort *cohorts_of(const qn_batch *batch, qn_cohort_state *cohort_state,
                             uint32_t population) {
    return (qn_cohort *)(cohort_state + 1) + population * qn_cohorts_room(batch);
}

static const qn_stochastic *neuron_of(const qn_cohort_simulation *simulation, uint32_t population) {
    return QN_PARAMETERS(const qn_stochastic,
                         &simulation->dynamics->population[population].parameters);
}

/* The mean part of qn_field, for counts of all 32 bits. A graph that is not full has either no
 * synapses or no weights. The neurons that fired ignore it, so self-connections do not matter. */
static float field_of(const qn_cohort_simulation *simulation, uint32_t target) {
    const qn_graph *graph = &simulation->batch->graph;
    float field = 0;
    for (uint32_t source = 0; source < graph->populations; source++) {
        const qn_projection projection = simulation->dynamics->population[target].from[source];
        if (graph->restricts == 0 && graph->gap_scale[target][source] == 0) {
            field +=
                projection.mu * (float)simulation->cohort_state->spikes[source] / projection.size;
        }
    }
    return field;
}

/* Moves the potentials on, and merges the cohorts that have become alike. */
static void integrate(const stepper *self, uint32_t population) {
    const qn_cohort_simulation *simulation = self->simulation;
    qn_cohort *cohorts = cohorts_of(simulation->batch, simulation->cohort_state, population);
    const qn_stochastic neuron = *neuron_of(simulation, population);
    const uint32_t count = simulation->cohort_state->cohorts[population];
    qn_drive drive = {.field = field_of(simulation, population), .step = self->step};
    uint32_t kept = 0;
    for (uint32_t c = 0; c < count; c++) {
        qn_cohort cohort = cohorts[c];
        drive.spiked = cohort.quiet_from == self->step;
        qn_stochastic_integrate(&neuron, cohort.state, drive);
        if (kept > 0 && cohorts[kept - 1].state[0] == cohort.state[0] &&
            cohorts[kept - 1].state[1] == cohort.state[1]) {
            cohort.neurons += cohorts[--kept].neurons;
        }
        cohorts[kept++] = cohort;
    }
    simulation->cohort_state->cohorts[population] = kept;
}

/* Takes those that fire out of their cohorts, and returns their number. */
static uint32_t fire(stepper *self, uint32_t population) {
    const qn_cohort_simulation *simulation = self->simulation;
    qn_cohort *cohorts = cohorts_of(simulation->batch, simulation->cohort_state, population);
    const qn_stochastic *neuron = neuron_of(simulation, population);
    const uint32_t count = simulation->cohort_state->cohorts[population];
    uint32_t all = 0;
    uint32_t kept = 0;
    uint32_t born_from = 0;
    for (uint32_t c = 0; c < count; c++) {
        const qn_cohort cohort = cohorts[c];
        const float chance =
            qn_stochastic_firing(neuron, cohort.state[0], simulation->dynamics->variant);
        const uint32_t spikes =
            cohort.state[1] == 0 ? qn_binomial(&self->spikes, cohort.neurons, chance) : 0;
        if (spikes > 0 && qn_histograms_wanted(simulation->batch->histograms)) {
            const qn_cohort_spikes fired = {self->step, population, spikes,
                                            cohort,     born_from,  c == 0};
            qn_history_fire(simulation->cohort_state, simulation->batch, &fired, &self->ages);
        }
        born_from = cohort.quiet_from;
        all += spikes;
        if (spikes < cohort.neurons) {
            cohorts[kept] = cohort;
            cohorts[kept++].neurons -= spikes;
        }
    }
    simulation->cohort_state->cohorts[population] = kept;
    return all;
}

/* Step 0, as far as `fire` takes any other. */
static void start(stepper *self) {
    const qn_cohort_simulation *simulation = self->simulation;
    const qn_graph *graph = &simulation->batch->graph;
    qn_cohort_state *cohort_state = simulation->cohort_state;
    const uint64_t rings = qn_long_rings_offset(simulation->batch);
    memset((char *)cohort_state + rings, 0, qn_cohort_state_bytes(simulation->batch) - rings);
    uint32_t sizes[QN_MAX_POPULATIONS] = {0};
    for (uint32_t p = 0; p < graph->populations; p++) {
        sizes[p] = graph->first[p + 1] - graph->first[p];
    }
    cohort_state->spikes[0] = simulation->dynamics->initial_spikes;
    if (graph->populations > 1) {
        qn_pick(&self->spikes, cohort_state->spikes[0], sizes, graph->populations,
                cohort_state->spikes);
    }
    for (uint32_t p = 0; p < graph->populations; p++) {
        const double x0 = (double)simulation->dynamics->population[p].start_below * 0x1p-32;
        cohort_state->spikes[p] +=
            qn_binomial(&self->spikes, sizes[p] - cohort_state->spikes[p], x0);
        qn_cohort unfired = {sizes[p] - cohort_state->spikes[p]};
        qn_stochastic_start(neuron_of(simulation, p), unfired.state);
        *cohorts_of(simulation->batch, cohort_state, p) = unfired;
        cohort_state->cohorts[p] = unfired.neurons > 0;
        cohort_state->history[p].unfired = unfired.neurons;
    }
}

/* Those that have just fired make a cohort, whose state the next step resets. */
static bool gather(const stepper *self, uint32_t population) {
    const qn_cohort_simulation *simulation = self->simulation;
    qn_cohort_state *cohort_state = simulation->cohort_state;
    const uint32_t spikes = cohort_state->spikes[population];
    qn_history_add(cohort_state, simulation->batch, population);
    if (spikes == 0) {
        return true;
    }
    if (cohort_state->cohorts[population] == qn_cohorts_room(simulation->batch)) {
        return false;
    }
    cohorts_of(simulation->batch, cohort_state, population)[cohort_state->cohorts[population]++] =
        (qn_cohort){spikes, self->step + 1};
    return true;
}

/* After a silent step: whether the probability of never firing again, the note's equation 19,
 * rounds to 1. It falls short by at most the sum of all later chances, and a small chance shrinks
 * at least as fast as the potential, by gamma a step. */
static bool is_dead(const qn_cohort_simulation *simulation) {
    for (uint32_t p = 0; p < simulation->batch->graph.populations; p++) {
        const qn_cohort *cohorts = cohorts_of(simulation->batch, simulation->cohort_state, p);
        const qn_stochastic *neuron = neuron_of(simulation, p);
        double expected = 0;
        for (uint32_t c = 0; c < simulation->cohort_state->cohorts[p]; c++) {
            expected +=
                (double)cohorts[c].neurons *
                qn_stochastic_firing(neuron, cohorts[c].state[0], simulation->dynamics->variant);
        }
        if (expected * neuron->gamma >
            NEGLIGIBLE / QN_MAX_POPULATIONS * (1 - (double)neuron->gamma)) {
            return false;
        }
    }
    return true;
}

static qn_rng rng_of(const qn_cohort_simulation *simulation, uint32_t replica) {
    return (qn_rng){qn_stream_of(simulation->batch->graph.seed, QN_DRAW_COHORTS,
                                 simulation->network, replica, simulation->cohort_state->steps)};
}

bool qn_cohort_simulation_step(const qn_cohort_simulation *simulation) {
    qn_cohort_state *cohort_state = simulation->cohort_state;
    const uint32_t populations = simulation->batch->graph.populations;
    stepper self = {simulation, cohort_state->steps, rng_of(simulation, 0), rng_of(simulation, 1)};
    if (self.step == 0) {
        start(&self);
    }
    for (uint32_t p = 0; self.step > 0 && p < populations; p++) {
        integrate(&self, p);
    }
    bool silent = true;
    for (uint32_t p = 0; p < populations; p++) {
        if (self.step > 0) {
            cohort_state->spikes[p] = fire(&self, p);
        }
        if (!gather(&self, p)) {
            return false;
        }
        silent &= cohort_state->spikes[p] == 0;
    }
    cohort_state->steps++;
    cohort_state->dead =
        silent && self.step >= simulation->dynamics->absorbing_from && is_dead(simulation);
    return true;
}

void qn_cohort_simulation_save(const qn_cohort_simulation *simulation, void *snapshot) {
    qn_cohort_state *copy = memset(snapshot, 0, qn_snapshot_bytes(simulation->batch));
    *copy = *simulation->cohort_state;
    for (uint32_t p = 0; p < simulation->batch->graph.populations; p++) {
        memcpy(cohorts_of(simulation->batch, copy, p),
               cohorts_of(simulation->batch, simulation->cohort_state, p),
               copy->cohorts[p] * sizeof(qn_cohort));
    }
    const uint64_t rings = qn_long_rings_offset(simulation->batch);
    memcpy((char *)copy + rings, (const char *)simulation->cohort_state + rings,
           qn_cohort_state_bytes(simulation->batch) - rings);
}
