#include "host/theory/dmft/sampling.h"

/* Of the two-time grid, which would otherwise be most of the file. */
#define MOST_INTERVALS 100

uint32_t qn_sampling_steps(const qn_study *study) {
    return (uint32_t)qn_min(qn_study_steps(study), (uint64_t)qn_study_get(study, "theory_steps"));
}

uint32_t qn_sampling_stride(const qn_study *study) {
    return (uint32_t)qn_ceil_div(qn_sampling_steps(study), MOST_INTERVALS);
}

uint64_t qn_dmft_times(const qn_study *study) {
    return qn_sampling_steps(study) / qn_sampling_stride(study) + 1;
}

bool qn_sampling_has_chance(const qn_sampling *plan) {
    return plan->dynamics.noisy || qn_rule_has(plan->batch.rule, QN_READS_UNIFORM);
}

/* The members of a population, or its other neurons. */
typedef struct neuron_class {
    uint32_t population;
    bool receives;
    double share; /* of its population */
    double sent;  /* of the neurons whose spikes make that population's field */
} neuron_class;

/* Samples that draw nothing are all alike, so the least number of them will do. */
static void add_class(qn_sampling *plan, const qn_point *point, neuron_class neurons) {
    qn_batch *batch = &plan->batch;
    const double start = qn_point_start_share(point, neurons.population);
    const bool random =
        qn_sampling_has_chance(plan) || (qn_batch_needs_weights(batch) && neurons.receives);
    const double tiles = (double)qn_ceil_div((uint64_t)qn_study_get(point->study, "theory_samples"),
                                             QN_REPLICATES * QN_TILE);
    for (uint32_t starts = 0; starts < 1U << batch->replicas; starts++) {
        double share = 1;
        for (uint32_t twin = 0; twin < batch->replicas; twin++) {
            share *= starts >> twin & 1 ? start : 1 - start;
        }
        if (neurons.share * share == 0) {
            continue;
        }
        const uint32_t size = QN_TILE * (random ? (uint32_t)fmax(round(share * tiles), 1) : 1);
        const uint32_t first = batch->graph.neurons;
        batch->graph.neurons += size;
        plan->kinds[plan->strata.count] = (qn_stratum_kind){starts, neurons.share * share};
        plan->strata.of[plan->strata.count++] = (qn_stratum){
            neurons.population, first, first + size, neurons.receives, neurons.sent * share / size};
        if (random) {
            batch->networks = QN_REPLICATES;
            plan->resolution = fmax(plan->resolution, neurons.share * share / size);
        }
    }
}

/* If only sources are restricted, members and other neurons behave alike, and are one class. */
static void add_classes(qn_sampling *plan, const qn_point *point, uint32_t population) {
    const uint32_t restricts = (uint32_t)qn_study_get(point->study, "graph");
    const double members = restricts & QN_TARGETS ? qn_point_get(point, "density") : 1;
    const double sent = restricts & QN_SOURCES ? 1 : members;
    add_class(plan, point, (neuron_class){population, true, members, sent});
    add_class(plan, point, (neuron_class){population, false, 1 - members, 1 - sent});
    plan->batch.graph.first[population + 1] = plan->batch.graph.neurons;
}

/* The outputs of a population add up to the share of it that spikes. */
static void set_dynamics(qn_sampling *plan, const qn_point *point) {
    qn_batch *batch = &plan->batch;
    qn_dynamics *dynamics = &plan->dynamics;
    qn_point_dynamics(point, dynamics);
    if (qn_rule_has(batch->rule, QN_MEASURED) || qn_rule_has(batch->rule, QN_LINGERS)) {
        dynamics->absorbing_from = QN_NEVER;
    }
    /* The engine's own sums of the measures are unweighted, so all that matters is that they fit.
     */
    for (size_t k = 0; k < QN_MEASURES; k++) {
        dynamics->measure_scale[k] = 0x1p-100F;
    }
    /* What lies further back than the last step is never read, so the ring need not be longer. */
    for (size_t k = 0; k < QN_LAGS && qn_rule_has(batch->rule, QN_READS_PAST); k++) {
        dynamics->lag[k] = (uint32_t)qn_min(dynamics->lag[k], batch->steps);
        batch->past_rows = (uint32_t)qn_max(batch->past_rows, dynamics->lag[k] + 1);
    }
    for (uint32_t target = 0; target < batch->graph.populations; target++) {
        for (uint32_t source = 0; source < batch->graph.populations; source++) {
            const qn_field_law law = qn_point_field(point, target, source);
            dynamics->population[target].from[source] =
                (qn_projection){(float)law.mean, 1,
                                (float)sqrt((law.variance + law.dilution) / QN_WEIGHT_VARIANCE)};
        }
    }
}

/* Where nothing is random, a field can meet a threshold exactly. Counting the spikes of the finite
 * network, and not their share, then rounds it as the simulation does. */
static void count_whole_neurons(qn_sampling *plan, const qn_point *point) {
    for (qn_stratum *s = plan->strata.of; s < plan->strata.of + plan->strata.count; s++) {
        const double size = qn_point_population_size(point, s->population);
        s->weight *= size;
        for (uint32_t target = 0; target < plan->batch.graph.populations; target++) {
            plan->dynamics.population[target].from[s->population].size = (float)size;
        }
    }
}

/* So that the samples share no draw with the study's networks. */
static qn_seed seed_of(const qn_point *point) {
    const qn_block bits =
        qn_stream_block(qn_stream_of(qn_point_seed(point), QN_DRAW_THEORY, 0, 0, 0), 0);
    return (qn_seed){{bits.word[0], bits.word[1]}};
}

void qn_sampling_plan(qn_sampling *plan, const qn_point *point, uint32_t steps) {
    const qn_study *study = point->study;
    *plan = (qn_sampling){.batch = {.method = QN_NEURONS,
                                    .rule = qn_study_rule(study),
                                    .strata = &plan->strata,
                                    .steps = steps,
                                    .graph = {.seed = seed_of(point),
                                              .populations = qn_study_populations(study),
                                              .self_connections = true,
                                              .mirrored = true},
                                    .storage = QN_PROCEDURAL,
                                    .replicas = (uint32_t)qn_study_get(study, "replicas"),
                                    .points = 1,
                                    .dynamics = &plan->dynamics,
                                    .networks = 1},
                          .stride = qn_sampling_stride(study)};
    plan->times = qn_rule_has(plan->batch.rule, QN_MEASURED) ? steps / plan->stride + 1 : 0;
    qn_defer_weights(&plan->batch);
    set_dynamics(plan, point);
    for (uint32_t population = 0; population < plan->batch.graph.populations; population++) {
        plan->fraction[population] =
            qn_point_population_size(point, population) / qn_point_get(point, "neurons");
        add_classes(plan, point, population);
    }
    if (plan->batch.networks == 1) {
        count_whole_neurons(plan, point);
    }
}
