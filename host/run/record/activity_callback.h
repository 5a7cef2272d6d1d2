/* Passes finished networks to the activity callback. It reads them back from the file, so a network
 * of another rank, of a checkpoint or of an earlier run is like any other. */
#ifndef QN_ACTIVITY_CALLBACK_H
#define QN_ACTIVITY_CALLBACK_H

#include "host/run/common/options.h"

typedef struct qn_activity_callback {
    const qn_options *options;
    double *activity; /* one row; NULL if there is no callback */
    bool cut_short;   /* a stop kept a finished network from the callback */
} qn_activity_callback;

qn_status qn_activity_callback_open(qn_activity_callback *self, const qn_study *study,
                                    const qn_options *options, qn_error *error);
void qn_activity_callback_close(qn_activity_callback *self);

/* `rows` are offsets in `done`. */
qn_status qn_activity_callback_rows(qn_activity_callback *self, qn_store *store, qn_range rows,
                                    qn_error *error);
/* All the networks that the file has finished. */
qn_status qn_activity_callback_finished(qn_activity_callback *self, qn_store *store,
                                        qn_error *error);

#endif
