#include "host/run/plan/plan.h"

#include <stdio.h>

#include "host/base/error.h"
#include "host/run/record/recorder.h"
#include "host/schema/deferred.h"
#include "host/schema/law.h"

/* One computes while the other's results are written. */
#define WORKERS_PER_GPU 2
/* A stop waits for a step of deferred weights and for their checkpoint. Both take time in
 * proportion to the snapshots, so no more points share their normals than fill so many bytes. */
#define DEFERRED_SNAPSHOTS_BYTES 256e6

static qn_batch_plan measure(const qn_plan *plan, const qn_batch *batch) {
    const qn_requirements needs = plan->selection.backend->requirements(batch);
    const uint32_t threads = (uint32_t)qn_min(needs.threads, (uint64_t)plan->team);
    const double engine = needs.fixed_bytes + needs.network_bytes * batch->networks +
                          needs.thread_bytes * (threads - 1);
    return (qn_batch_plan){.storage = batch->storage,
                           .points = batch->points,
                           .networks = batch->networks,
                           .threads = threads,
                           .host_bytes = qn_recorder_bytes(plan->groups.study, batch) +
                                         (qn_plan_on_gpu(plan) ? 0 : engine),
                           .device_bytes = qn_plan_on_gpu(plan) ? engine : 0};
}

/* A process samples replicates before it simulates. On a CPU it also solves the theories first,
 * but beside a GPU their results may still be held. */
static double theory_beside(const qn_plan *plan) {
    return qn_plan_on_gpu(plan) ? plan->theory.held_bytes : 0;
}

static bool fits(const qn_plan *plan, const qn_batch_plan *fit) {
    const double per_device = ceil((double)plan->workers / plan->selection.device_count);
    return fit->host_bytes * plan->workers + theory_beside(plan) <= plan->budget.host &&
           fit->device_bytes * per_device <= plan->budget.device;
}

/* The largest batch that fits, giving up networks before points; or else the smallest there is. */
static qn_batch_plan fit_storage(const qn_plan *plan, qn_batch batch) {
    for (;; batch.points = (batch.points + 1) / 2) {
        batch.networks = qn_study_networks(plan->groups.study);
        batch.networks = (uint32_t)qn_min(batch.networks,
                                          plan->selection.backend->requirements(&batch).networks);
        qn_batch_plan fit = measure(plan, &batch);
        while (!fits(plan, &fit) && batch.networks > 1) {
            batch.networks -= (batch.networks + 7) / 8;
            fit = measure(plan, &batch);
        }
        if (fits(plan, &fit) || batch.points == 1) {
            return fit;
        }
    }
}

qn_batch_plan qn_plan_batch(const qn_plan *plan, uint64_t shape) {
    qn_dynamics dynamics[QN_MAX_BATCH_POINTS];
    qn_batch batch = qn_groups_batch(&plan->groups, shape, plan->groups.sharing, dynamics);
    batch.networks = qn_study_networks(plan->groups.study);
    if (qn_study_defers_weights(plan->groups.study) && !qn_plan_on_gpu(plan)) {
        const double room = DEFERRED_SNAPSHOTS_BYTES / (double)qn_snapshot_bytes(&batch);
        batch.points = (uint32_t)fmax(fmin(batch.points, room), 1);
    }
    if (plan->storage != QN_STORAGE_AUTO) {
        batch.storage = plan->storage;
        return fit_storage(plan, batch);
    }
    batch.storage =
        plan->selection.backend->preferred_storage(&batch, qn_study_steps(plan->groups.study));
    qn_batch_plan fit = fit_storage(plan, batch);
    while (!fits(plan, &fit) && batch.storage != QN_PROCEDURAL) {
        batch.storage = batch.storage == QN_DENSE && batch.graph.sparse ? QN_SPARSE : QN_PROCEDURAL;
        fit = fit_storage(plan, batch);
    }
    return fit;
}

bool qn_plan_has_storage(const qn_plan *plan) {
    return !qn_study_defers_weights(plan->groups.study);
}

static qn_status refuse(const qn_plan *plan, const qn_options *options, uint64_t shape,
                        const qn_batch_plan *fit, qn_error *error) {
    const qn_point point =
        qn_study_point(plan->groups.study, qn_groups_point(&plan->groups, shape, 0));
    const qn_shortage words = qn_budget_shortage(
        plan->budget, options, fit->host_bytes + theory_beside(plan), fit->device_bytes);
    if (!qn_plan_has_storage(plan)) {
        return qn_fail(error, QN_NO_MEMORY,
                       "one network of %.0f neurons needs %s for %u steps of 'method: deferred', "
                       "and %s; lower steps or neurons, or %s",
                       qn_point_get(&point, "neurons"), words.needs.message,
                       qn_study_steps(point.study), words.limit.message, words.remedy);
    }
    return qn_fail(error, QN_NO_MEMORY,
                   "one network of %.0f neurons needs %s with %s storage, and %s; %s, or %s",
                   qn_point_get(&point, "neurons"), words.needs.message,
                   qn_storage_names[fit->storage], words.limit.message,
                   fit->storage != QN_PROCEDURAL ? "use --storage procedural" : "lower neurons",
                   words.remedy);
}

/* What the shapes demand of the workers. */
typedef struct survey {
    double most_workers; /* that have memory for the batch that a lone worker would take */
    double cost;         /* of all shapes, in units of the heaviest */
    uint32_t team;       /* threads that a network of the heaviest can use */
} survey;

