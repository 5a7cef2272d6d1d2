#include "host/run/dispatch/dispatcher.h"

#include "host/base/error.h"

qn_status qn_desk_open(qn_desk *desk, qn_crew *crew, qn_store *store, bool resumed,
                       uint64_t workers, const qn_options *options, qn_error *error) {
    *desk = (qn_desk){.crew = crew, .mutex = PTHREAD_MUTEX_INITIALIZER};
    qn_ledger_open(&desk->ledger, store);
    QN_TRY(qn_schedule_open(&desk->schedule, store, resumed, workers, options, error));
    desk->work_done = desk->schedule.work_done;
    desk->work_total = desk->schedule.work_total;
    return qn_checkpoint_index_fill(&desk->ledger.index, &desk->schedule.checkpoints, error);
}

void qn_desk_close(qn_desk *desk) {
    qn_schedule_close(&desk->schedule);
    qn_ledger_close(&desk->ledger);
    qn_parcel_free(&desk->notes);
}

static qn_status answer(qn_desk *desk, const qn_item *item, qn_parcel *reply, qn_error *error) {
    const void *payload = item + 1;
    const qn_failure *failure = payload;
    switch (item->kind) {
    case QN_ITEM_WORK:
        desk->work_done += *(const double *)payload;
        return QN_OK;
    case QN_ITEM_NOTE:
        return qn_parcel_add(&desk->notes, QN_ITEM_NOTE, payload, item->bytes, error);
    case QN_ITEM_STOP:
        qn_stop_set(&desk->crew->stop, true);
        return QN_OK;
    case QN_ITEM_FAILURE:
        qn_crew_fail(desk->crew, failure->status, &failure->error);
        return QN_OK;
    case QN_ITEM_ASK:
        return qn_stop_raised(&desk->crew->stop)
                   ? QN_OK
                   : qn_schedule_next(&desk->schedule, payload, reply, error);
    default: /* the ledger's */
        return QN_OK;
    }
}

static qn_status exchange(qn_desk *desk, const qn_parcel *parcel, bool may_sync, qn_parcel *reply,
                          qn_error *error) {
    qn_status status = qn_ledger_enter(&desk->ledger, parcel, may_sync, error);
    pthread_mutex_lock(&desk->mutex);
    for (const qn_item *item = NULL;
         status == QN_OK && (item = qn_parcel_next(parcel, item)) != NULL;) {
        status = answer(desk, item, reply, error);
    }
    pthread_mutex_unlock(&desk->mutex);
    if (status == QN_OK && qn_stop_raised(&desk->crew->stop)) {
        status = qn_parcel_add(reply, QN_ITEM_STOP, NULL, 0, error);
    }
    return status;
}

qn_status qn_desk_exchange(void *desk, const qn_parcel *parcel, qn_parcel *reply, qn_error *error) {
    return exchange(desk, parcel, true, reply, error);
}

qn_status qn_desk_serve(qn_desk *desk, const qn_parcel *parcel, qn_parcel *reply, qn_error *error) {
    return exchange(desk, parcel, false, reply, error);
}

void qn_desk_credit(qn_desk *desk, double work) {
    pthread_mutex_lock(&desk->mutex);
    desk->work_done += work;
    pthread_mutex_unlock(&desk->mutex);
}

void qn_desk_report(qn_desk *desk, const qn_options *options) {
    pthread_mutex_lock(&desk->mutex);
    qn_parcel notes = desk->notes;
    desk->notes = (qn_parcel){0};
    const double share = desk->work_total > 0 ? desk->work_done / desk->work_total : 0;
    pthread_mutex_unlock(&desk->mutex);
    for (const qn_item *item = NULL; (item = qn_parcel_next(&notes, item)) != NULL;) {
        qn_options_say(options, "%s", (const char *)(item + 1));
    }
    qn_parcel_free(&notes);
    if (options->progress != NULL) {
        /* The weights are estimates, and 1 is kept for a finished file. */
        options->progress(options->progress_context, fmax(fmin(share, 0.999), 0));
    }
}
