#include "host/run/dispatch/theory_queue.h"

#include "host/base/error.h"
#include "host/run/plan/plan.h"
#include "host/schema/clock.h"
#include "host/schema/law.h"
#include "host/theory/theory.h"

typedef struct sink {
    qn_store *store;
    const qn_observables *observables;
    const qn_theory *theory;
    uint64_t point;
} sink;

/* A point's values in the curve, or 0 if the study does not record what it predicts. */
static uint64_t curve_length(const sink *to, const char *name) {
    for (const qn_curve *curve = to->theory->curves; curve->name != NULL; curve++) {
        if (strcmp(curve->name, name) == 0) {
            return qn_curve_length(curve, qn_store_study(to->store), to->observables);
        }
    }
    return 0;
}

static qn_status write_curve(void *context, const char *curve, uint64_t offset, uint64_t count,
                             const double *values, qn_error *error) {
    const sink *to = context;
    const uint64_t length = curve_length(to, curve);
    return length == 0 || !qn_store_has(to->store, curve)
               ? QN_OK
               : qn_store_write(to->store, curve, to->point * length + offset, count, values,
                                error);
}

static qn_status solve(const qn_forecast *forecast, uint64_t index, qn_error *error) {
    qn_ledger *ledger = forecast->ledger;
    const qn_study *study = qn_store_study(ledger->store);
    const qn_point point = qn_study_point(study, index);
    for (const qn_theory *const *theory = qn_study_theories(study); *theory != NULL; theory++) {
        sink to = {ledger->store, &ledger->observables, *theory, index};
        const qn_theory_job job = {&point, forecast->team, forecast->stop, write_curve, &to};
        if ((*theory)->obstacle(&point) == NULL) {
            QN_TRY((*theory)->solve(&job, error));
        }
    }
    return qn_ledger_theory_done(ledger, index, error);
}

/* The k-th point of which this shard has the theory to do. */
static uint64_t own_point(const qn_store *store, uint64_t k) {
    const qn_shard shard = qn_store_contents(store)->shard;
    return shard.index + k * shard.count;
}

double qn_forecast_bytes(const qn_study *study, int threads) {
    const int tasks = (int)qn_min(qn_study_points(study), (uint64_t)threads);
    double most = 0;
    for (const qn_theory *const *theory = qn_study_theories(study); *theory != NULL; theory++) {
        for (uint64_t index = 0; index < qn_study_points(study) && (*theory)->bytes; index++) {
            const qn_point point = qn_study_point(study, index);
            if ((*theory)->obstacle(&point) == NULL) {
                most = fmax(most, (*theory)->bytes(&point, (threads + tasks - 1) / tasks));
            }
        }
    }
    return tasks * most;
}

qn_status qn_forecast_open(qn_forecast *forecast, qn_ledger *ledger, int threads,
                           const qn_stop *stop, qn_error *error) {
    qn_store *store = ledger->store;
    const qn_study *study = qn_store_study(store);
    const uint64_t points = *qn_study_theories(study) != NULL ? qn_study_points(study) : 0;
    *forecast = (qn_forecast){.ledger = ledger, .stop = stop};
    for (uint64_t k = 0; own_point(store, k) < points; k++) {
        uint8_t done = 0;
        QN_TRY(qn_store_read(store, "theory_done", own_point(store, k), 1, &done, error));
        forecast->pending += done != 1;
    }
    forecast->tasks = (int)qn_min(forecast->pending, (uint64_t)threads);
    forecast->team = forecast->tasks > 0 ? threads / forecast->tasks : 1;
    return QN_OK;
}

qn_status qn_forecast_work(void *context, int index, qn_error *error) {
    (void)index;
    qn_forecast *forecast = context;
    qn_store *store = forecast->ledger->store;
    for (;;) {
        const uint64_t point =
            own_point(store, __atomic_fetch_add(&forecast->next, 1, __ATOMIC_RELAXED));
        uint8_t done = 0;
        if (point >= qn_study_points(qn_store_study(store))) {
            return QN_OK;
        }
        if (qn_stop_raised(forecast->stop)) {
            return QN_STOPPED;
        }
        QN_TRY(qn_store_read(store, "theory_done", point, 1, &done, error));
        if (done != 1) {
            QN_TRY(solve(forecast, point, error));
            if (forecast->desk != NULL) {
                qn_desk_credit(forecast->desk, QN_THEORY_COST);
            }
        }
    }
}

void qn_say_caveats(const qn_study *study, const qn_options *options) {
    if (options->message != NULL) {
        qn_clock_report(study, options->message, options->message_context);
    }
    for (const qn_theory *const *theory = qn_study_theories(study); *theory != NULL; theory++) {
        qn_error caveat;
        if ((*theory)->caveat != NULL && (*theory)->caveat(study, &caveat)) {
            qn_options_say(options, "Note: %s", caveat.message);
        }
    }
}

static qn_status fill(qn_store *store, const qn_options *options, int threads, qn_error *error) {
    qn_ledger ledger;
    qn_crew crew;
    qn_forecast forecast;
    qn_ledger_open(&ledger, store);
    qn_crew_open(&crew, &options->stop);
    qn_crew_fail(&crew, qn_forecast_open(&forecast, &ledger, threads, &crew.stop, error), error);
    for (int task = 0; task < forecast.tasks; task++) {
        qn_crew_start(&crew, qn_forecast_work, &forecast, task);
    }
    while (!qn_crew_idle(&crew, QN_SLICE_SECONDS)) {
        /* A task takes one point at its start, and another after each that it solves. */
        const double taken = (double)__atomic_load_n(&forecast.next, __ATOMIC_RELAXED);
        if (options->progress != NULL) {
            options->progress(options->progress_context,
                              fmax(taken - forecast.tasks, 0) / (double)forecast.pending);
        }
    }
    qn_status status = qn_crew_close(&crew, error);
    if (status == QN_OK) {
        status = qn_ledger_commit(&ledger, NULL, error);
    }
    qn_ledger_close(&ledger);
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
        if ((*each)->obstacle(&point) == NULL) {
            return qn_fail(error, QN_INVALID,
                           "the study has `theory: none`; add --set theory=auto");
        }
        theory = *each;
    }
    return qn_fail(error, QN_INVALID, "no theory applies to this study; for %s, %s", theory->name,
                   theory->obstacle(&point));
}

qn_status qn_predict(const qn_study *study, const qn_options *options, const char *path,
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
