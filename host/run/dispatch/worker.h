/* A worker asks the dispatcher for jobs, gives them to its own engine, and sends back the rows. */
#ifndef QN_WORKER_H
#define QN_WORKER_H

#include "host/run/mpi/transport.h"
#include "host/run/plan/plan.h"

/* What the workers of one process share. */
typedef struct qn_worker_context {
    const qn_plan *plan;
    const qn_stop *stop;
    double checkpoint_every;
    double job_seconds; /* how long a job should last, for asking to cost little beside it */
    qn_exchange_fn *exchange;
    void *dispatcher;            /* its context: the dispatcher itself, or the transport to it */
    qn_mpi_transport *transport; /* for asking ahead; NULL if the dispatcher is in this process */
} qn_worker_context;

/* A qn_thread_task. After a stop it leaves a checkpoint, and returns QN_STOPPED. */
qn_status qn_worker_main(void *worker_context, int index, qn_error *error);

#endif
