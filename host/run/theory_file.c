#include "host/run/theory_file.h"

#include "host/base/error.h"
#include "host/run/dispatch/dispatcher.h"
#include "host/run/dispatch/sampling.h"
#include "host/run/verify/theory_check.h"
#include "host/schema/law.h"
#include "host/theory/theory.h"

static qn_status sample_replicates(void *workers, int index, qn_error *error) {
    return qn_worker_sample(workers, index, error);
}

static qn_status solve_theories(void *queue, int index, qn_error *error) {
    (void)index;
    return qn_theory_queue_solve(queue, error);
}

static qn_status fill(qn_store *store, const qn_options *options, const qn_plan *plan,
                      qn_error *error) {
    qn_thread_group group;
    qn_dispatcher dispatcher;
    const qn_hello alone = {.theory_workers = (uint64_t)plan->theory.workers};
    qn_worker_context workers = {.plan = plan,
                                 .stop = &group.stop,
                                 .exchange = qn_dispatcher_exchange,
                                 .dispatcher = &dispatcher};
    qn_thread_group_open(&group, &options->stop);
    qn_status status =
        qn_dispatcher_open(&dispatcher, &group, store, false, plan, &alone, options, error);
    qn_thread_group_fail(&group, status, error);
    for (int index = 0; status == QN_OK && index < plan->theory.workers; index++) {
        qn_thread_group_start(&group, sample_replicates, &workers, index);
    }
    for (int index = 0; index < qn_dispatcher_solvers(&dispatcher, plan); index++) {
        qn_thread_group_start(&group, solve_theories, &dispatcher.theory_queue, index);
    }
    for (bool ended = false; !ended;) {
        ended = qn_thread_group_idle(&group, QN_SLICE_SECONDS);
        qn_dispatcher_report(&dispatcher, options);
    }
    status = qn_thread_group_close(&group, error);
    if (status == QN_OK) {
        status = qn_result_writer_commit(&dispatcher.writer, NULL, error);
    }
    qn_dispatcher_close(&dispatcher);
    return status;
}

/* Why each of the model's theories does not apply. */
static qn_status refuse(const qn_study *study, qn_error *error) {
    if (!qn_study_keeps_series(study)) {
        return qn_fail(error, QN_INVALID,
                       "'record: [totals]' keeps no time series for a theory; remove it");
    }
    const qn_point point = qn_study_point(study, 0);
    const qn_theory *theory = qn_study_model(study)->theories[0];
    for (const qn_theory *const *each = qn_study_model(study)->theories; *each != NULL; each++) {
        if ((*each)->why_inapplicable(&point) == NULL) {
            return qn_fail(error, QN_INVALID,
                           "the study has `theory: none`; add --set theory=auto");
        }
        theory = *each;
    }
    return qn_fail(error, QN_INVALID, "no theory applies to this study; for %s, %s", theory->name,
                   theory->why_inapplicable(&point));
}

qn_status qn_theory_file_write(const qn_study *study, const qn_options *options, const char *path,
                               qn_error *error) {
    qn_lock *lock = NULL;
    qn_store *store = NULL;
    if (*qn_study_theories(study) == NULL) {
        return refuse(study, error);
    }
    qn_plan plan;
    QN_TRY(qn_plan_theory(study, options, &plan, error));
    QN_TRY(qn_gpu_theory_check(&plan, error));
    /* A theory without replicates needs no back end. */
    const bool sampled = plan.theory.workers > 0;
    const qn_contents contents = {.shard = {0, 1},
                                  .backend = sampled ? plan.theory.selection.backend->name
                                                     : qn_backend_cpu.name};
    QN_TRY(qn_lock_take(path, &lock, error));
    qn_status status =
        qn_store_check_target(path, options->force, qn_store_bytes(study, &contents), error);
    if (status == QN_OK) {
        if (sampled) {
            qn_options_say(options, "Sampling on %s.", plan.theory.selection.label);
        }
        qn_say_caveats(study, options);
        status = qn_store_create(path, study, &contents, &options->stop, &store, error);
    }
    status = status == QN_OK ? fill(store, options, &plan, error) : status;
    status = status == QN_OK ? qn_store_publish(store, error) : status;
    qn_store_close(store);
    qn_lock_release(lock);
    return status;
}
