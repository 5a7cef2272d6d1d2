#include "host/run/mpi/transport.h"

#include <math.h>
#include <string.h>
#include <time.h>

#include "host/base/error.h"
#include "host/base/units.h"
#include "kernels/common/portable.h"

#define PATIENCE 30.0 /* seconds */

static qn_status lose(qn_cluster *cluster, qn_error *error) {
    cluster->lost = true;
    return qn_fail(error, QN_FAILED, "rank %d lost touch with the other MPI ranks", cluster->rank);
}

static qn_status send_message(qn_cluster *cluster, int to, const qn_message *message,
                              qn_error *error) {
    return cluster->send(to, message->data, message->bytes) ? QN_OK : lose(cluster, error);
}

/* `from` is -1 if nothing has come by `deadline`. MPI's own waiting would keep a core busy. */
static qn_status receive_message(qn_cluster *cluster, double deadline, int *from,
                                 qn_message *message, qn_error *error) {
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
    if (!qn_message_reserve(message, bytes)) {
        cluster->lost = true;
        return qn_fail_memory(error, "a message from another rank");
    }
    message->bytes = bytes;
    return cluster->receive(*from, message->data, bytes) ? QN_OK : lose(cluster, error);
}

/* The failure in a message, or QN_OK. */
static qn_status failure_in(const qn_message *message, qn_error *error) {
    const qn_failure *failure = qn_message_find(message, QN_ITEM_FAILURE);
    return failure != NULL ? qn_fail(error, failure->status, "%s", failure->error.message) : QN_OK;
}

static qn_status round_trip(qn_mpi_transport *self, const qn_message *message, qn_message *reply,
                            qn_error *error) {
    int from = 0;
    QN_TRY(send_message(self->cluster, 0, message, error));
    QN_TRY(receive_message(self->cluster, INFINITY, &from, reply, error));
    if (qn_message_find(reply, QN_ITEM_STOP) != NULL) {
        qn_stop_set(self->stop, true);
    }
    return failure_in(reply, error);
}

void qn_mpi_transport_open(qn_mpi_transport *self, qn_cluster *cluster, qn_stop *stop) {
    *self = (qn_mpi_transport){cluster, stop, PTHREAD_MUTEX_INITIALIZER};
    qn_condition_open(&self->queued);
    qn_condition_open(&self->answered);
}

void qn_mpi_transport_close(qn_mpi_transport *self) {
    pthread_cond_destroy(&self->queued);
    pthread_cond_destroy(&self->answered);
}

void qn_mpi_transport_submit(qn_mpi_transport *self, qn_request *request) {
    pthread_mutex_lock(&self->mutex);
    *(self->first == NULL ? &self->first : &self->last->next) = request;
    self->last = request;
    pthread_cond_signal(&self->queued);
    pthread_mutex_unlock(&self->mutex);
}

qn_status qn_mpi_transport_await(qn_mpi_transport *self, qn_request *request, qn_error *error) {
    pthread_mutex_lock(&self->mutex);
    while (!request->answered) {
        pthread_cond_wait(&self->answered, &self->mutex);
    }
    pthread_mutex_unlock(&self->mutex);
    const qn_failure *outcome = &request->outcome;
    return outcome->status == QN_OK ? QN_OK
                                    : qn_fail(error, outcome->status, "%s", outcome->error.message);
}

qn_status qn_mpi_transport_exchange(void *self, const qn_message *message, qn_message *reply,
                                    qn_error *error) {
    qn_request request = {message, reply};
    qn_mpi_transport_submit(self, &request);
    return qn_mpi_transport_await(self, &request, error);
}

void qn_mpi_transport_forward(qn_mpi_transport *self, double seconds) {
    const struct timespec until = qn_condition_deadline(seconds);
    pthread_mutex_lock(&self->mutex);
    while (self->first == NULL &&
           pthread_cond_timedwait(&self->queued, &self->mutex, &until) == 0) {
    }
    qn_request *request = self->first;
    if (request != NULL) {
        self->first = request->next;
        pthread_mutex_unlock(&self->mutex);
        request->outcome.status =
            round_trip(self, request->message, request->reply, &request->outcome.error);
        pthread_mutex_lock(&self->mutex);
        request->answered = true;
        pthread_cond_broadcast(&self->answered);
    }
    pthread_mutex_unlock(&self->mutex);
}

