/* Threads that end together: the first failure among them is kept, and stops them all. */
#ifndef QN_THREAD_GROUP_H
#define QN_THREAD_GROUP_H

#include <pthread.h>

#include "host/base/stop.h"
#include "host/run/common/message.h"

typedef qn_status qn_thread_task(void *context, int index, qn_error *error);

typedef struct qn_thread_group {
    qn_stop stop;
    pthread_mutex_t mutex;
    pthread_cond_t ended;
    struct qn_group_thread *threads;
    int running;
    qn_failure failure;
} qn_thread_group;

/* `stop` is NULL, or a request that stops the group too. */
void qn_thread_group_open(qn_thread_group *group, const qn_stop *stop);
/* Waits for every thread. Returns the first failure, or else QN_STOPPED if a task did. */
qn_status qn_thread_group_close(qn_thread_group *group, qn_error *error);

/* A thread that cannot be started counts as a failure. Tasks may start others. */
void qn_thread_group_start(qn_thread_group *group, qn_thread_task *task, void *context, int index);
/* Waits up to `seconds`; true if no thread is running. */
bool qn_thread_group_idle(qn_thread_group *group, double seconds);

/* Does nothing for QN_OK. */
void qn_thread_group_fail(qn_thread_group *group, qn_status status, const qn_error *error);

/* A condition whose timed waits ignore changes of the date, and a deadline for such a wait. */
void qn_condition_open(pthread_cond_t *condition);
struct timespec qn_condition_deadline(double seconds);

#endif
