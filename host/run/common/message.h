/* What a worker and the dispatcher say to each other: a list of items in one stretch of bytes, the
 * same within a process and between ranks. */
#ifndef QN_RUN_MESSAGE_H
#define QN_RUN_MESSAGE_H

#include <stdbool.h>

#include "quench.h"

typedef enum qn_item_kind {
    /* To the dispatcher: */
    QN_ITEM_VALUES,          /* a qn_row_position, then values of an observable */
    QN_ITEM_DONE,            /* qn_done */
    QN_ITEM_CHECKPOINT,      /* a qn_job, all of whose whole samples have been sent */
    QN_ITEM_DROP_CHECKPOINT, /* uint64_t: the qn_job_name of a job that is done */
    QN_ITEM_WORK,            /* double: qn_simulation_cost times the simulations' worth of steps */
    QN_ITEM_ASK,             /* qn_ask */
    QN_ITEM_ASK_REPLICATES,  /* uint32_t: the most that the worker takes at once */
    QN_ITEM_RESULTS,         /* a qn_replicate_range, then each one's result */
    QN_ITEM_NOTE,            /* text for the user */
    QN_ITEM_HELLO,           /* qn_hello: a rank is ready */
    QN_ITEM_GOODBYE,         /* a rank will say no more */
    /* From the dispatcher: */
    QN_ITEM_JOB,        /* qn_job */
    QN_ITEM_SHAPE,      /* uint64_t: ask again, for this shape */
    QN_ITEM_REPLICATES, /* qn_replicate_range */
    QN_ITEM_WAIT,       /* there is no room for more results yet: ask for replicates again soon */
    /* Either way: */
    QN_ITEM_STOP,
    QN_ITEM_FAILURE /* qn_failure */
} qn_item_kind;

typedef struct qn_row_position {
    uint64_t point, offset; /* within the simulation's row */
    uint32_t network, observable;
} qn_row_position;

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

/* Some replicates of a point's sampled theory. */
typedef struct qn_replicate_range {
    uint64_t point;
    uint32_t first, count;
} qn_replicate_range;

typedef struct qn_hello {
    uint64_t command; /* a digest of what all ranks must agree on */
    uint64_t workers, theory_workers;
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
typedef struct qn_message {
    char *data;
    size_t bytes, capacity;
} qn_message;

bool qn_message_reserve(qn_message *message, size_t bytes);
void qn_message_free(qn_message *message);

/* Room for a payload, valid until the next item is added; NULL when out of memory. */
void *qn_message_open(qn_message *message, qn_item_kind kind, size_t bytes);
qn_status qn_message_add(qn_message *message, qn_item_kind kind, const void *payload, size_t bytes,
                         qn_error *error);

/* The item after `item`, or the first if that is NULL; NULL at the end. */
const qn_item *qn_message_next(const qn_message *message, const qn_item *item);
/* The payload of the first such item, or NULL. */
const void *qn_message_find(const qn_message *message, qn_item_kind kind);

/* Gives `message` to the dispatcher that `context` leads to, and fills `reply` with its answer. */
typedef qn_status qn_exchange_fn(void *context, const qn_message *message, qn_message *reply,
                                 qn_error *error);

#endif
