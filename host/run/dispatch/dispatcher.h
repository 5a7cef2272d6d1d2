/* Where all workers, of any rank, get their jobs and hand in their results. There is one, in the
 * process that writes the file. */
#ifndef QN_DISPATCHER_H
#define QN_DISPATCHER_H

#include "host/run/common/thread_group.h"
#include "host/run/dispatch/schedule.h"
#include "host/run/dispatch/theory_queue.h"
#include "host/run/plan/plan.h"

typedef struct qn_dispatcher {
    qn_thread_group *threads;
    qn_result_writer writer;
    qn_theory_queue theory_queue;
    pthread_mutex_t mutex; /* guards the rest */
    qn_schedule schedule;
    qn_message notes;
} qn_dispatcher;

/* `ranks` has the workers of all ranks. It must be closed even if it fails to open. */
qn_status qn_dispatcher_open(qn_dispatcher *self, qn_thread_group *threads, qn_store *store,
                             bool resumed, const qn_plan *plan, const qn_hello *ranks,
                             const qn_options *options, qn_error *error);
void qn_dispatcher_close(qn_dispatcher *self);

/* For the workers of this process. */
qn_exchange_fn qn_dispatcher_exchange;
/* For another rank. The rest wait meanwhile, so it leaves syncs to the next commit. A failure also
 * ends the threads of this process. */
qn_exchange_fn qn_dispatcher_serve;
/* How many threads of this process should call qn_theory_queue_solve. */
int qn_dispatcher_solvers(const qn_dispatcher *self, const qn_plan *plan);
/* Passes the workers' notes and the progress to the callbacks. */
void qn_dispatcher_report(qn_dispatcher *self, const qn_options *options);

#endif
