#include "host/engine/cohorts/history.h"

/* The groups that spikes are picked from: two of neurons that the ring does not hold, one for each
 * of some steps that it does, and one for all of its later steps. */
enum {
    UNFIRED,
    FORGOTTEN,
    RECENT,
    STEPS_A_PICK = QN_MAX_GROUPS - RECENT - 1
};

/* Neurons by the step of their last spike, at that step modulo `length`. */
typedef struct ring {
    uint32_t *neurons;
    uint32_t length;
} ring;

static ring ring_of(const qn_cohort_state *cohort_state, const qn_batch *batch,
                    uint32_t population) {
    const uint32_t length = qn_remembered_steps(batch->histograms);
    const uint32_t *long_rings =
        (const void *)((const char *)cohort_state + qn_long_rings_offset(batch));
    return (ring){(uint32_t *)(length > QN_REMEMBERED
                                   ? long_rings + (size_t)population * length
                                   : cohort_state->history[population].last_fired),
                  length};
}

/* The earliest step that the ring holds, when `steps` have been taken. */
static uint32_t first_remembered(ring past, uint32_t steps) {
    return steps > past.length ? steps - past.length : 0;
}

void qn_history_add(qn_cohort_state *cohort_state, const qn_batch *batch, uint32_t population) {
    const ring past = ring_of(cohort_state, batch, population);
    past.neurons[cohort_state->steps % past.length] = cohort_state->spikes[population];
}

static void count_intervals(qn_cohort_state *cohort_state, qn_histograms bins, uint32_t interval,
                            uint32_t count) {
    if (bins.interval_bins > 0) {
        cohort_state->intervals[qn_interval_bin(bins, interval)] += count;
    }
}

void qn_history_fire(qn_cohort_state *cohort_state, const qn_batch *batch,
                     const qn_cohort_spikes *fired, qn_rng *rng) {
    qn_history *history = &cohort_state->history[fired->population];
    const ring past = ring_of(cohort_state, batch, fired->population);
    const uint32_t end = fired->cohort.quiet_from;
    uint32_t first = (uint32_t)qn_max(fired->born_from, first_remembered(past, fired->step));
    uint32_t later = 0;
    for (uint32_t step = first; step < end; step++) {
        later += past.neurons[step % past.length];
    }
    uint32_t sizes[QN_MAX_GROUPS];
    uint32_t picked[QN_MAX_GROUPS];
    sizes[UNFIRED] = fired->oldest ? history->unfired : 0;
    sizes[FORGOTTEN] = fired->cohort.neurons - sizes[UNFIRED] - later;
    for (uint32_t wanted = fired->spikes; wanted > 0; first += STEPS_A_PICK) {
        const uint32_t steps = first < end ? (uint32_t)qn_min(end - first, STEPS_A_PICK) : 0;
        for (uint32_t k = 0; k < steps; k++) {
            sizes[RECENT + k] = past.neurons[(first + k) % past.length];
            later -= sizes[RECENT + k];
        }
        sizes[RECENT + steps] = later;
        qn_pick(rng, wanted, sizes, RECENT + steps + 1, picked);
        history->unfired -= picked[UNFIRED];
        count_intervals(cohort_state, batch->histograms, UINT32_MAX, picked[FORGOTTEN]);
        for (uint32_t k = 0; k < steps; k++) {
            past.neurons[(first + k) % past.length] -= picked[RECENT + k];
            count_intervals(cohort_state, batch->histograms, fired->step - first - k,
                            picked[RECENT + k]);
        }
        wanted = picked[RECENT + steps];
        sizes[UNFIRED] = sizes[FORGOTTEN] = 0;
    }
}

void qn_history_histograms(const qn_cohort_state *cohort_state, const qn_batch *batch,
                           uint64_t *counts) {
    const qn_histograms bins = batch->histograms;
    uint64_t *ages = counts + bins.interval_bins + bins.rate_bins;
    memset(counts, 0, qn_histograms_bins(bins) * sizeof *counts);
    memcpy(counts, cohort_state->intervals, bins.interval_bins * sizeof *counts);
    if (bins.age_bins == 0) {
        return;
    }
    uint64_t others = batch->graph.neurons;
    for (uint32_t p = 0; p < batch->graph.populations; p++) {
        const ring past = ring_of(cohort_state, batch, p);
        for (uint32_t step = first_remembered(past, cohort_state->steps);
             step < cohort_state->steps; step++) {
            const uint32_t neurons = past.neurons[step % past.length];
            ages[qn_age_bin(bins, step)] += neurons;
            others -= neurons;
        }
    }
    ages[qn_age_bin(bins, QN_NEVER)] += others;
}