qn_status qn_mpi_transport_tell(qn_mpi_transport *self, qn_item_kind kind, const void *payload,
                                size_t bytes, const qn_failure *outcome, qn_error *error) {
    qn_message message = {0};
    qn_message reply = {0};
    qn_status status = QN_OK;
    if (outcome != NULL && outcome->status != QN_OK) {
        qn_failure named = {outcome->status};
        qn_error_set(&named.error, "rank %d: %s", self->cluster->rank, outcome->error.message);
        status = qn_message_add(&message, QN_ITEM_FAILURE, &named, sizeof named, error);
    }
    status = status == QN_OK ? qn_message_add(&message, kind, payload, bytes, error) : status;
    status = status == QN_OK ? round_trip(self, &message, &reply, error) : status;
    qn_message_free(&message);
    qn_message_free(&reply);
    return status;
}

qn_status qn_ranks_gather(qn_cluster *cluster, qn_hello *own, qn_error *error) {
    qn_message message = {0};
    qn_status status = QN_OK;
    for (int heard = 1; heard < cluster->ranks; heard++) {
        int from = 0;
        const qn_status received = receive_message(cluster, INFINITY, &from, &message, error);
        if (received != QN_OK) {
            status = received;
            break;
        }
        const qn_hello *hello = qn_message_find(&message, QN_ITEM_HELLO);
        status = status == QN_OK ? failure_in(&message, error) : status;
        if (status == QN_OK && (hello == NULL || hello->command != own->command)) {
            status = qn_fail(error, QN_INVALID,
                             "ranks 0 and %d differ in their study, shard, output or release of "
                             "quench; give all ranks one command, or set QUENCH_MPI=0 to make each "
                             "task a run of its own",
                             from);
        }
        own->workers += hello != NULL ? hello->workers : 0;
        own->theory_workers += hello != NULL ? hello->theory_workers : 0;
    }
    qn_message_free(&message);
    return status;
}

/* A reply that needs no memory, since a rank is waiting for it. */
static qn_status send_failure(qn_cluster *cluster, int to, qn_status status, qn_error *error) {
    struct {
        qn_item item;
        qn_failure failure;
    } reply;
    memset(&reply, 0, sizeof reply);
    reply.item = (qn_item){QN_ITEM_FAILURE, sizeof(qn_failure)};
    reply.failure.status = status;
    const qn_message message = {(char *)&reply, status != QN_OK ? sizeof reply : 0};
    return send_message(cluster, to, &message, error);
}

void qn_ranks_release(qn_cluster *cluster, qn_status status) {
    for (int rank = 1; rank < cluster->ranks && !cluster->lost; rank++) {
        send_failure(cluster, rank, status, NULL);
    }
}

qn_status qn_ranks_serve(qn_cluster *cluster, qn_exchange_fn *answer, void *context, double seconds,
                         qn_live_ranks *live_ranks, qn_error *error) {
    const double deadline = qn_now() + seconds;
    qn_message message = {0};
    qn_message reply = {0};
    qn_status status = QN_OK;
    while (status == QN_OK && live_ranks->count > 0 && qn_now() < deadline) {
        int from = 0;
        status = receive_message(cluster, deadline, &from, &message, error);
        if (status != QN_OK || from < 0) {
            break;
        }
        qn_error trouble = {""};
        reply.bytes = 0;
        const qn_status answered = answer(context, &message, &reply, &trouble);
        status = answered == QN_OK ? send_message(cluster, from, &reply, error)
                                   : send_failure(cluster, from, answered, error);
        live_ranks->count -= qn_message_find(&message, QN_ITEM_GOODBYE) != NULL;
        live_ranks->silence = 0;
    }
    /* Not by the clock, which runs on while a job is suspended. */
    live_ranks->silence += seconds;
    if (status == QN_OK && live_ranks->silence > PATIENCE) {
        cluster->lost = true;
        status = qn_fail(error, QN_FAILED, "%d of the %d MPI ranks stopped answering",
                         live_ranks->count, cluster->ranks);
    }
    live_ranks->count = status == QN_OK ? live_ranks->count : 0;
    qn_message_free(&message);
    qn_message_free(&reply);
    return status;
}
