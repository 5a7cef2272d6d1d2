/* A worker asks the desk for jobs, runs them on an engine of its own, and sends back the rows. */
#ifndef QN_WORKER_H
#define QN_WORKER_H

#include "host/run/mpi/transport.h"
#include "host/run/plan/plan.h"

/* What the workers of one process share. */
typedef struct qn_workplace {
    const qn_plan *plan;
    const qn_stop *stop;
    double checkpoint_every;
    double job_seconds; /* how long a job should last, for asking to cost little beside it */
    /* Hands a parcel to the desk, and fills `reply`. */
    qn_status (*exchange)(void *desk, const qn_parcel *parcel, qn_parcel *reply, qn_error *error);
    void *desk;
    qn_relay *relay; /* for asking ahead; NULL if the desk is in this process */
} qn_workplace;

/* A qn_crew_task. After a stop it leaves a checkpoint, and returns QN_STOPPED. */
qn_status qn_work(void *workplace, int index, qn_error *error);

#endif
