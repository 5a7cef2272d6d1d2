#include "host/run/dispatch/theory_queue.h"

#include "host/base/error.h"
#include "host/schema/clock.h"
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

static qn_status solve(const qn_theory_queue *queue, uint64_t index, qn_error *error) {
    qn_result_writer *writer = queue->writer;
    const qn_study *study = qn_store_study(writer->store);
    const qn_point point = qn_study_point(study, index);
    for (const qn_theory *const *theory = qn_study_theories(study); *theory != NULL; theory++) {
        sink to = {writer->store, &writer->observables, *theory, index};
        const qn_theory_job job = {&point, queue->team, queue->stop, write_curve, &to};
        if ((*theory)->why_inapplicable(&point) == NULL) {
            QN_TRY((*theory)->solve(&job, error));
        }
    }
    return qn_result_writer_theory_done(writer, index, error);
}

/* The k-th point of which this shard has the theory to do. */
static uint64_t own_point(const qn_store *store, uint64_t k) {
    const qn_shard shard = qn_store_contents(store)->shard;
    return shard.index + k * shard.count;
}

qn_status qn_theory_queue_open(qn_theory_queue *queue, qn_result_writer *writer, int threads,
                               const qn_stop *stop, qn_error *error) {
    qn_store *store = writer->store;
    const qn_study *study = qn_store_study(store);
    const uint64_t points = *qn_study_theories(study) != NULL ? qn_study_points(study) : 0;
    *queue = (qn_theory_queue){.writer = writer, .stop = stop};
    for (uint64_t k = 0; own_point(store, k) < points; k++) {
        uint8_t done = 0;
        QN_TRY(qn_store_read(store, "theory_done", own_point(store, k), 1, &done, error));
        queue->pending += done != 1;
    }
    queue->tasks = (int)qn_min(queue->pending, (uint64_t)threads);
    queue->team = queue->tasks > 0 ? threads / queue->tasks : 1;
    return QN_OK;
}

qn_status qn_theory_queue_work(void *context, int index, qn_error *error) {
    (void)index;
    qn_theory_queue *queue = context;
    qn_store *store = queue->writer->store;
    for (;;) {
        const uint64_t point =
            own_point(store, __atomic_fetch_add(&queue->next, 1, __ATOMIC_RELAXED));
        uint8_t done = 0;
        if (point >= qn_study_points(qn_store_study(store))) {
            return QN_OK;
        }
        if (qn_stop_raised(queue->stop)) {
            return QN_STOPPED;
        }
        QN_TRY(qn_store_read(store, "theory_done", point, 1, &done, error));
        if (done != 1) {
            QN_TRY(solve(queue, point, error));
            if (queue->dispatcher != NULL) {
                qn_dispatcher_add_work(queue->dispatcher, QN_THEORY_COST);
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
