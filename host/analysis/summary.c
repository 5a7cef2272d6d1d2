/* Which points to summarise, and the order of writes that keeps `summarised` true after a kill. */
#include "host/analysis/summary.h"

#include <stdlib.h>

#include "host/analysis/reduce.h"
#include "host/base/error.h"

/* Points that share their syncs. */
#define GROUP 16384

typedef struct summariser {
    qn_ensemble ensemble;
    qn_store *to;
    const qn_stop *stop;
    uint64_t first, count; /* the points of the group */
    uint32_t summarised[GROUP];
} summariser;

static qn_status commit(summariser *self, qn_error *error) {
    QN_TRY(
        qn_store_write(self->to, "summarised", self->first, self->count, self->summarised, error));
    return qn_store_sync(self->to, error);
}

/* Sets `summarised` to 0 on disk wherever it lags. */
static qn_status withdraw_stale(summariser *self, qn_error *error) {
    bool any = false;
    QN_TRY(
        qn_store_read(self->to, "summarised", self->first, self->count, self->summarised, error));
    for (uint64_t i = 0; i < self->count; i++) {
        if (self->summarised[i] > 0) {
            QN_TRY(qn_ensemble_choose(&self->ensemble, self->first + i, error));
            if (self->summarised[i] != self->ensemble.rows.set) {
                self->summarised[i] = 0;
                any = true;
            }
        }
    }
    return any ? commit(self, error) : QN_OK;
}

static qn_status reduce_missing(summariser *self, bool *any, qn_error *error) {
    for (uint64_t i = 0; i < self->count; i++) {
        if (self->summarised[i] > 0) {
            continue;
        }
        QN_TRY(qn_ensemble_choose(&self->ensemble, self->first + i, error));
        if (self->ensemble.rows.set > 0) {
            QN_TRY(qn_reduce(&self->ensemble, self->to, self->stop, error));
            self->summarised[i] = (uint32_t)self->ensemble.rows.set;
            *any = true;
        }
    }
    return QN_OK;
}

static qn_status summarise_group(summariser *self, qn_error *error) {
    bool any = false;
    QN_TRY(withdraw_stale(self, error));
    const qn_status status = reduce_missing(self, &any, error);
    if (any && (status == QN_OK || status == QN_STOPPED)) {
        QN_TRY(qn_store_sync(self->to, error));
        QN_TRY(commit(self, error));
    }
    return status;
}

static qn_status check_has_networks(const qn_store *store, qn_error *error) {
    if (!qn_store_contents(store)->networks) {
        return qn_fail(error, QN_INVALID, "%s holds no networks to summarise",
                       qn_store_path(store));
    }
    return QN_OK;
}

qn_status qn_summarise(qn_store *from, qn_store *to, const qn_stop *stop, qn_error *error) {
    QN_TRY(check_has_networks(from, error));
    if (from != to) {
        QN_TRY(qn_store_copy_theory(from, to, error));
        QN_TRY(qn_store_sync(to, error));
    }
    const uint64_t points = qn_study_points(qn_store_study(from));
    summariser self = {.ensemble = {from}, .to = to, .stop = stop};
    qn_status status = QN_OK;
    for (; status == QN_OK && self.first < points; self.first += GROUP) {
        self.count = qn_min(GROUP, points - self.first);
        status = summarise_group(&self, error);
    }
    qn_ensemble_free(&self.ensemble);
    return status;
}

static qn_status write_summary(qn_store *result, const char *path, bool replace,
                               const qn_stop *stop, qn_store **summary, qn_error *error) {
    const qn_study *study = qn_store_study(result);
    qn_contents contents = *qn_store_contents(result);
    contents.networks = false;
    contents.summaries = true;
    QN_TRY(qn_store_check_target(path, replace, qn_store_bytes(study, &contents), error));
    QN_TRY(qn_store_create(path, study, &contents, stop, summary, error));
    QN_TRY(qn_summarise(result, *summary, stop, error));
    return qn_store_publish(*summary, error);
}

qn_status qn_summary_write(qn_store *result, const char *path, bool replace, const qn_stop *stop,
                           qn_error *error) {
    qn_lock *lock;
    qn_store *summary = NULL;
    QN_TRY(check_has_networks(result, error));
    QN_TRY(qn_store_check_apart(result, path, error));
    QN_TRY(qn_lock_take(path, &lock, error));
    const qn_status status = write_summary(result, path, replace, stop, &summary, error);
    qn_store_close(summary);
    qn_lock_release(lock);
    return status;
}
