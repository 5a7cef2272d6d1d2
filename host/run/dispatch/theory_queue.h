/* The points that lack their theory. It hands their replicates to the workers of any rank and
 * collects the results; threads of this process then solve each point into the file. Any thread
 * may call it. */
#ifndef QN_THEORY_QUEUE_H
#define QN_THEORY_QUEUE_H

#include "host/run/common/options.h"
#include "host/run/record/result_writer.h"

/* A walk through this shard's pending points, either those with replicates or those without. */
typedef struct qn_point_cursor {
    bool sampled;
    uint64_t next; /* the point to look at */
    uint64_t left; /* to be found */
} qn_point_cursor;

typedef struct qn_theory_queue {
    qn_result_writer *writer;
    const qn_stop *stop;
    uint64_t pending;  /* points, when it was opened */
    uint64_t share;    /* of their replicates, for each worker */
    double most_bytes; /* of results that are held, unless they are of one point */

    pthread_mutex_t mutex;  /* guards the rest */
    pthread_cond_t changed; /* a point has all its results, or none is left to solve */
    qn_point_cursor plain, sampled;
    struct qn_open_point *open; /* whose results are being collected, oldest first */
    double held_bytes;
    uint64_t untaken; /* points that no thread has begun to solve */
    double done;      /* points, with fractions for replicates */
} qn_theory_queue;

/* `workers` sample replicates, on all ranks together. It must be closed even if it fails to open.
 */
qn_status qn_theory_queue_open(qn_theory_queue *self, qn_result_writer *writer, uint64_t workers,
                               double most_bytes, const qn_stop *stop, qn_error *error);
/* Also takes a queue that is all zeros. */
void qn_theory_queue_close(qn_theory_queue *self);

/* Adds to `reply` up to `most` replicates, or QN_ITEM_WAIT, or nothing if all are handed out. */
qn_status qn_theory_queue_next(qn_theory_queue *self, uint32_t most, qn_message *reply,
                               qn_error *error);
/* Takes the results of a message. */
void qn_theory_queue_accept(qn_theory_queue *self, const qn_message *message);
/* Solves points as they become ready, until none is left. Several threads may do so at once. */
qn_status qn_theory_queue_solve(qn_theory_queue *self, qn_error *error);
/* How many of the pending points are done. */
double qn_theory_queue_done(qn_theory_queue *self);

/* Says what the user should know about the study's theories. */
void qn_say_caveats(const qn_study *study, const qn_options *options);

#endif
