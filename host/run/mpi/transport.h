/* Messages between ranks. Rank 0 has the dispatcher and the file; every message of another rank
 * gets one reply from it. */
#ifndef QN_TRANSPORT_H
#define QN_TRANSPORT_H

#include "host/run/common/thread_group.h"
#include "host/run/mpi/cluster.h"

/* Another rank's side. Workers queue their messages, and the rank's first thread sends them. */

typedef struct qn_request {
    const qn_message *message;
    qn_message *reply;
    qn_failure outcome;
    bool answered;
    struct qn_request *next;
} qn_request;

typedef struct qn_mpi_transport {
    qn_cluster *cluster;
    qn_stop *stop;         /* raised when the dispatcher says so */
    pthread_mutex_t mutex; /* guards the queue, and each request's `answered` */
    pthread_cond_t queued, answered;
    qn_request *first, *last;
} qn_mpi_transport;

void qn_mpi_transport_open(qn_mpi_transport *self, qn_cluster *cluster, qn_stop *stop);
void qn_mpi_transport_close(qn_mpi_transport *self);

/* Returns at once. Leave the request and its messages alone until it has been awaited. */
void qn_mpi_transport_submit(qn_mpi_transport *self, qn_request *request);
/* A failure at the dispatcher is returned as this call's own. */
qn_status qn_mpi_transport_await(qn_mpi_transport *self, qn_request *request, qn_error *error);
/* Those two in one. */
qn_exchange_fn qn_mpi_transport_exchange;

/* Only the first thread calls these two. */

/* Gets the oldest request its answer, if there is one within `seconds`. */
void qn_mpi_transport_forward(qn_mpi_transport *self, double seconds);
/* Sends one item, preceded by `outcome` unless that is NULL or QN_OK. */
qn_status qn_mpi_transport_tell(qn_mpi_transport *self, qn_item_kind kind, const void *payload,
                                size_t bytes, const qn_failure *outcome, qn_error *error);

/* Rank 0's side. */

/* Waits for every rank's hello, and adds up their workers. Returns the first failure among them. */
qn_status qn_ranks_gather(qn_cluster *cluster, qn_hello *own, qn_error *error);
/* Answers the hellos: the ranks start work if `status` is QN_OK, and otherwise end. */
void qn_ranks_release(qn_cluster *cluster, qn_status status);

typedef struct qn_live_ranks {
    int count;      /* of the other ranks that have not said goodbye */
    double silence; /* seconds of listening since the last message */
} qn_live_ranks;

/* Answers messages for about `seconds`. A rank speaks several times a second while it is live,
 * so a long silence means that those left are dead. After a failure none is live. */
qn_status qn_ranks_serve(qn_cluster *cluster, qn_exchange_fn *answer, void *context, double seconds,
                         qn_live_ranks *live_ranks, qn_error *error);

#endif
