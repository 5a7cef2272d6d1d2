#include "host/run/plan/plan.h"

#include <stdio.h>

#include "host/base/error.h"
#include "host/base/units.h"
#include "host/run/plan/machine.h"
#include "host/run/record/recorder.h"
#include "host/schema/law.h"
#include "host/theory/theory.h"

/* Of the memory at hand; the rest is for the page cache, the driver and other people. */
#define MEMORY_SHARE 0.85
/* The program, its libraries and the buffers of the file. */
#define OVERHEAD_BYTES 16e6
/* One computes while the other's results are written. */
#define WORKERS_PER_GPU 2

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

/* What the theories take of the host's budget while the workers run. */
static double theory_beside(const qn_plan *plan) {
    return qn_plan_on_gpu(plan) ? plan->theory_bytes : 0;
}

static bool fits(const qn_plan *plan, const qn_batch_plan *fit) {
    const double per_device = ceil((double)plan->workers / plan->selection.device_count);
    return fit->host_bytes * plan->workers + theory_beside(plan) <= plan->host_budget &&
           fit->device_bytes * per_device <= plan->device_budget;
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

static qn_status refuse(const qn_plan *plan, const qn_options *options, uint64_t shape,
                        const qn_batch_plan *fit, qn_error *error) {
    const qn_point point =
        qn_study_point(plan->groups.study, qn_groups_point(&plan->groups, shape, 0));
    const bool device = fit->device_bytes > plan->device_budget;
    return qn_fail(
        error, QN_NO_MEMORY,
        "one network of %.0f neurons needs %s of %s with %s storage, and %s %s; %s, or %s",
        qn_point_get(&point, "neurons"),
        qn_format_bytes(device ? fit->device_bytes
                               : fit->host_bytes + theory_beside(plan) + OVERHEAD_BYTES)
            .text,
        device ? "GPU memory" : "memory", qn_storage_names[fit->storage],
        qn_format_bytes(device ? plan->device_budget : plan->host_budget + OVERHEAD_BYTES).text,
        options->memory > 0 ? "is allowed" : "is at hand",
        fit->storage != QN_PROCEDURAL ? "use --storage procedural" : "lower neurons",
        options->memory > 0 ? "raise --memory"
        : device            ? "use --backend cpu"
                            : "ask for more memory");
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
    plan->host_bytes = plan->theory_bytes + OVERHEAD_BYTES;
    plan->device_bytes = 0;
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
                      floor((plan->host_budget - theory_beside(plan)) / smallest.host_bytes)),
                 floor(plan->device_budget / smallest.device_bytes) * plan->selection.device_count);
        found->cost += cost;
        found->team = cost > most ? fit.threads : found->team;
        plan->heaviest = cost > most ? shape : plan->heaviest;
        plan->lightest = cost < least ? shape : plan->lightest;
        most = fmax(most, cost);
        least = fmin(least, cost);
        plan->storages |= 1U << fit.storage;
        plan->host_bytes = fmax(plan->host_bytes, fit.host_bytes * plan->workers +
                                                      theory_beside(plan) + OVERHEAD_BYTES);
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
    for (int workers = (int)fmin(plan->threads, found->most_workers); workers > 0; workers--) {
        const int team = (int)qn_min((uint64_t)(plan->threads / workers), found->team);
        const double rounds = ceil(networks * members / workers);
        const double time = rounds / (1 + 0.8 * (team - 1));
        if (time < soonest || (time == soonest && workers >= networks * members)) {
            soonest = time;
            plan->workers = workers;
            plan->team = team;
        }
    }
}

static double allowed_bytes(const qn_options *options) {
    return options->memory > 0 ? options->memory : INFINITY;
}

/* The most that the theories take, however many of their points are pending. */
static double theory_bytes(const qn_study *study, int threads) {
    const int tasks = (int)qn_min(qn_study_points(study), (uint64_t)threads);
    double most = 0;
    for (const qn_theory *const *theory = qn_study_theories(study); *theory != NULL; theory++) {
        for (uint64_t index = 0; index < qn_study_points(study) && (*theory)->bytes; index++) {
            const qn_point point = qn_study_point(study, index);
            if ((*theory)->why_inapplicable(&point) == NULL) {
                most = fmax(most, (*theory)->bytes(&point, (threads + tasks - 1) / tasks));
            }
        }
    }
    return tasks * most;
}

/* Gives the theories as many threads as there is memory for, but one at least. They run before the
 * workers of a CPU, and beside those of a GPU, for which they leave half. */
static void survey_host(const qn_study *study, const qn_options *options, qn_plan *plan) {
    const int sharers = options->cluster != NULL ? options->cluster->local_ranks : 1;
    plan->threads = options->threads > 0 ? options->threads : qn_machine_threads("", sharers);
    plan->host_budget =
        fmin(allowed_bytes(options), MEMORY_SHARE * qn_machine_memory("", sharers)) -
        OVERHEAD_BYTES;
    const double room = qn_plan_on_gpu(plan) ? plan->host_budget / 2 : plan->host_budget;
    for (int threads = plan->threads;; threads -= (threads + 3) / 4) {
        plan->theory_threads = threads;
        plan->theory_bytes = theory_bytes(study, threads);
        if (plan->theory_bytes <= room || threads == 1) {
            return;
        }
    }
}

static qn_status check_theory(const qn_plan *plan, const qn_options *options, qn_error *error) {
    if (plan->theory_bytes <= fmax(plan->host_budget, 0)) {
        return QN_OK;
    }
    return qn_fail(error, QN_NO_MEMORY,
                   "the theory needs %s of memory, and %s %s; lower theory_samples or "
                   "theory_steps, use 'theory: none', or %s",
                   qn_format_bytes(plan->theory_bytes + OVERHEAD_BYTES).text,
                   qn_format_bytes(plan->host_budget + OVERHEAD_BYTES).text,
                   options->memory > 0 ? "is allowed" : "is at hand",
                   options->memory > 0 ? "raise --memory" : "ask for more memory");
}

qn_status qn_plan_theory(const qn_study *study, const qn_options *options, qn_plan *plan,
                         qn_error *error) {
    *plan = (qn_plan){0};
    survey_host(study, options, plan);
    return check_theory(plan, options, error);
}

qn_status qn_plan_make(const qn_study *study, const qn_options *options, qn_plan *plan,
                       qn_error *error) {
    const qn_cluster *cluster = options->cluster;
    *plan = (qn_plan){.groups = qn_study_groups(study), .storage = options->storage};
    QN_TRY(qn_device_selection_choose(options, qn_study_method(study), &plan->selection, error));
    survey_host(study, options, plan);
    plan->device_budget = qn_plan_on_gpu(plan) ? fmin(allowed_bytes(options),
                                                      MEMORY_SHARE * plan->selection.device_bytes)
                                               : INFINITY;
    QN_TRY(check_theory(plan, options, error));

    survey found;
    plan->workers = 1;
    plan->team = plan->threads;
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
