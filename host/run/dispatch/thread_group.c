#include "host/run/dispatch/thread_group.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "host/base/error.h"

#define STACK_BYTES (2U << 20)

typedef struct qn_hand {
    struct qn_hand *next;
    pthread_t thread;
    qn_crew *crew;
    qn_crew_task *task;
    void *context;
    int index;
} qn_hand;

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

void qn_crew_open(qn_crew *crew, const qn_stop *stop) {
    *crew = (qn_crew){.stop.parent = stop, .mutex = PTHREAD_MUTEX_INITIALIZER};
    qn_condition_open(&crew->ended);
}

static bool is_failure(qn_status status) {
    return status != QN_OK && status != QN_STOPPED;
}

void qn_crew_fail(qn_crew *crew, qn_status status, const qn_error *error) {
    if (status == QN_OK) {
        return;
    }
    pthread_mutex_lock(&crew->mutex);
    if (!is_failure(crew->failure.status)) {
        crew->failure = (qn_failure){status, *error};
    }
    pthread_mutex_unlock(&crew->mutex);
    qn_stop_set(&crew->stop, true);
}

static void *work(void *argument) {
    const qn_hand *hand = argument;
    qn_crew *crew = hand->crew;
    qn_error error = {""};
    qn_crew_fail(crew, hand->task(hand->context, hand->index, &error), &error);
    pthread_mutex_lock(&crew->mutex);
    crew->running--;
    pthread_cond_broadcast(&crew->ended);
    pthread_mutex_unlock(&crew->mutex);
    return NULL;
}

void qn_crew_start(qn_crew *crew, qn_crew_task *task, void *context, int index) {
    qn_error error = {"out of memory for a thread"};
    qn_hand *hand = malloc(sizeof *hand);
    if (hand == NULL) {
        qn_crew_fail(crew, QN_NO_MEMORY, &error);
        return;
    }
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    pthread_mutex_lock(&crew->mutex);
    *hand = (qn_hand){crew->hands, .crew = crew, .task = task, .context = context, .index = index};
    const int cause = pthread_create(&hand->thread, &attributes, work, hand);
    if (cause == 0) {
        crew->hands = hand;
        crew->running++;
    }
    pthread_mutex_unlock(&crew->mutex);
    pthread_attr_destroy(&attributes);
    if (cause != 0) {
        free(hand);
        qn_error_set(&error, "cannot start a thread: %s; lower --threads", strerror(cause));
        qn_crew_fail(crew, QN_FAILED, &error);
    }
}

bool qn_crew_idle(qn_crew *crew, double seconds) {
    const struct timespec until = qn_condition_deadline(seconds);
    pthread_mutex_lock(&crew->mutex);
    while (crew->running > 0 && pthread_cond_timedwait(&crew->ended, &crew->mutex, &until) == 0) {
    }
    const bool idle = crew->running == 0;
    pthread_mutex_unlock(&crew->mutex);
    return idle;
}

qn_status qn_crew_close(qn_crew *crew, qn_error *error) {
    while (!qn_crew_idle(crew, 1)) {
    }
    while (crew->hands != NULL) {
        qn_hand *hand = crew->hands;
        crew->hands = hand->next;
        pthread_join(hand->thread, NULL);
        free(hand);
    }
    pthread_cond_destroy(&crew->ended);
    if (crew->failure.status != QN_OK) {
        qn_error_set(error, "%s", crew->failure.error.message);
    }
    return crew->failure.status;
}
