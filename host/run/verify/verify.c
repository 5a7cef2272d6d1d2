#include "host/run/verify/verify.h"

#include <stdio.h>

#include "host/base/error.h"
#include "host/run/verify/rounding_check.h"
#include "host/schema/clock.h"
#include "host/schema/deferred.h"
#include "host/schema/law.h"

#define SELF_TEST_STEPS 8
#define SELF_TEST_NETWORKS 2
/* In the units of qn_simulation_cost, for all of a self-test's simulations; a larger network is
 * scaled down. */
#define SELF_TEST_COST 3e8

#define MOST_SETTINGS 8

/* A setting of a key that the model lacks is left out. */
static const struct {
    const char *name;
    bool whole_rule; /* which of the model's `trials` */
    uint32_t steps;
    const char *settings[MOST_SETTINGS];
} trials[] = {
    {"full graph", false, 12, {"neurons=1000", "networks=2"}},
    {"one neuron", true, 50, {"neurons=1", "networks=5", "mu=0.5", "x0=0.5"}},
    {"sweep", false, 12, {"neurons=259", "networks=2", "mu={from: -2, to: 1, count: 40}"}},
    {"large", true, 3, {"neurons=5003", "networks=1", "self_connections=false", "mu=1"}},
    {"sparse",
     false,
     4,
     {"neurons=6007", "networks=1", "degree=40", "mu=[0, 0.6]", "record=[intervals, rates, ages]"}},
    {"populations and twins",
     true,
     50,
     {"neurons=333", "networks=2", "replicas=2", "mu=1", "initial_spikes=60",
      "populations=[{name: a, fraction: 0.7}, {name: b, fraction: 0.3}]",
      "density_blocks=[[1, 0.5], [0.2, 0]]"}},
    {"core graph", false, 12, {"neurons=301", "networks=2", "graph=core", "density=0.7"}},
    {"equal weights",
     false,
     12,
     {"neurons=1100", "networks=2", "phi=0", "mu=[0.5, 15]", "graph=sources", "density=0.6",
      "self_connections=false"}},
    /* The rest are for models that offer deferred weights. */
    {"deferred weights",
     false,
     12,
     {"method=deferred", "neurons=2101", "networks=2", "mu=[0, -1]"}},
    {"deferred, more steps than neurons",
     true,
     40,
     {"method=deferred", "neurons=45", "networks=3", "replicas=2", "mu=1", "x0=0.4",
      "populations=[{name: a, fraction: 0.7}, {name: b, fraction: 0.3}]",
      "record=[intervals, rates, ages]"}},
};

#define DEFERRED_TRIALS 2

qn_status qn_trial_parse(const char *yaml, const char *const *settings, qn_trial *trial,
                         qn_error *error) {
    qn_study *study = NULL;
    QN_TRY(qn_study_parse(yaml, settings, &study, error));
    const qn_groups groups = qn_study_groups(study);
    trial->batch = qn_groups_batch(&groups, 0, groups.sharing, trial->dynamics);
    trial->batch.networks = qn_study_networks(study);
    trial->steps = qn_study_steps(study) + 1;
    for (uint32_t member = 0; member < groups.sharing; member++) {
        const qn_point point = qn_study_point(study, qn_groups_point(&groups, 0, member));
        qn_point_dynamics(&point, &trial->dynamics[member]);
    }
    qn_study_free(study);
    return QN_OK;
}

static size_t tabled_trials(const qn_model *model) {
    return sizeof trials / sizeof *trials - (qn_model_offers_deferred(model) ? 0 : DEFERRED_TRIALS);
}

size_t qn_trial_count(const qn_model *model) {
    return tabled_trials(model) + (model->compensated_trial != NULL);
}

