/* What a worker and the desk say to each other: a list of items in one stretch of bytes, the same
 * within a process and between ranks. */
#ifndef QN_PARCEL_H
#define QN_PARCEL_H

#include <stdbool.h>

#include "quench.h"

typedef enum qn_item_kind {
    /* To the desk: */
    QN_ITEM_VALUES,     /* a qn_place, then values of an observable */
    QN_ITEM_DONE,       /* qn_done */
    QN_ITEM_CHECKPOINT, /* a qn_job, all of whose whole samples have been sent */
    QN_ITEM_RETIRE,     /* uint64_t: the name of a job that is done, and may have a checkpoint */
    QN_ITEM_WORK,       /* double: qn_simulation_cost times the runs' worth of steps taken */
    QN_ITEM_ASK,        /* qn_ask */
    QN_ITEM_NOTE,       /* text for the user */
    QN_ITEM_HELLO,      /* qn_hello: a rank is ready */
    QN_ITEM_GOODBYE,    /* a rank will say no more */
    /* From the desk: */
    QN_ITEM_JOB,   /* qn_job */
    QN_ITEM_SHAPE, /* uint64_t: ask again, for this shape */
    /* Either way: */
    QN_ITEM_STOP,
    QN_ITEM_FAILURE /* qn_failure */
} qn_item_kind;

typedef struct qn_place {
    uint64_t point, offset; /* within the run's row */
    uint32_t network, observable;
} qn_place;

typedef struct qn_done {
    uint64_t point;
    uint32_t network;
    int32_t lifetime;
} qn_done;

typedef struct qn_ask {
    uint64_t shape;    /* that the numbers are meant for */
    uint32_t batch;    /* networks that the worker takes at once */
    uint32_t networks; /* that would keep it busy for a while */
    uint64_t ahead;    /* whether it still has a job to run first */
} qn_ask;

typedef struct qn_hello {
    uint64_t command; /* a digest of what all ranks must agree on */
    uint64_t workers;
} qn_hello;

typedef struct qn_failure {
    qn_status status;
    qn_error error;
} qn_failure;

/* Its payload follows, padded to 8 bytes. */
typedef struct qn_item {
    uint64_t kind, bytes;
} qn_item;

/* Starts as {0}. Setting `bytes` to 0 empties it. */
typedef struct qn_parcel {
    char *data;
    size_t bytes, capacity;
} qn_parcel;

bool qn_parcel_reserve(qn_parcel *parcel, size_t bytes);
void qn_parcel_free(qn_parcel *parcel);

/* Room for a payload, valid until the next item is added; NULL when out of memory. */
void *qn_parcel_open(qn_parcel *parcel, qn_item_kind kind, size_t bytes);
qn_status qn_parcel_add(qn_parcel *parcel, qn_item_kind kind, const void *payload, size_t bytes,
                        qn_error *error);

/* The item after `item`, or the first if that is NULL; NULL at the end. */
const qn_item *qn_parcel_next(const qn_parcel *parcel, const qn_item *item);
/* The payload of the first such item, or NULL. */
const void *qn_parcel_find(const qn_parcel *parcel, qn_item_kind kind);

#endif
