#include "host/run/dispatch/dispatcher.h"

#include "host/base/error.h"

qn_status qn_dispatcher_open(qn_dispatcher *dispatcher, qn_thread_group *threads, qn_store *store,
                             bool resumed, uint64_t workers, const qn_options *options,
                             qn_error *error) {
    *dispatcher = (qn_dispatcher){.threads = threads, .mutex = PTHREAD_MUTEX_INITIALIZER};
    qn_result_writer_open(&dispatcher->writer, store);
    QN_TRY(qn_schedule_open(&dispatcher->schedule, store, resumed, workers, options, error));
    dispatcher->work_done = dispatcher->schedule.work_done;
    dispatcher->work_total = dispatcher->schedule.work_total;
    return qn_checkpoint_index_fill(&dispatcher->writer.index, &dispatcher->schedule.checkpoints,
                                    error);
}

void qn_dispatcher_close(qn_dispatcher *dispatcher) {
    qn_schedule_close(&dispatcher->schedule);
    qn_result_writer_close(&dispatcher->writer);
    qn_message_free(&dispatcher->notes);
}

static qn_status answer(qn_dispatcher *dispatcher, const qn_item *item, qn_message *reply,
                        qn_error *error) {
    const void *payload = item + 1;
    const qn_failure *failure = payload;
    switch (item->kind) {
    case QN_ITEM_WORK:
        dispatcher->work_done += *(const double *)payload;
        return QN_OK;
    case QN_ITEM_NOTE:
        return qn_message_add(&dispatcher->notes, QN_ITEM_NOTE, payload, item->bytes, error);
    case QN_ITEM_STOP:
        qn_stop_set(&dispatcher->threads->stop, true);
        return QN_OK;
    case QN_ITEM_FAILURE:
        qn_thread_group_fail(dispatcher->threads, failure->status, &failure->error);
        return QN_OK;
    case QN_ITEM_ASK:
        return qn_stop_raised(&dispatcher->threads->stop)
                   ? QN_OK
                   : qn_schedule_next(&dispatcher->schedule, payload, reply, error);
    default: /* the result writer's */
        return QN_OK;
    }
}

static qn_status exchange(qn_dispatcher *dispatcher, const qn_message *message, bool may_sync,
                          qn_message *reply, qn_error *error) {
    qn_status status = qn_result_writer_accept(&dispatcher->writer, message, may_sync, error);
    pthread_mutex_lock(&dispatcher->mutex);
    for (const qn_item *item = NULL;
         status == QN_OK && (item = qn_message_next(message, item)) != NULL;) {
        status = answer(dispatcher, item, reply, error);
    }
    pthread_mutex_unlock(&dispatcher->mutex);
    if (status == QN_OK && qn_stop_raised(&dispatcher->threads->stop)) {
        status = qn_message_add(reply, QN_ITEM_STOP, NULL, 0, error);
    }
    return status;
}

qn_status qn_dispatcher_exchange(void *dispatcher, const qn_message *message, qn_message *reply,
                                 qn_error *error) {
    return exchange(dispatcher, message, true, reply, error);
}

qn_status qn_dispatcher_serve(void *context, const qn_message *message, qn_message *reply,
                              qn_error *error) {
    qn_dispatcher *dispatcher = context;
    const qn_status status = exchange(dispatcher, message, false, reply, error);
    qn_thread_group_fail(dispatcher->threads, status, error);
    return status;
}

void qn_dispatcher_add_work(qn_dispatcher *dispatcher, double work) {
    pthread_mutex_lock(&dispatcher->mutex);
    dispatcher->work_done += work;
    pthread_mutex_unlock(&dispatcher->mutex);
}

void qn_dispatcher_report(qn_dispatcher *dispatcher, const qn_options *options) {
    pthread_mutex_lock(&dispatcher->mutex);
    qn_message notes = dispatcher->notes;
    dispatcher->notes = (qn_message){0};
    const double share =
        dispatcher->work_total > 0 ? dispatcher->work_done / dispatcher->work_total : 0;
    pthread_mutex_unlock(&dispatcher->mutex);
    for (const qn_item *item = NULL; (item = qn_message_next(&notes, item)) != NULL;) {
        qn_options_say(options, "%s", (const char *)(item + 1));
    }
    qn_message_free(&notes);
    if (options->progress != NULL) {
        /* The weights are estimates, and 1 is kept for a finished file. */
        options->progress(options->progress_context, fmax(fmin(share, 0.999), 0));
    }
}
