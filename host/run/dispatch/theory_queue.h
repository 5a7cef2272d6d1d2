/* Solves a study's theories into its file, on several threads. */
#ifndef QN_THEORY_QUEUE_H
#define QN_THEORY_QUEUE_H

#include "host/run/dispatch/dispatcher.h"

/* What a point's theory costs, roughly, in the units of qn_graph_cost. */
#define QN_THEORY_COST 8e7

/* The points that lack their theory, shared out among some tasks. */
typedef struct qn_theory_queue {
    qn_result_writer *writer;
    qn_dispatcher *dispatcher; /* to tell of the progress, or NULL */
    const qn_stop *stop;
    uint64_t pending;
    int tasks, team;
    uint64_t next;
} qn_theory_queue;

qn_status qn_theory_queue_open(qn_theory_queue *queue, qn_result_writer *writer, int threads,
                               const qn_stop *stop, qn_error *error);
/* A qn_thread_task. */
qn_status qn_theory_queue_work(void *queue, int index, qn_error *error);

/* Says what the user should know about the study's theories. */
void qn_say_caveats(const qn_study *study, const qn_options *options);

#endif
