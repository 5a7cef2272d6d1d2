/* Statistics over the finished networks of a result file, in memory that does not grow with it.
 * Sums are exact, so the result does not depend on the order in which networks finished. */
#ifndef QN_SUMMARY_H
#define QN_SUMMARY_H

#include "host/analysis/moments.h"
#include "host/base/stop.h"
#include "host/schema/observable.h"
#include "host/store/store.h"

/* Brings the summaries of `to` up to date with the finished rows of `from`, and syncs. They are
 * usually one store; if not, `to` also gets the theory. A point whose `summarised` already equals
 * its number of finished networks is skipped, so QN_STOPPED loses nothing. */
qn_status qn_summarise(qn_store *from, qn_store *to, const qn_stop *stop, qn_error *error);

/* Writes an up-to-date `summary` file of a result, which may be unfinished or still being written.
 * It takes the lock of `path` and checks the target itself. */
qn_status qn_summary_write(qn_store *result, const char *path, bool replace, const qn_stop *stop,
                           qn_error *error);

/* Tells of finished networks that have an observable's `warning`, that saturate, or that count as
 * alive although they are silent, and of histograms whose range does not suit them. `say` may be
 * NULL. */
qn_status qn_warn_of_networks(qn_store *store, qn_message_fn *say, void *context, qn_error *error);

/* A line of `quench show`. What is not known is NaN. */
typedef struct qn_steady {
    uint64_t finished;
    double mean, sem;                   /* of `total`, in a study that keeps no series */
    double alive;                       /* the share that are not dead: see death.h */
    double theory[QN_MAX_THEORIES];     /* in the order of qn_study_theories */
    double theory_sem[QN_MAX_THEORIES]; /* NaN for a theory without sampling error */
} qn_steady;

/* What `mean` and `sem` are: in words, and as datasets. */
typedef struct qn_main_summary {
    const char *words, *mean, *sem;
} qn_main_summary;

qn_main_summary qn_study_main_summary(const qn_study *study);

/* Right for any file at any moment: it uses the summaries only where they are up to date. */
qn_status qn_steady_state(qn_store *store, uint64_t point, qn_steady *steady, qn_error *error);
/* The steady value of each column of a series, per neuron and step, into `steady` [its width]. What
 * is not known is NaN, as the errors are in a file without networks. */
qn_status qn_steady_series(qn_store *store, uint64_t point, const qn_observable *series,
                           qn_mean_estimate *steady, qn_error *error);

#endif
