/* Hands out the simulations that a file still lacks, as jobs. It looks at the file through a
 * window, so its memory does not grow with the study. It belongs to one thread at a time. */
#ifndef QN_SCHEDULE_H
#define QN_SCHEDULE_H

#include "host/run/common/message.h"
#include "host/run/plan/groups.h"
#include "host/run/record/checkpoint.h"

typedef struct qn_schedule {
    qn_store *store;
    qn_groups groups;
    qn_span span;
    bool resumed; /* or else no simulation is done */
    qn_checkpoints checkpoints;
    uint64_t workers; /* of all ranks */
    uint32_t chunk;   /* members to a job */

    /* The window: some members of a shape, for some networks. */
    uint64_t shape, first_member;
    qn_job window;
    uint32_t cursor; /* the networks before it have been handed out */
    int32_t *labels; /* [point][network]: where each simulation starts from */
    uint8_t *done;   /* [network] */

    uint64_t finished;            /* simulations, when it was opened */
    double work_done, work_total; /* in the units of QN_ITEM_WORK; the dispatcher adds to them */
} qn_schedule;

qn_status qn_schedule_open(qn_schedule *self, qn_store *store, bool resumed, uint64_t workers,
                           const qn_options *options, qn_error *error);
void qn_schedule_close(qn_schedule *self);

/* Adds to `reply` a job, or the shape to ask for, or nothing if all has been handed out.
 * A worker that asks ahead also gets nothing when little is left. */
qn_status qn_schedule_next(qn_schedule *self, const qn_ask *ask, qn_message *reply,
                           qn_error *error);

#endif
