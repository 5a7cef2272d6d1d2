#include "host/run/mpi/transport.h"

#include <time.h>

#include "host/base/error.h"
#include "host/base/units.h"

#define PATIENCE 30.0 /* seconds */

static qn_status lose(qn_cluster *cluster, qn_error *error) {
    cluster->lost = true;
    return qn_fail(error, QN_FAILED, "rank %d lost touch with the other MPI ranks", cluster->rank);
}

static qn_status send_parcel(qn_cluster *cluster, int to, const qn_parcel *parcel,
                             qn_error *error) {
    return cluster->send(to, parcel->data, parcel->bytes) ? QN_OK : lose(cluster, error);
}

/* `from` is -1 if nothing has come by `deadline`. MPI's own waiting would keep a core busy. */
static qn_status receive_parcel(qn_cluster *cluster, double deadline, int *from, qn_parcel *parcel,
                                qn_error *error) {
    size_t bytes = 0;
    for (long pause = 20000;; pause = (long)qn_min(2 * pause, 500000)) {
        if (!cluster->probe(from, &bytes)) {
            return lose(cluster, error);
        }
        if (*from >= 0) {
            break;
        }
        if (qn_now() >= deadline) {
            return QN_OK;
        }
        nanosleep(&(struct timespec){0, pause}, NULL);
    }
    if (!qn_parcel_reserve(parcel, bytes)) {
        cluster->lost = true;
        return qn_fail_memory(error, "a message from another rank");
    }
    parcel->bytes = bytes;
    return cluster->receive(*from, parcel->data, bytes) ? QN_OK : lose(cluster, error);
}

/* The failure in a parcel, or QN_OK. */
static qn_status failure_in(const qn_parcel *parcel, qn_error *error) {
    const qn_failure *failure = qn_parcel_find(parcel, QN_ITEM_FAILURE);
    return failure != NULL ? qn_fail(error, failure->status, "%s", failure->error.message) : QN_OK;
}

static qn_status round_trip(qn_relay *relay, const qn_parcel *parcel, qn_parcel *reply,
                            qn_error *error) {
    int from = 0;
    QN_TRY(send_parcel(relay->cluster, 0, parcel, error));
    QN_TRY(receive_parcel(relay->cluster, INFINITY, &from, reply, error));
    if (qn_parcel_find(reply, QN_ITEM_STOP) != NULL) {
        qn_stop_set(relay->stop, true);
    }
    return failure_in(reply, error);
}

void qn_relay_open(qn_relay *relay, qn_cluster *cluster, qn_stop *stop) {
    *relay = (qn_relay){cluster, stop, PTHREAD_MUTEX_INITIALIZER};
    qn_condition_open(&relay->queued);
    qn_condition_open(&relay->answered);
}

void qn_relay_close(qn_relay *relay) {
    pthread_cond_destroy(&relay->queued);
    pthread_cond_destroy(&relay->answered);
}

void qn_relay_submit(qn_relay *relay, qn_request *request) {
    pthread_mutex_lock(&relay->mutex);
    *(relay->first == NULL ? &relay->first : &relay->last->next) = request;
    relay->last = request;
    pthread_cond_signal(&relay->queued);
    pthread_mutex_unlock(&relay->mutex);
}

qn_status qn_relay_await(qn_relay *relay, qn_request *request, qn_error *error) {
    pthread_mutex_lock(&relay->mutex);
    while (!request->answered) {
        pthread_cond_wait(&relay->answered, &relay->mutex);
    }
    pthread_mutex_unlock(&relay->mutex);
    const qn_failure *outcome = &request->outcome;
    return outcome->status == QN_OK ? QN_OK
                                    : qn_fail(error, outcome->status, "%s", outcome->error.message);
}

qn_status qn_relay_exchange(void *relay, const qn_parcel *parcel, qn_parcel *reply,
                            qn_error *error) {
    qn_request request = {parcel, reply};
    qn_relay_submit(relay, &request);
    return qn_relay_await(relay, &request, error);
}

void qn_relay_forward(qn_relay *relay, double seconds) {
    const struct timespec until = qn_condition_deadline(seconds);
    pthread_mutex_lock(&relay->mutex);
    while (relay->first == NULL &&
           pthread_cond_timedwait(&relay->queued, &relay->mutex, &until) == 0) {
    }
    qn_request *request = relay->first;
    if (request != NULL) {
        relay->first = request->next;
        pthread_mutex_unlock(&relay->mutex);
        request->outcome.status =
            round_trip(relay, request->parcel, request->reply, &request->outcome.error);
        pthread_mutex_lock(&relay->mutex);
        request->answered = true;
        pthread_cond_broadcast(&relay->answered);
    }
    pthread_mutex_unlock(&relay->mutex);
}

