/* Where all workers, of any rank, get their jobs and hand in their results. There is one, in the
 * process that writes the file. */
#ifndef QN_DESK_H
#define QN_DESK_H

#include "host/run/dispatch/schedule.h"
#include "host/run/dispatch/thread_group.h"
#include "host/run/record/result_writer.h"

typedef struct qn_desk {
    qn_crew *crew;
    qn_ledger ledger;
    pthread_mutex_t mutex; /* guards the rest */
    qn_schedule schedule;
    double work_done, work_total;
    qn_parcel notes;
} qn_desk;

/* It must be closed even if it fails to open. */
qn_status qn_desk_open(qn_desk *desk, qn_crew *crew, qn_store *store, bool resumed,
                       uint64_t workers, const qn_options *options, qn_error *error);
void qn_desk_close(qn_desk *desk);

/* A workplace's `exchange`. */
qn_status qn_desk_exchange(void *desk, const qn_parcel *parcel, qn_parcel *reply, qn_error *error);
/* The same for another rank. Other ranks wait meanwhile, so it leaves syncs to the next commit. */
qn_status qn_desk_serve(qn_desk *desk, const qn_parcel *parcel, qn_parcel *reply, qn_error *error);
void qn_desk_credit(qn_desk *desk, double work);
/* Passes the workers' notes and the progress to the callbacks. */
void qn_desk_report(qn_desk *desk, const qn_options *options);

#endif