/* Only a long study is compensated, so this takes the first steps of one. */
static qn_status compensated_trial(const qn_model *model, qn_trial *trial, qn_error *error) {
    char yaml[1024];
    snprintf(yaml, sizeof yaml, "model: %s\ntheory: none\nneurons: 203\nnetworks: 2\n%s",
             model->name, model->compensated_trial);
    trial->name = "compensated sums";
    QN_TRY(qn_trial_parse(yaml, NULL, trial, error));
    trial->steps = 24;
    return QN_OK;
}

static bool has_key(const qn_study *study, const char *setting) {
    const qn_key *key;
    for (size_t k = 0; (key = qn_study_key(study, k)) != NULL; k++) {
        const size_t length = strlen(key->name);
        if (strncmp(setting, key->name, length) == 0 && setting[length] == '=') {
            return true;
        }
    }
    return false;
}

qn_status qn_trial_of(const qn_model *model, size_t index, qn_trial *trial, qn_error *error) {
    if (index == tabled_trials(model)) {
        return compensated_trial(model, trial, error);
    }
    char yaml[1024];
    char length[64];
    const char *settings[MOST_SETTINGS + 2] = {length};
    qn_study *plain = NULL;
    snprintf(yaml, sizeof yaml, "model: %s\ntheory: none\n%s", model->name,
             model->trials[trials[index].whole_rule]);
    QN_TRY(qn_study_parse(yaml, NULL, &plain, error));
    /* In millionths, since a locale may write a decimal point as a comma. */
    snprintf(length, sizeof length, "%s=%.0fe-6", model->continuous ? "duration" : "steps",
             1e6 * qn_time_of(plain, trials[index].steps));
    size_t count = 1;
    for (size_t k = 0; k < MOST_SETTINGS && trials[index].settings[k] != NULL; k++) {
        if (has_key(plain, trials[index].settings[k])) {
            settings[count++] = trials[index].settings[k];
        }
    }
    qn_study_free(plain);
    trial->name = trials[index].name;
    return qn_trial_parse(yaml, settings, trial, error);
}

/* Sets `differs` only if the batch ran, and gave other bits than it may. */
static qn_status check(const qn_batch *batch, qn_segment segment, const qn_trace *expected,
                       bool *differs, bool *rounded, qn_error *error) {
    qn_segment segments[] = {segment, segment};
    segments[0].until = expected->steps / 2;
    segments[1].until = expected->steps;
    qn_trace got;
    qn_status status = qn_trace_make(batch, segments, 2, &got, error);
    if (status == QN_OK && got.rounded) {
        status = qn_rounding_check(batch, segments[1], differs, error);
        *rounded = true;
    } else if (status == QN_OK) {
        status = qn_trace_compare(&got, expected, error);
        *differs = status != QN_OK;
    }
    qn_trace_free(&got);
    return status;
}

qn_status qn_trial_check(const qn_trial *trial, qn_segment segment, const qn_trace *expected,
                         bool *rounded, qn_error *error) {
    *rounded = false;
    qn_batch batch = trial->batch;
    for (int storage = 0; storage < QN_STORAGE_COUNT; storage++) {
        qn_error why;
        bool differs = false;
        batch.storage = (qn_storage)storage;
        const qn_status status = check(&batch, segment, expected, &differs, rounded, &why);
        if (status != QN_OK) {
            return qn_fail(error, status, "with %s storage, %s", qn_storage_names[storage],
                           why.message);
        }
    }
    return QN_OK;
}

/* With the same weights, fewer sources would give too weak a field for any neuron to fire. */
static void keep_fields(const qn_graph *whole, const qn_graph *part, qn_dynamics *dynamics) {
    for (uint32_t source = 0; source < part->populations; source++) {
        const float share = (float)(part->first[source + 1] - part->first[source]) /
                            (float)(whole->first[source + 1] - whole->first[source]);
        for (uint32_t target = 0; target < part->populations; target++) {
            qn_projection *projection = &dynamics->population[target].from[source];
            projection->size *= share;
            projection->spread /= sqrtf(share);
        }
    }
}