qn_status qn_relay_tell(qn_relay *relay, qn_item_kind kind, const void *payload, size_t bytes,
                        const qn_failure *outcome, qn_error *error) {
    qn_parcel parcel = {0};
    qn_parcel reply = {0};
    qn_status status = QN_OK;
    if (outcome != NULL && outcome->status != QN_OK) {
        qn_failure named = {outcome->status};
        qn_error_set(&named.error, "rank %d: %s", relay->cluster->rank, outcome->error.message);
        status = qn_parcel_add(&parcel, QN_ITEM_FAILURE, &named, sizeof named, error);
    }
    status = status == QN_OK ? qn_parcel_add(&parcel, kind, payload, bytes, error) : status;
    status = status == QN_OK ? round_trip(relay, &parcel, &reply, error) : status;
    qn_parcel_free(&parcel);
    qn_parcel_free(&reply);
    return status;
}

qn_status qn_relay_gather(qn_cluster *cluster, qn_hello *own, qn_error *error) {
    qn_parcel parcel = {0};
    qn_status status = QN_OK;
    for (int heard = 1; heard < cluster->ranks; heard++) {
        int from = 0;
        const qn_status received = receive_parcel(cluster, INFINITY, &from, &parcel, error);
        if (received != QN_OK) {
            status = received;
            break;
        }
        const qn_hello *hello = qn_parcel_find(&parcel, QN_ITEM_HELLO);
        status = status == QN_OK ? failure_in(&parcel, error) : status;
        if (status == QN_OK && (hello == NULL || hello->command != own->command)) {
            status = qn_fail(error, QN_INVALID,
                             "ranks 0 and %d differ in their study, shard, output or release of "
                             "quench; give all ranks one command, or set QUENCH_MPI=0 to make each "
                             "task a run of its own",
                             from);
        }
        own->workers += hello != NULL ? hello->workers : 0;
    }
    qn_parcel_free(&parcel);
    return status;
}

/* A reply that needs no memory, since a rank is waiting for it. */
static qn_status send_failure(qn_cluster *cluster, int to, qn_status status, qn_error *error) {
    struct {
        qn_item item;
        qn_failure failure;
    } message;
    memset(&message, 0, sizeof message);
    message.item = (qn_item){QN_ITEM_FAILURE, sizeof(qn_failure)};
    message.failure.status = status;
    const qn_parcel parcel = {(char *)&message, status != QN_OK ? sizeof message : 0};
    return send_parcel(cluster, to, &parcel, error);
}

void qn_relay_release(qn_cluster *cluster, qn_status status) {
    for (int rank = 1; rank < cluster->ranks && !cluster->lost; rank++) {
        send_failure(cluster, rank, status, NULL);
    }
}

qn_status qn_relay_serve(qn_cluster *cluster, qn_desk *desk, double seconds, qn_roll *roll,
                         qn_error *error) {
    const double deadline = qn_now() + seconds;
    qn_parcel parcel = {0};
    qn_parcel reply = {0};
    qn_status status = QN_OK;
    while (status == QN_OK && roll->present > 0 && qn_now() < deadline) {
        int from = 0;
        status = receive_parcel(cluster, deadline, &from, &parcel, error);
        if (status != QN_OK || from < 0) {
            break;
        }
        qn_error trouble = {""};
        reply.bytes = 0;
        const qn_status answered = qn_desk_serve(desk, &parcel, &reply, &trouble);
        qn_crew_fail(desk->crew, answered, &trouble);
        status = answered == QN_OK ? send_parcel(cluster, from, &reply, error)
                                   : send_failure(cluster, from, answered, error);
        roll->present -= qn_parcel_find(&parcel, QN_ITEM_GOODBYE) != NULL;
        roll->silence = 0;
    }
    /* Not by the clock, which runs on while a job is suspended. */
    roll->silence += seconds;
    if (status == QN_OK && roll->silence > PATIENCE) {
        cluster->lost = true;
        status = qn_fail(error, QN_FAILED, "%d of the %d MPI ranks stopped answering",
                         roll->present, cluster->ranks);
    }
    roll->present = status == QN_OK ? roll->present : 0;
    qn_parcel_free(&parcel);
    qn_parcel_free(&reply);
    return status;
}
