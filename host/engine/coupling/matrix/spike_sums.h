/* The matrix on a CPU, for spikes. Each neuron's input is kept as integer sums over its spiking
 * sources. A step lists the sources that have changed, and delivers their rows to the sums. */
#ifndef QN_SPIKE_SUMS_H
#define QN_SPIKE_SUMS_H

#include "host/engine/coupling/matrix/rows.h"

typedef struct qn_lane_sums {
    /* The spikes that reach synapses, and how many: the lane's own, unless sources are restricted.
     */
    uint8_t *sent;
    uint32_t senders[QN_MAX_POPULATIONS];
    bool valid;        /* whether the sums are those of `summed` */
    uint8_t *summed;   /* [neurons] */
    int32_t *sums;     /* [source population][columns] */
    uint32_t *changes; /* room for the lists of its deliveries */

    /* The usual state; see changes.c. */
    bool has_usual[QN_MAX_POPULATIONS];
    bool lacks_usual[QN_MAX_POPULATIONS]; /* whether `usual_sums` has yet to be added to `sums` */
    uint8_t *usual, *rates;               /* [neurons] */
    int32_t *usual_sums;                  /* like `sums` */
} qn_lane_sums;

/* What one population has to add to, and subtract from, one lane's sums. */
typedef struct qn_delivery {
    int32_t *sums;
    qn_row_list lists[2];
} qn_delivery;

/* In `lengths`, besides a sparse row's number of synapses. */
#define QN_ROW_UNMADE UINT32_MAX
#define QN_ROW_TOO_LONG (UINT32_MAX - 1)

typedef struct qn_spike_sums {
    const qn_network *network;
    qn_rows_shape shape;
    size_t lane_count;
    size_t row_bytes; /* from one stored row to the next; 0 if none are stored */
    bool lined;       /* whether sparse rows are qn_lines, filled up with spare targets */
    uint32_t slot;    /* the synapses that a sparse row has room for */
    double row_time;  /* nanoseconds to add a row to one lane's sums */
    bool follows_usual;

    qn_lane_sums *lanes;
    uint8_t *silence; /* [neurons] zeros */
    uint8_t *members;
    uint32_t *new_rows; /* [neurons] */
    qn_delivery *deliveries;
    size_t delivery_count;

    char *rows;        /* [source][row_bytes] */
    uint32_t *lengths; /* [source] */
    int32_t *partial;  /* [thread - 1][columns], zero between uses */

    /* For products of matrices: */
    bool multiplies; /* whether there is room for them */
    bool packed;     /* whether the next is made */
    void *packed_rows;
    void *packed_spikes;
    int32_t **products; /* the sums of each population of each live lane */
} qn_spike_sums;

/* changes.c: adds a lane's deliveries, and afterwards completes its sums, unless a stop cut them
 * short. */
void qn_plan_deliveries(qn_spike_sums *self, qn_lane_sums *lane);
void qn_finish_deliveries(const qn_spike_sums *self, qn_lane_sums *lane, bool whole);

/* dense.c and sparse.c: each makes one row, or carries out all deliveries. */
void qn_dense_make(const qn_spike_sums *self, uint32_t source);
void qn_dense_deliver(qn_spike_sums *self);
void qn_sparse_make(const qn_spike_sums *self, uint32_t source);
void qn_sparse_deliver(qn_spike_sums *self);
/* Nanoseconds to add a stored list to one lane's sums. */
double qn_sparse_row_time(const qn_rows_shape *shape);

/* product.c */
bool qn_product_suits(const qn_spike_sums *self);
/* If a product is quicker than adding rows, delivers by it and returns true. */
bool qn_product_deliver(qn_spike_sums *self);

#endif
