/* Writes results in the order that survives a kill: values at once, and the flags and checkpoints
 * that vouch for them only after a sync. Any thread may call it. */
#ifndef QN_RESULT_WRITER_H
#define QN_RESULT_WRITER_H

#include <pthread.h>

#include "host/run/common/message.h"
#include "host/run/record/activity_callback.h"
#include "host/run/record/checkpoint.h"
#include "host/schema/observable.h"
#include "host/store/store.h"

typedef struct qn_result_writer {
    qn_store *store;
    qn_observables observables;

    pthread_mutex_t mutex; /* guards these four, and is never held during a sync */
    qn_message waiting;    /* for the next commit */
    qn_message unsaved;    /* checkpoints */
    size_t copied_bytes;   /* of those */
    bool advanced;         /* whether anything has been handed in that a resumed run will keep */

    pthread_mutex_t saving; /* guards the index, and is held while checkpoints are written */
    qn_checkpoint_index index;
} qn_result_writer;

void qn_result_writer_open(qn_result_writer *self, qn_store *store);
void qn_result_writer_close(qn_result_writer *self);

/* Takes the values, finished simulations and checkpoints of a message. With `may_sync`, it saves
 * the checkpoints before it returns. Otherwise it copies them for the next commit, and syncs only
 * if the copies would take too much memory. */
qn_status qn_result_writer_accept(qn_result_writer *self, const qn_message *message, bool may_sync,
                                  qn_error *error);
/* For a point whose curves have been written. */
qn_status qn_result_writer_theory_done(qn_result_writer *self, uint64_t point, qn_error *error);
/* Sets the waiting flags and saves the waiting checkpoints, with at most two syncs for each of the
 * two. The networks that this finishes go to `callback`, which may be NULL. */
qn_status qn_result_writer_commit(qn_result_writer *self, qn_activity_callback *callback,
                                  qn_error *error);

#endif
