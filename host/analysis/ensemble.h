/* The finished networks of one point, read in pieces of a fixed size. They are those that were
 * finished when the point was chosen, so all passes over a file being written agree. */
#ifndef QN_ENSEMBLE_H
#define QN_ENSEMBLE_H

#include "host/analysis/moments.h"
#include "host/base/stop.h"
#include "host/schema/observable.h"
#include "host/store/store.h"

/* The most values in a piece. */
#define QN_PIECE 16384

/* Start from {store}. */
typedef struct qn_ensemble {
    qn_store *store;
    uint64_t point;
    qn_flags rows;
    void *buffer;
} qn_ensemble;

/* Refuses a file that has no rows of networks. */
qn_status qn_ensemble_check(const qn_store *store, qn_error *error);
qn_status qn_ensemble_choose(qn_ensemble *ensemble, uint64_t point, qn_error *error);
void qn_ensemble_free(qn_ensemble *ensemble);

/* A pass over the same part of every finished row of a dataset. */
typedef struct qn_pass {
    const char *dataset;
    size_t size;     /* of a value, at most 8 bytes */
    uint64_t length; /* of a row */
    qn_range part;
    /* Takes `count` values that begin `offset` into the part, network by network and in order. */
    void (*take)(void *context, const void *values, uint64_t offset, uint64_t count);
    void *context;
    const qn_stop *stop;
} qn_pass;

qn_status qn_ensemble_pass(qn_ensemble *ensemble, const qn_pass *pass, qn_error *error);

/* A pass over `lifetime`, which refuses a value that no simulation gives. */
typedef void qn_lifetime_fn(void *context, int32_t lifetime);
qn_status qn_ensemble_lifetimes(qn_ensemble *ensemble, qn_lifetime_fn *take, void *context,
                                const qn_stop *stop, qn_error *error);

/* The rest need a finished network. */

/* Over networks, of the mean of a series in the steady window, into `steady` [its width]. NULL is
 * `activity`, or `total` where a study keeps no series. */
qn_status qn_ensemble_steady(qn_ensemble *ensemble, const qn_observable *series,
                             const qn_stop *stop, qn_mean_estimate *steady, qn_error *error);
/* The networks in which that mean of `activity`, or `total`, is above `level`. */
qn_status qn_ensemble_count_above(qn_ensemble *ensemble, double level, uint64_t *networks,
                                  qn_error *error);
/* The share of networks that spike in each of `samples` or later. */
qn_status qn_ensemble_alive(qn_ensemble *ensemble, qn_range samples, const qn_stop *stop,
                            double *alive, qn_error *error);
/* The share that spike at this step or later. */
qn_status qn_ensemble_lasting(qn_ensemble *ensemble, uint32_t step, double *share, qn_error *error);
/* The share that are not dead at the last step, by the rule of death.h. */
qn_status qn_ensemble_living(qn_ensemble *ensemble, double *share, qn_error *error);

#endif