void qn_halve_batch(qn_batch *batch, qn_dynamics *dynamics) {
    const qn_graph whole = batch->graph;
    qn_graph *graph = &batch->graph;
    for (uint32_t p = 1; p <= graph->populations; p++) {
        graph->first[p] = (uint32_t)qn_max(graph->first[p] / 2, graph->first[p - 1] + 1);
    }
    graph->neurons = graph->first[graph->populations];
    for (uint32_t k = 0; k < batch->points; k++) {
        keep_fields(&whole, graph, &dynamics[k]);
        dynamics[k].initial_spikes -= dynamics[k].initial_spikes / 2;
        dynamics[k].initial_spikes = (uint32_t)qn_min(dynamics[k].initial_spikes, graph->neurons);
    }
}

/* The batch that the plan will use, so that the same kernels run. */
static qn_batch self_test_batch(const qn_plan *plan, uint64_t shape, qn_dynamics *dynamics) {
    const qn_batch_plan fit = qn_plan_batch(plan, shape);
    qn_batch batch = qn_groups_batch(&plan->groups, shape, fit.points, dynamics);
    batch.storage = fit.storage;
    batch.networks = (uint32_t)qn_min(fit.networks, SELF_TEST_NETWORKS);
    for (uint32_t k = 1; k < fit.points; k++) {
        const qn_point point =
            qn_study_point(plan->groups.study, qn_groups_point(&plan->groups, shape, k));
        qn_point_dynamics(&point, &dynamics[k]);
    }
    while (qn_simulation_cost(&batch) * (double)qn_batch_simulations(&batch) > SELF_TEST_COST) {
        qn_halve_batch(&batch, dynamics);
    }
    return batch;
}

static qn_status try_batch(const qn_plan *plan, qn_batch batch, qn_error *error) {
    qn_device_selection cpu;
    qn_trace expected;
    QN_TRY(qn_device_selection_cpu(&cpu, error));
    const uint32_t steps =
        (uint32_t)qn_min(SELF_TEST_STEPS, qn_study_steps(plan->groups.study) + 1);
    batch.steps = steps - 1;
    qn_batch on_cpu = batch;
    on_cpu.storage = QN_PROCEDURAL;
    qn_status status = qn_trace_make(&on_cpu, &(qn_segment){cpu.backend, cpu.devices[0], 1, steps},
                                     1, &expected, error);
    for (int k = 0; status == QN_OK && k < plan->selection.device_count; k++) {
        const qn_segment segment = {plan->selection.backend, plan->selection.devices[k], 1};
        qn_error why;
        bool differs = false;
        bool rounded = false;
        status = check(&batch, segment, &expected, &differs, &rounded, &why);
        if (differs) {
            qn_error_set(error,
                         "GPU %d disagrees with the CPU on the first steps of this study (%s), so "
                         "nothing was run; use --backend cpu, and report what `quench verify` says",
                         segment.device, why.message);
        } else if (status != QN_OK) {
            qn_error_set(error, "%s", why.message);
        }
    }
    qn_trace_free(&expected);
    return status;
}

/* Workers can do with less memory than was planned, so the self test must too. */
static qn_status try_shape(const qn_plan *plan, uint64_t shape, qn_error *error) {
    qn_dynamics dynamics[QN_MAX_BATCH_POINTS];
    qn_batch batch = self_test_batch(plan, shape, dynamics);
    qn_status status = try_batch(plan, batch, error);
    while (status == QN_NO_MEMORY && batch.graph.neurons > 2 * batch.graph.populations) {
        qn_halve_batch(&batch, dynamics);
        status = try_batch(plan, batch, error);
    }
    return status;
}

qn_status qn_gpu_self_test(const qn_plan *plan, qn_error *error) {
    QN_TRY(try_shape(plan, plan->heaviest, error));
    return plan->lightest != plan->heaviest ? try_shape(plan, plan->lightest, error) : QN_OK;
}
