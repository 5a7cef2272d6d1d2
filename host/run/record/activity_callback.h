/* Hands finished networks to the activity callback. It reads them back from the file, so a network
 * of another rank, of a checkpoint or of an earlier run is like any other. */
#ifndef QN_FEED_H
#define QN_FEED_H

#include "host/run/options.h"

typedef struct qn_feed {
    const qn_options *options;
    double *activity; /* one row; NULL if there is no callback */
    bool cut_short;   /* a stop kept a finished network from the callback */
} qn_feed;

qn_status qn_feed_open(qn_feed *feed, const qn_study *study, const qn_options *options,
                       qn_error *error);
void qn_feed_close(qn_feed *feed);

/* `rows` are offsets in `done`. */
qn_status qn_feed_rows(qn_feed *feed, qn_store *store, qn_range rows, qn_error *error);
/* All the networks that the file has finished. */
qn_status qn_feed_finished(qn_feed *feed, qn_store *store, qn_error *error);

#endif
