#include "host/run/common/thread_group.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "host/base/error.h"

#define STACK_BYTES (2U << 20)

typedef struct qn_group_thread {
    struct qn_group_thread *next;
    pthread_t id;
    qn_thread_group *group;
    qn_thread_task *task;
    void *context;
    int index;
} qn_group_thread;

void qn_condition_open(pthread_cond_t *condition) {
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

struct timespec qn_condition_deadline(double seconds) {
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    const long nanoseconds = until.tv_nsec + (long)(seconds * 1e9);
    until.tv_sec += nanoseconds / 1000000000;
    until.tv_nsec = nanoseconds % 1000000000;
    return until;
}

void qn_thread_group_open(qn_thread_group *group, const qn_stop *stop) {
    *group = (qn_thread_group){.stop.parent = stop, .mutex = PTHREAD_MUTEX_INITIALIZER};
    qn_condition_open(&group->ended);
}

static bool is_failure(qn_status status) {
    return status != QN_OK && status != QN_STOPPED;
}

void qn_thread_group_fail(qn_thread_group *group, qn_status status, const qn_error *error) {
    if (status == QN_OK) {
        return;
    }
    pthread_mutex_lock(&group->mutex);
    if (!is_failure(group->failure.status)) {
        group->failure = (qn_failure){status, *error};
    }
    pthread_mutex_unlock(&group->mutex);
    qn_stop_set(&group->stop, true);
}

static void *thread_main(void *argument) {
    const qn_group_thread *thread = argument;
    qn_thread_group *group = thread->group;
    qn_error error = {""};
    qn_thread_group_fail(group, thread->task(thread->context, thread->index, &error), &error);
    pthread_mutex_lock(&group->mutex);
    group->running--;
    pthread_cond_broadcast(&group->ended);
    pthread_mutex_unlock(&group->mutex);
    return NULL;
}

void qn_thread_group_start(qn_thread_group *group, qn_thread_task *task, void *context, int index) {
    qn_error error = {"out of memory for a thread"};
    qn_group_thread *thread = malloc(sizeof *thread);
    if (thread == NULL) {
        qn_thread_group_fail(group, QN_NO_MEMORY, &error);
        return;
    }
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    pthread_mutex_lock(&group->mutex);
    *thread = (qn_group_thread){group->threads, .group = group, .task = task, .context = context,
                                .index = index};
    const int cause = pthread_create(&thread->id, &attributes, thread_main, thread);
    if (cause == 0) {
        group->threads = thread;
        group->running++;
    }
    pthread_mutex_unlock(&group->mutex);
    pthread_attr_destroy(&attributes);
    if (cause != 0) {
        free(thread);
        qn_error_set(&error, "cannot start a thread: %s; lower --threads", strerror(cause));
        qn_thread_group_fail(group, QN_FAILED, &error);
    }
}

bool qn_thread_group_idle(qn_thread_group *group, double seconds) {
    const struct timespec until = qn_condition_deadline(seconds);
    pthread_mutex_lock(&group->mutex);
    while (group->running > 0 &&
           pthread_cond_timedwait(&group->ended, &group->mutex, &until) == 0) {
    }
    const bool idle = group->running == 0;
    pthread_mutex_unlock(&group->mutex);
    return idle;
}

qn_status qn_thread_group_close(qn_thread_group *group, qn_error *error) {
    while (!qn_thread_group_idle(group, 1)) {
    }
    while (group->threads != NULL) {
        qn_group_thread *thread = group->threads;
        group->threads = thread->next;
        pthread_join(thread->id, NULL);
        free(thread);
    }
    pthread_cond_destroy(&group->ended);
    if (group->failure.status != QN_OK) {
        qn_error_set(error, "%s", group->failure.error.message);
    }
    return group->failure.status;
}
