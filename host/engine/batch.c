/* Facts about a batch that every back end needs. */
#include "host/engine/batch.h"

static bool any_weight(const qn_batch *batch, bool mean) {
    const uint32_t populations = batch->graph.populations;
    for (uint32_t point = 0; point < batch->points; point++) {
        for (uint32_t pair = 0; pair < populations * populations; pair++) {
            const qn_population_dynamics *target =
                &batch->dynamics[point].population[pair / populations];
            const qn_projection *projection = &target->from[pair % populations];
            if ((mean ? projection->mu : projection->spread) != 0) {
                return true;
            }
        }
    }
    return false;
}

bool qn_batch_needs_weights(const qn_batch *batch) {
    return any_weight(batch, false);
}

bool qn_batch_needs_counts(const qn_batch *batch) {
    return batch->graph.sparse && any_weight(batch, true);
}

double qn_graph_out_degree(const qn_graph *graph, uint32_t population) {
    double degree = 0;
    for (uint32_t target = 0; target < graph->populations; target++) {
        const double scale = graph->gap_scale[target][population];
        const double density = scale > 0 ? -expm1(-1 / scale) : 1;
        degree += density * (graph->first[target + 1] - graph->first[target]);
    }
    return degree;
}

double qn_graph_synapses(const qn_graph *graph) {
    double synapses = 0;
    for (uint32_t source = 0; source < graph->populations; source++) {
        const uint32_t size = graph->first[source + 1] - graph->first[source];
        synapses += qn_graph_out_degree(graph, source) * size;
    }
    return synapses;
}

/* Their number has a variance below its mean m, and 10 sqrt(m) is at most m / 256 + 6400. */
double qn_graph_most_synapses(const qn_graph *graph, uint32_t networks) {
    return ceil(qn_graph_synapses(graph) * (1 + 1.0 / 256)) * networks + 6400;
}

/* Where each part of a snapshot begins, and where the whole ends. */
typedef struct offsets {
    size_t last_spike, spike_count, state, spikes, coupling, end;
} offsets;

static offsets snapshot_offsets(const qn_batch *batch) {
    const size_t neurons = batch->graph.neurons;
    const size_t recorded = qn_histograms_wanted(batch->histograms) ? neurons : 0;
    offsets at;
    at.last_spike = batch->histograms.interval_bins * sizeof(uint64_t);
    at.spike_count = at.last_spike + recorded * sizeof(uint32_t);
    at.state = at.spike_count + recorded * sizeof(uint32_t);
    at.spikes = at.state + neurons * batch->replicas * qn_batch_variables(batch) * sizeof(float);
    at.coupling = qn_round_up(at.spikes + neurons * batch->replicas, 8);
    at.end = at.coupling +
             (batch->coupling_bytes != NULL ? qn_round_up(batch->coupling_bytes(batch), 8) : 0);
    return at;
}

size_t qn_snapshot_bytes(const qn_batch *batch) {
    return batch->own_bytes > 0 ? qn_round_up(batch->own_bytes, 8) : snapshot_offsets(batch).end;
}

qn_snapshot qn_snapshot_of(const qn_batch *batch, const void *snapshots, size_t simulation) {
    const offsets at = snapshot_offsets(batch);
    uint8_t *base = (uint8_t *)snapshots + simulation * at.end;
    return (qn_snapshot){.intervals = (uint64_t *)base,
                         .last_spike = (uint32_t *)(base + at.last_spike),
                         .spike_count = (uint32_t *)(base + at.spike_count),
                         .state = (float *)(base + at.state),
                         .spikes = base + at.spikes,
                         .coupling = base + at.coupling};
}

void qn_snapshots_histograms(const qn_batch *batch, const void *snapshots, uint64_t *counts) {
    const qn_histograms bins = batch->histograms;
    for (size_t index = 0; index < qn_batch_simulations(batch); index++) {
        const qn_snapshot simulation = qn_snapshot_of(batch, snapshots, index);
        uint64_t *intervals = counts + index * qn_histograms_bins(bins);
        uint64_t *rates = intervals + bins.interval_bins;
        uint64_t *ages = rates + bins.rate_bins;
        memcpy(intervals, simulation.intervals, bins.interval_bins * sizeof *counts);
        memset(rates, 0, (bins.rate_bins + bins.age_bins) * sizeof *counts);
        for (uint32_t i = 0; bins.rate_bins > 0 && i < batch->graph.neurons; i++) {
            rates[qn_rate_bin(bins, simulation.spike_count[i])]++;
        }
        for (uint32_t i = 0; bins.age_bins > 0 && i < batch->graph.neurons; i++) {
            ages[qn_age_bin(bins, simulation.last_spike[i])]++;
        }
    }
}
