#include "host/run/theory_file.h"

#include "host/base/error.h"
#include "host/run/dispatch/theory_queue.h"
#include "host/run/plan/plan.h"
#include "host/schema/law.h"
#include "host/theory/theory.h"

static qn_status fill(qn_store *store, const qn_options *options, int threads, qn_error *error) {
    qn_result_writer writer;
    qn_thread_group group;
    qn_theory_queue queue;
    qn_result_writer_open(&writer, store);
    qn_thread_group_open(&group, &options->stop);
    qn_thread_group_fail(&group, qn_theory_queue_open(&queue, &writer, threads, &group.stop, error),
                         error);
    for (int task = 0; task < queue.tasks; task++) {
        qn_thread_group_start(&group, qn_theory_queue_work, &queue, task);
    }
    while (!qn_thread_group_idle(&group, QN_SLICE_SECONDS)) {
        /* A task takes one point at its start, and another after each that it solves. */
        const double taken = (double)__atomic_load_n(&queue.next, __ATOMIC_RELAXED);
        if (options->progress != NULL) {
            options->progress(options->progress_context,
                              fmax(taken - queue.tasks, 0) / (double)queue.pending);
        }
    }
    qn_status status = qn_thread_group_close(&group, error);
    if (status == QN_OK) {
        status = qn_result_writer_commit(&writer, NULL, error);
    }
    qn_result_writer_close(&writer);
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
    const qn_contents contents = {.shard = {0, 1}, .backend = qn_backend_cpu.name};
    qn_lock *lock = NULL;
    qn_store *store = NULL;
    if (*qn_study_theories(study) == NULL) {
        return refuse(study, error);
    }
    qn_plan plan;
    QN_TRY(qn_plan_theory(study, options, &plan, error));
    QN_TRY(qn_lock_take(path, &lock, error));
    qn_status status =
        qn_store_check_target(path, options->force, qn_store_bytes(study, &contents), error);
    if (status == QN_OK) {
        qn_say_caveats(study, options);
        status = qn_store_create(path, study, &contents, &options->stop, &store, error);
    }
    status = status == QN_OK ? fill(store, options, plan.theory_threads, error) : status;
    status = status == QN_OK ? qn_store_publish(store, error) : status;
    qn_store_close(store);
    qn_lock_release(lock);
    return status;
}
