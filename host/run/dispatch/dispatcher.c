#include "host/run/dispatch/dispatcher.h"

#include "host/base/error.h"

/* What a point's theory costs, roughly, in the units of qn_graph_cost. */
#define THEORY_COST 8e7

qn_status qn_dispatcher_open(qn_dispatcher *self, qn_thread_group *threads, qn_store *store,
                             bool resumed, const qn_plan *plan, const qn_hello *ranks,
                             const qn_options *options, qn_error *error) {
    *self = (qn_dispatcher){.threads = threads, .mutex = PTHREAD_MUTEX_INITIALIZER};
    qn_result_writer_open(&self->writer, store);
    QN_TRY(qn_theory_queue_open(&self->theory_queue, &self->writer, ranks->theory_workers,
                                plan->theory.held_bytes, &threads->stop, error));
    if (!qn_store_contents(store)->networks) {
        return QN_OK;
    }
    QN_TRY(qn_schedule_open(&self->schedule, store, resumed, ranks->workers, options, error));
    return qn_checkpoint_index_fill(&self->writer.index, &self->schedule.checkpoints, error);
}

void qn_dispatcher_close(qn_dispatcher *self) {
    qn_theory_queue_close(&self->theory_queue);
    qn_schedule_close(&self->schedule);
    qn_result_writer_close(&self->writer);
    qn_message_free(&self->notes);
}

static qn_status answer(qn_dispatcher *self, const qn_item *item, qn_message *reply,
                        qn_error *error) {
    const void *payload = item + 1;
    const qn_failure *failure = payload;
    const bool stopped = qn_stop_raised(&self->threads->stop);
    switch (item->kind) {
    case QN_ITEM_WORK:
        self->schedule.work_done += *(const double *)payload;
        return QN_OK;
    case QN_ITEM_NOTE:
        return qn_message_add(&self->notes, QN_ITEM_NOTE, payload, item->bytes, error);
    case QN_ITEM_STOP:
        qn_stop_set(&self->threads->stop, true);
        return QN_OK;
    case QN_ITEM_FAILURE:
        qn_thread_group_fail(self->threads, failure->status, &failure->error);
        return QN_OK;
    case QN_ITEM_ASK:
        return stopped || !qn_store_contents(self->writer.store)->networks
                   ? QN_OK
                   : qn_schedule_next(&self->schedule, payload, reply, error);
    case QN_ITEM_ASK_REPLICATES:
        return stopped ? QN_OK
                       : qn_theory_queue_next(&self->theory_queue, *(const uint32_t *)payload,
                                              reply, error);
    default: /* the result writer's or the theory queue's */
        return QN_OK;
    }
}

static qn_status exchange(qn_dispatcher *self, const qn_message *message, bool may_sync,
                          qn_message *reply, qn_error *error) {
    qn_theory_queue_accept(&self->theory_queue, message);
    qn_status status = qn_result_writer_accept(&self->writer, message, may_sync, error);
    pthread_mutex_lock(&self->mutex);
    for (const qn_item *item = NULL;
         status == QN_OK && (item = qn_message_next(message, item)) != NULL;) {
        status = answer(self, item, reply, error);
    }
    pthread_mutex_unlock(&self->mutex);
    if (status == QN_OK && qn_stop_raised(&self->threads->stop)) {
        status = qn_message_add(reply, QN_ITEM_STOP, NULL, 0, error);
    }
    return status;
}

qn_status qn_dispatcher_exchange(void *self, const qn_message *message, qn_message *reply,
                                 qn_error *error) {
    return exchange(self, message, true, reply, error);
}

qn_status qn_dispatcher_serve(void *context, const qn_message *message, qn_message *reply,
                              qn_error *error) {
    qn_dispatcher *self = context;
    const qn_status status = exchange(self, message, false, reply, error);
    qn_thread_group_fail(self->threads, status, error);
    return status;
}

int qn_dispatcher_solvers(const qn_dispatcher *self, const qn_plan *plan) {
    return (int)qn_min(self->theory_queue.pending, (uint64_t)plan->budget.threads);
}

void qn_dispatcher_report(qn_dispatcher *self, const qn_options *options) {
    pthread_mutex_lock(&self->mutex);
    qn_message notes = self->notes;
    self->notes = (qn_message){0};
    const double total =
        self->schedule.work_total + THEORY_COST * (double)self->theory_queue.pending;
    const double done =
        self->schedule.work_done + THEORY_COST * qn_theory_queue_done(&self->theory_queue);
    const double share = total > 0 ? done / total : 0;
    pthread_mutex_unlock(&self->mutex);
    for (const qn_item *item = NULL; (item = qn_message_next(&notes, item)) != NULL;) {
        qn_options_say(options, "%s", (const char *)(item + 1));
    }
    qn_message_free(&notes);
    if (options->progress != NULL) {
        /* The weights are estimates, and 1 is kept for a finished file. */
        options->progress(options->progress_context, fmax(fmin(share, 0.999), 0));
    }
}
