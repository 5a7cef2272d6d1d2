/* Parcels between ranks. Rank 0 has the desk and the file; every message of another rank gets one
 * reply from it. */
#ifndef QN_RELAY_H
#define QN_RELAY_H

#include "host/run/dispatch/dispatcher.h"

/* Another rank's side. Workers queue their parcels, and the rank's first thread sends them. */

typedef struct qn_request {
    const qn_parcel *parcel;
    qn_parcel *reply;
    qn_failure outcome;
    bool answered;
    struct qn_request *next;
} qn_request;

typedef struct qn_relay {
    qn_cluster *cluster;
    qn_stop *stop;         /* raised when the desk says so */
    pthread_mutex_t mutex; /* guards the queue, and each request's `answered` */
    pthread_cond_t queued, answered;
    qn_request *first, *last;
} qn_relay;

void qn_relay_open(qn_relay *relay, qn_cluster *cluster, qn_stop *stop);
void qn_relay_close(qn_relay *relay);

/* Returns at once. The request and its parcels are the relay's until qn_relay_await has returned.
 */
void qn_relay_submit(qn_relay *relay, qn_request *request);
/* A failure at the desk is returned as this call's own. */
qn_status qn_relay_await(qn_relay *relay, qn_request *request, qn_error *error);
/* A workplace's `exchange`: those two in one. */
qn_status qn_relay_exchange(void *relay, const qn_parcel *parcel, qn_parcel *reply,
                            qn_error *error);

/* Only the first thread calls these two. */

/* Gets the oldest request its answer, if there is one within `seconds`. */
void qn_relay_forward(qn_relay *relay, double seconds);
/* Sends one item, preceded by `outcome` unless that is NULL or QN_OK. */
qn_status qn_relay_tell(qn_relay *relay, qn_item_kind kind, const void *payload, size_t bytes,
                        const qn_failure *outcome, qn_error *error);

/* Rank 0's side. */

/* Waits for every rank's hello, and adds up their workers. Returns the first failure among them. */
qn_status qn_relay_gather(qn_cluster *cluster, qn_hello *own, qn_error *error);
/* Answers the hellos: the ranks start work if `status` is QN_OK, and otherwise end. */
void qn_relay_release(qn_cluster *cluster, qn_status status);

typedef struct qn_roll {
    int present;    /* other ranks that have not said goodbye */
    double silence; /* seconds of listening since the last message */
} qn_roll;

/* Answers messages for about `seconds`. A rank speaks several times a second while it is present,
 * so a long silence means that those left are dead. After a failure none is present. */
qn_status qn_relay_serve(qn_cluster *cluster, qn_desk *desk, double seconds, qn_roll *roll,
                         qn_error *error);

#endif
