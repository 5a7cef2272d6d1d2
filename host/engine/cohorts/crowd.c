#include "host/engine/cohorts/crowd.h"

#include "host/engine/cohorts/history.h"

/* A probability that is lost in rounding when taken from 1. */
#define NEGLIGIBLE 0x1p-54

typedef struct stepper {
    const qn_crowd_run *run;
    uint32_t step;
    qn_dice spikes, ages;
} stepper;

static qn_cohort *cohorts_of(const qn_batch *batch, qn_crowd *crowd, uint32_t population) {
    return (qn_cohort *)(crowd + 1) + population * qn_cohorts_room(batch);
}

static const qn_stochastic *neuron_of(const qn_crowd_run *run, uint32_t population) {
    return &run->dynamics->cell[population].parameters.stochastic;
}

/* The mean part of qn_field, for counts of all 32 bits. A graph that is not full has either no
 * synapses or no weights. The neurons that fired ignore it, so self-connections do not matter. */
static float field_of(const qn_crowd_run *run, uint32_t target) {
    const qn_graph *graph = &run->batch->graph;
    float field = 0;
    for (uint32_t source = 0; source < graph->populations; source++) {
        const qn_coupling coupling = run->dynamics->cell[target].from[source];
        if (graph->restricts == 0 && graph->gap_scale[target][source] == 0) {
            field += coupling.mu * (float)run->crowd->spikes[source] / coupling.size;
        }
    }
    return field;
}

/* Moves the potentials on, and merges the cohorts that have become alike. */
static void integrate(const stepper *self, uint32_t population) {
    const qn_crowd_run *run = self->run;
    qn_cohort *cohorts = cohorts_of(run->batch, run->crowd, population);
    const qn_stochastic neuron = *neuron_of(run, population);
    const uint32_t count = run->crowd->cohorts[population];
    qn_drive drive = {.field = field_of(run, population), .step = self->step};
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
    run->crowd->cohorts[population] = kept;
}

/* Takes those that fire out of their cohorts, and returns their number. */
static uint32_t fire(stepper *self, uint32_t population) {
    const qn_crowd_run *run = self->run;
    qn_cohort *cohorts = cohorts_of(run->batch, run->crowd, population);
    const qn_stochastic *neuron = neuron_of(run, population);
    const uint32_t count = run->crowd->cohorts[population];
    uint32_t all = 0;
    uint32_t kept = 0;
    uint32_t born_from = 0;
    for (uint32_t c = 0; c < count; c++) {
        const qn_cohort cohort = cohorts[c];
        const float chance = qn_stochastic_firing(neuron, cohort.state[0], run->dynamics->variant);
        const uint32_t spikes =
            cohort.state[1] == 0 ? qn_binomial(&self->spikes, cohort.neurons, chance) : 0;
        if (spikes > 0 && qn_histograms_wanted(run->batch->histograms)) {
            const qn_volley volley = {self->step, population, spikes, cohort, born_from, c == 0};
            qn_history_fire(run->crowd, run->batch, &volley, &self->ages);
        }
        born_from = cohort.quiet_from;
        all += spikes;
        if (spikes < cohort.neurons) {
            cohorts[kept] = cohort;
            cohorts[kept++].neurons -= spikes;
        }
    }
    run->crowd->cohorts[population] = kept;
    return all;
}

/* Step 0, as far as `fire` takes any other. */
static void start(stepper *self) {
    const qn_crowd_run *run = self->run;
    const qn_graph *graph = &run->batch->graph;
    qn_crowd *crowd = run->crowd;
    const uint64_t rings = qn_long_rings_offset(run->batch);
    memset((char *)crowd + rings, 0, qn_crowd_bytes(run->batch) - rings);
    uint32_t sizes[QN_MAX_POPULATIONS] = {0};
    for (uint32_t p = 0; p < graph->populations; p++) {
        sizes[p] = graph->first[p + 1] - graph->first[p];
    }
    crowd->spikes[0] = run->dynamics->initial_spikes;
    if (graph->populations > 1) {
        qn_pick(&self->spikes, crowd->spikes[0], sizes, graph->populations, crowd->spikes);
    }
    for (uint32_t p = 0; p < graph->populations; p++) {
        const double x0 = (double)run->dynamics->cell[p].start_below * 0x1p-32;
        crowd->spikes[p] += qn_binomial(&self->spikes, sizes[p] - crowd->spikes[p], x0);
        qn_cohort unfired = {sizes[p] - crowd->spikes[p]};
        qn_stochastic_start(neuron_of(run, p), unfired.state);
        *cohorts_of(run->batch, crowd, p) = unfired;
        crowd->cohorts[p] = unfired.neurons > 0;
        crowd->history[p].unfired = unfired.neurons;
    }
}

