#include "host/run/plan/theory_plan.h"

#include "host/base/error.h"

/* Room for so many bytes of results keeps the workers of cheap points from waiting. */
#define AMPLE_HELD_BYTES 4e6

const qn_theory *qn_sampled_theory(const qn_point *point) {
    for (const qn_theory *const *theory = qn_study_theories(point->study); *theory != NULL;
         theory++) {
        if ((*theory)->replicates != NULL && (*theory)->why_inapplicable(point) == NULL) {
            return *theory;
        }
    }
    return NULL;
}

typedef struct demand {
    /* The most of any point: */
    qn_requirements needs;
    double result_bytes, working_bytes; /* of a replicate, on the host */
    double point_bytes;                 /* of all its results */
    /* Sums over the points: */
    double replicates, all_bytes;
} demand;

static demand demand_of(const qn_study *study, const qn_backend *backend) {
    demand most = {0};
    for (uint64_t index = 0; index < qn_study_points(study); index++) {
        const qn_point point = qn_study_point(study, index);
        const qn_theory *theory = qn_sampled_theory(&point);
        if (theory == NULL) {
            continue;
        }
        const qn_replicates replicates = theory->replicates(&point);
        const qn_requirements needs = theory->requirements(&point, backend);
        const double bytes = (double)replicates.bytes * replicates.count;
        most.needs = (qn_requirements){(uint32_t)qn_max(most.needs.networks, needs.networks),
                                       (uint32_t)qn_max(most.needs.threads, needs.threads),
                                       fmax(most.needs.network_bytes, needs.network_bytes),
                                       fmax(most.needs.thread_bytes, needs.thread_bytes),
                                       fmax(most.needs.fixed_bytes, needs.fixed_bytes)};
        most.result_bytes = fmax(most.result_bytes, (double)replicates.bytes);
        most.working_bytes = fmax(most.working_bytes, replicates.working_bytes);
        most.point_bytes = fmax(most.point_bytes, bytes);
        most.replicates += replicates.count;
        most.all_bytes += bytes;
    }
    return most;
}

static void measure(qn_theory_plan *plan, const demand *most) {
    const bool on_gpu = plan->selection.device_bytes > 0;
    const double engine = most->needs.fixed_bytes + most->needs.network_bytes * plan->batch +
                          most->needs.thread_bytes * (plan->team - 1);
    const double worker =
        (most->result_bytes + most->working_bytes) * plan->batch + (on_gpu ? 0 : engine);
    plan->host_bytes = plan->held_bytes + worker * plan->workers;
    plan->device_bytes = on_gpu ? engine : 0;
}

/* One step towards less memory; false if there is none left. */
static bool reduce(qn_theory_plan *plan, const demand *most, bool host_is_short) {
    if (host_is_short && plan->held_bytes > 2 * most->point_bytes) {
        plan->held_bytes = fmax(plan->held_bytes / 2, 2 * most->point_bytes);
    } else if (plan->batch > 1) {
        plan->batch = (plan->batch + 1) / 2;
    } else if (plan->workers > 1) {
        plan->workers -= (plan->workers + 3) / 4;
    } else if (plan->team > 1) {
        plan->team /= 2;
    } else if (plan->held_bytes > most->point_bytes) {
        plan->held_bytes = most->point_bytes;
    } else {
        return false;
    }
    return true;
}

/* The reference would take far too long, and the other methods run only on a CPU anyway. */
static qn_status select_devices(const qn_device_selection *run, qn_device_selection *selection,
                                qn_error *error) {
    *selection = *run;
    return run->backend == &qn_backend_cuda ? QN_OK : qn_device_selection_cpu(selection, error);
}

static bool lists_sampled_theory(const qn_study *study) {
    const qn_theory *const *theory = qn_study_theories(study);
    while (*theory != NULL && (*theory)->replicates == NULL) {
        theory++;
    }
    return *theory != NULL;
}

qn_status qn_theory_plan_make(const qn_study *study, const qn_options *options,
                              const qn_device_selection *run, qn_budget budget,
                              qn_theory_plan *plan, qn_error *error) {
    *plan = (qn_theory_plan){.selection = *run};
    if (!lists_sampled_theory(study)) {
        return QN_OK;
    }
    QN_TRY(select_devices(run, &plan->selection, error));
    const demand most = demand_of(study, plan->selection.backend);
    if (most.replicates == 0) {
        return QN_OK;
    }
    const qn_cluster *cluster = options->cluster;
    const bool on_gpu = plan->selection.device_bytes > 0;
    plan->workers =
        (int)fmin(on_gpu ? plan->selection.device_count : budget.threads, most.replicates);
    plan->batch = (uint32_t)fmin(most.needs.networks, ceil(most.replicates / plan->workers));
    /* Twice what is under way, if the other ranks are like this one. */
    const double under_way = most.point_bytes + most.result_bytes * plan->batch * plan->workers *
                                                    (cluster != NULL ? cluster->ranks : 1);
    plan->held_bytes = cluster == NULL || cluster->rank == 0
                           ? fmin(fmax(2 * under_way, AMPLE_HELD_BYTES), most.all_bytes)
                           : 0;
    plan->team =
        (int)fmax(fmin(most.needs.threads, floor((double)budget.threads / plan->workers)), 1);
    do {
        measure(plan, &most);
        if (plan->host_bytes <= budget.host && plan->device_bytes <= budget.device) {
            return QN_OK;
        }
    } while (reduce(plan, &most, plan->host_bytes > budget.host));
    const qn_shortage words =
        qn_budget_shortage(budget, options, plan->host_bytes, plan->device_bytes);
    return qn_fail(error, QN_NO_MEMORY,
                   "the theory needs %s, and %s; lower theory_samples or theory_steps, use "
                   "'theory: none', or %s",
                   words.needs.message, words.limit.message, words.remedy);
}
