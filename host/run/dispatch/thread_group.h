/* The threads of a run in one process, and how it ends: the first failure is kept, and stops all.
 */
#ifndef QN_CREW_H
#define QN_CREW_H

#include <pthread.h>

#include "host/base/stop.h"
#include "host/run/dispatch/message.h"

typedef qn_status qn_crew_task(void *context, int index, qn_error *error);

typedef struct qn_crew {
    qn_stop stop;
    pthread_mutex_t mutex;
    pthread_cond_t ended;
    struct qn_hand *hands;
    int running;
    qn_failure failure;
} qn_crew;

/* `stop` is NULL, or a request that stops the crew too. */
void qn_crew_open(qn_crew *crew, const qn_stop *stop);
/* Waits for every thread. Returns the first failure, or else QN_STOPPED if a task did. */
qn_status qn_crew_close(qn_crew *crew, qn_error *error);

/* A thread that cannot be started counts as a failure. Tasks may start others. */
void qn_crew_start(qn_crew *crew, qn_crew_task *task, void *context, int index);
/* Waits up to `seconds`; true if no thread is running. */
bool qn_crew_idle(qn_crew *crew, double seconds);

/* Does nothing for QN_OK. */
void qn_crew_fail(qn_crew *crew, qn_status status, const qn_error *error);

/* A condition whose timed waits ignore changes of the date, and a deadline for such a wait. */
void qn_condition_open(pthread_cond_t *condition);
struct timespec qn_condition_deadline(double seconds);

#endif