/* Those that have just fired make a cohort, whose state the next step resets. */
static bool gather(const stepper *self, uint32_t population) {
    const qn_crowd_run *run = self->run;
    qn_crowd *crowd = run->crowd;
    const uint32_t spikes = crowd->spikes[population];
    qn_history_add(crowd, run->batch, population);
    if (spikes == 0) {
        return true;
    }
    if (crowd->cohorts[population] == qn_cohorts_room(run->batch)) {
        return false;
    }
    cohorts_of(run->batch, crowd, population)[crowd->cohorts[population]++] =
        (qn_cohort){spikes, self->step + 1};
    return true;
}

/* After a silent step: whether the probability of never firing again, the note's equation 19,
 * rounds to 1. It falls short by at most the sum of all later chances, and a small chance shrinks
 * at least as fast as the potential, by gamma a step. */
static bool is_dead(const qn_crowd_run *run) {
    for (uint32_t p = 0; p < run->batch->graph.populations; p++) {
        const qn_cohort *cohorts = cohorts_of(run->batch, run->crowd, p);
        const qn_stochastic *neuron = neuron_of(run, p);
        double expected = 0;
        for (uint32_t c = 0; c < run->crowd->cohorts[p]; c++) {
            expected += (double)cohorts[c].neurons *
                        qn_stochastic_firing(neuron, cohorts[c].state[0], run->dynamics->variant);
        }
        if (expected * neuron->gamma >
            NEGLIGIBLE / QN_MAX_POPULATIONS * (1 - (double)neuron->gamma)) {
            return false;
        }
    }
    return true;
}

static qn_dice dice_of(const qn_crowd_run *run, uint32_t replica) {
    return (qn_dice){qn_stream_of(run->batch->graph.seed, QN_DRAW_COHORTS, run->network, replica,
                                  run->crowd->steps)};
}

bool qn_crowd_step(const qn_crowd_run *run) {
    qn_crowd *crowd = run->crowd;
    const uint32_t populations = run->batch->graph.populations;
    stepper self = {run, crowd->steps, dice_of(run, 0), dice_of(run, 1)};
    if (self.step == 0) {
        start(&self);
    }
    for (uint32_t p = 0; self.step > 0 && p < populations; p++) {
        integrate(&self, p);
    }
    bool silent = true;
    for (uint32_t p = 0; p < populations; p++) {
        if (self.step > 0) {
            crowd->spikes[p] = fire(&self, p);
        }
        if (!gather(&self, p)) {
            return false;
        }
        silent &= crowd->spikes[p] == 0;
    }
    crowd->steps++;
    crowd->dead = silent && self.step >= run->dynamics->mortal_from && is_dead(run);
    return true;
}

void qn_crowd_save(const qn_crowd_run *run, void *snapshot) {
    qn_crowd *copy = memset(snapshot, 0, qn_snapshot_bytes(run->batch));
    *copy = *run->crowd;
    for (uint32_t p = 0; p < run->batch->graph.populations; p++) {
        memcpy(cohorts_of(run->batch, copy, p), cohorts_of(run->batch, run->crowd, p),
               copy->cohorts[p] * sizeof(qn_cohort));
    }
    const uint64_t rings = qn_long_rings_offset(run->batch);
    memcpy((char *)copy + rings, (const char *)run->crowd + rings,
           qn_crowd_bytes(run->batch) - rings);
}
