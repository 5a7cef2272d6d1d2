/* Runs a batch into memory, to compare one back end with another. */
#ifndef QN_TRACE_H
#define QN_TRACE_H

#include "host/engine/engine.h"

/* An engine, and the step before which it hands the batch on through snapshots. */
typedef struct qn_segment {
    const qn_backend *backend;
    int device, threads;
    uint32_t until;
} qn_segment;

typedef struct qn_trace {
    qn_batch batch;
    uint32_t steps;     /* with step 0 */
    uint32_t *activity; /* [simulation][step][channel] */
    double *reals;      /* likewise */
    uint64_t *counts;   /* [simulation][bins] */
    char *snapshots;    /* [simulation] */
    bool rounded;       /* whether any slice was; then rounding_check.h has the comparison */
} qn_trace;

/* Free the trace whatever this returns. */
qn_status qn_trace_make(const qn_batch *batch, const qn_segment *segments, size_t count,
                        qn_trace *trace, qn_error *error);
void qn_trace_free(qn_trace *trace);

/* QN_FAILED, with the first difference, unless the channels, the histograms, and the last state of
 * the simulations that are still active are the same to the bit. */
qn_status qn_trace_compare(const qn_trace *got, const qn_trace *expected, qn_error *error);

#endif
