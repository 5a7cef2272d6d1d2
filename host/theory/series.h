/* From a theory's steps to the samples of a curve: binning, and writing in pieces. */
#ifndef QN_SERIES_H
#define QN_SERIES_H

#include "host/theory/theory.h"

#define QN_SERIES_PIECE 2048

/* Step 0 is a sample by itself; each later sample is the mean of `bin` steps. */
typedef struct qn_binner {
    uint32_t bin;
    uint64_t step;
    double sum;
} qn_binner;

qn_binner qn_binner_of(const qn_study *study);
/* Takes the next step's value. True if it completes a sample, which is then in `sample`. */
bool qn_binner_add(qn_binner *binner, double value, double *sample);

/* A curve that is written from its start, in order. Initialise `job` and `curve`. */
typedef struct qn_series {
    const qn_theory_job *job;
    const char *curve;
    uint64_t written, held;
    double piece[QN_SERIES_PIECE];
    qn_binner binners[QN_MAX_POPULATIONS]; /* by column */
} qn_series;

/* These return QN_STOPPED in place of writing a piece once a stop is raised. */
qn_status qn_series_add(qn_series *series, double value, qn_error *error);
/* Takes a step's value in one column, and adds the sample that it completes, if any. */
qn_status qn_series_add_step(qn_series *series, uint32_t column, double value, qn_error *error);
qn_status qn_series_flush(qn_series *series, qn_error *error);

#endif
