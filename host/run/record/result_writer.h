/* Writes results in the order that survives a kill: values at once, and the flags and checkpoints
 * that vouch for them only after a sync. Any thread may call it. */
#ifndef QN_LEDGER_H
#define QN_LEDGER_H

#include <pthread.h>

#include "host/run/dispatch/message.h"
#include "host/run/record/activity_callback.h"
#include "host/run/record/checkpoint.h"
#include "host/schema/observable.h"
#include "host/store/store.h"

typedef struct qn_ledger {
    qn_store *store;
    qn_observables observables;

    pthread_mutex_t mutex; /* guards these four, and is never held during a sync */
    qn_parcel waiting;     /* for the next commit */
    qn_parcel unsaved;     /* checkpoints */
    size_t copied_bytes;   /* of those */
    bool advanced;         /* whether anything has been handed in that a resumed run will keep */

    pthread_mutex_t saving; /* guards the index, and is held while checkpoints are written */
    qn_checkpoint_index index;
} qn_ledger;

void qn_ledger_open(qn_ledger *ledger, qn_store *store);
void qn_ledger_close(qn_ledger *ledger);

/* Takes the values, finished runs and checkpoints of a parcel. With `may_sync`, it saves the
 * checkpoints before it returns. Otherwise it copies them for the next commit, and syncs only if
 * the copies would take too much memory. */
qn_status qn_ledger_enter(qn_ledger *ledger, const qn_parcel *parcel, bool may_sync,
                          qn_error *error);
/* For a point whose curves have been written. */
qn_status qn_ledger_theory_done(qn_ledger *ledger, uint64_t point, qn_error *error);
/* Sets the waiting flags and saves the waiting checkpoints, with at most two syncs for each of the
 * two. The networks that this finishes go to `feed`, which may be NULL. */
qn_status qn_ledger_commit(qn_ledger *ledger, qn_feed *feed, qn_error *error);

#endif