/* Tries every shape with the plan's workers and team. */
static qn_status take_survey(qn_plan *plan, const qn_options *options, survey *found,
                             qn_error *error) {
    double least = INFINITY;
    double most = 0;
    *found = (survey){.most_workers = INFINITY};
    plan->storages = 0;
    plan->host_bytes = plan->theory.host_bytes + QN_OVERHEAD_BYTES;
    plan->device_bytes = plan->theory.device_bytes;
    for (uint64_t shape = 0; shape < plan->groups.shapes; shape++) {
        const qn_batch_plan fit = qn_plan_batch(plan, shape);
        if (!fits(plan, &fit)) {
            return refuse(plan, options, shape, &fit, error);
        }
        qn_dynamics dynamics[QN_MAX_BATCH_POINTS];
        qn_batch one = qn_groups_batch(&plan->groups, shape, fit.points, dynamics);
        one.storage = fit.storage;
        one.networks = 1;
        const qn_batch_plan smallest = measure(plan, &one);
        const double cost = qn_simulation_cost(&one);
        found->most_workers =
            fmin(fmin(found->most_workers,
                      floor((plan->budget.host - theory_beside(plan)) / smallest.host_bytes)),
                 floor(plan->budget.device / smallest.device_bytes) * plan->selection.device_count);
        found->cost += cost;
        found->team = cost > most ? fit.threads : found->team;
        plan->heaviest = cost > most ? shape : plan->heaviest;
        plan->lightest = cost < least ? shape : plan->lightest;
        most = fmax(most, cost);
        least = fmin(least, cost);
        plan->storages |= 1U << fit.storage;
        plan->host_bytes = fmax(plan->host_bytes, fit.host_bytes * plan->workers +
                                                      theory_beside(plan) + QN_OVERHEAD_BYTES);
        plan->device_bytes =
            fmax(plan->device_bytes,
                 fit.device_bytes * ceil((double)plan->workers / plan->selection.device_count));
    }
    found->cost /= most;
    return QN_OK;
}

/* The split of the threads that finishes soonest. A worker to each thread wins a tie, since a team
 * waits for its slowest member at every step. */
static void choose_workers(qn_plan *plan, const survey *found, double networks) {
    double soonest = INFINITY;
    const double members = (double)plan->groups.members;
    for (int workers = (int)fmin(plan->budget.threads, found->most_workers); workers > 0;
         workers--) {
        const int team = (int)qn_min((uint64_t)(plan->budget.threads / workers), found->team);
        const double rounds = ceil(networks * members / workers);
        const double time = rounds / (1 + 0.8 * (team - 1));
        if (time < soonest || (time == soonest && workers >= networks * members)) {
            soonest = time;
            plan->workers = workers;
            plan->team = team;
        }
    }
}

qn_status qn_plan_theory(const qn_study *study, const qn_options *options, qn_plan *plan,
                         qn_error *error) {
    *plan = (qn_plan){.groups = qn_study_groups(study)};
    QN_TRY(qn_device_selection_choose(options, study, &plan->selection, error));
    plan->budget = qn_budget_of(options, &plan->selection);
    return qn_theory_plan_make(study, options, &plan->selection, plan->budget, &plan->theory,
                               error);
}

qn_status qn_plan_simulations(qn_plan *plan, const qn_options *options, qn_error *error) {
    const qn_study *study = plan->groups.study;
    const qn_cluster *cluster = options->cluster;
    survey found;
    plan->storage = qn_plan_has_storage(plan) ? options->storage : QN_PROCEDURAL;
    plan->workers = 1;
    plan->team = plan->budget.threads;
    while (take_survey(plan, options, &found, error) != QN_OK) {
        if (plan->team == 1) {
            return QN_NO_MEMORY;
        }
        plan->team /= 2;
    }
    const double networks = found.cost * qn_study_networks(study) / options->shard.count /
                            (cluster != NULL ? cluster->ranks : 1);
    if (qn_plan_on_gpu(plan)) {
        const double batches = ceil(networks * (double)plan->groups.members / plan->groups.sharing);
        plan->workers = (int)fmin(fmin(found.most_workers, batches),
                                  WORKERS_PER_GPU * plan->selection.device_count);
        plan->team = 1;
    } else {
        choose_workers(plan, &found, networks);
    }
    return take_survey(plan, options, &found, error);
}

qn_status qn_plan_make(const qn_study *study, const qn_options *options, qn_plan *plan,
                       qn_error *error) {
    QN_TRY(qn_plan_theory(study, options, plan, error));
    return qn_plan_simulations(plan, options, error);
}

qn_plan_text qn_plan_storages(const qn_plan *plan) {
    qn_plan_text out = {""};
    for (int storage = 0; storage < QN_STORAGE_COUNT; storage++) {
        const size_t used = strlen(out.text);
        if (plan->storages >> storage & 1) {
            const char *joint = plan->storages >> (storage + 1) != 0 ? ", " : " and ";
            snprintf(out.text + used, sizeof out.text - used, "%s%s", used > 0 ? joint : "",
                     qn_storage_names[storage]);
        }
    }
    return out;
}

qn_plan_text qn_plan_weights(const qn_plan *plan) {
    qn_plan_text out = {"deferred weights"};
    if (qn_plan_has_storage(plan)) {
        snprintf(out.text, sizeof out.text, "%.40s storage", qn_plan_storages(plan).text);
    }
    return out;
}

qn_plan_text qn_plan_workers(const qn_plan *plan) {
    qn_plan_text out;
    const int threads = plan->workers * plan->team;
    if (qn_plan_on_gpu(plan)) {
        snprintf(out.text, sizeof out.text, "up to %u networks a batch",
                 qn_plan_batch(plan, plan->heaviest).networks);
    } else if (plan->team > 1) {
        snprintf(out.text, sizeof out.text, "%d threads, %d to a network", threads, plan->team);
    } else {
        snprintf(out.text, sizeof out.text, "%d thread%s", threads, threads == 1 ? "" : "s");
    }
    return out;
}
