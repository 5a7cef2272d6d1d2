#include "host/analysis/reduce.h"

#include <stdio.h>
#include <stdlib.h>

#include "host/base/error.h"
#include "host/schema/observable.h"

/* Room for one piece of a row. */
typedef struct scratch {
    qn_type type;
    qn_any_moments moments[QN_PIECE];
    double mean[QN_PIECE], sem[QN_PIECE], variance[QN_PIECE];
    uint64_t counts[QN_PIECE];
} scratch;

typedef struct reducer {
    qn_ensemble *ensemble;
    qn_store *to;
    const qn_stop *stop;
    const qn_study *study;
    qn_point point;
    scratch *room;
} reducer;

/* Writes `part` of this point's `length` values of the summary named `stem` and `suffix`. */
static qn_status put(const reducer *self, const char *stem, const char *suffix, uint64_t length,
                     qn_range part, const void *values, qn_error *error) {
    char name[64];
    (void)snprintf(name, sizeof name, "%s%s", stem, suffix);
    return qn_store_write(self->to, name, self->point.index * length + part.first,
                          part.end - part.first, values, error);
}

static void take_series(void *context, const void *values, uint64_t offset, uint64_t count) {
    scratch *room = context;
    qn_any_moments_add(room->moments + offset, room->type, values, count);
}

static void estimate_series(const reducer *self, const qn_observable *series, qn_range part) {
    const uint32_t bin = qn_study_bin(self->study);
    scratch *room = self->room;
    for (uint64_t start = part.first; start < qn_min(part.first + series->width, part.end);
         start++) {
        const double neurons =
            qn_observable_neurons(series, &self->point, (uint32_t)(start % series->width));
        for (uint64_t at = start; at < part.end; at += series->width) {
            const uint64_t i = at - part.first;
            const double steps = at < series->width ? 1 : bin;
            const double unit =
                series->kind == QN_SERIES && !series->averaged ? neurons * steps : 1;
            const qn_mean_estimate estimate = qn_any_moments_estimate(
                room->moments[i], room->type, self->ensemble->rows.set, unit);
            room->mean[i] = estimate.mean;
            room->sem[i] = estimate.sem;
            room->variance[i] = estimate.variance;
        }
    }
}

/* A number counts as a series of one sample. */
static qn_status reduce_series(const reducer *self, const qn_observable *series, qn_pass pass,
                               qn_error *error) {
    scratch *room = self->room;
    room->type = qn_observable_type(series);
    memset(room->moments, 0, (pass.part.end - pass.part.first) * sizeof *room->moments);
    pass.take = take_series;
    pass.context = room;
    QN_TRY(qn_ensemble_pass(self->ensemble, &pass, error));
    estimate_series(self, series, pass.part);
    QN_TRY(put(self, series->stem, "_mean", pass.length, pass.part, room->mean, error));
    QN_TRY(put(self, series->stem, "_sem", pass.length, pass.part, room->sem, error));
    return put(self, series->stem, "_var", pass.length, pass.part, room->variance, error);
}

static void take_counts(void *context, const void *values, uint64_t offset, uint64_t count) {
    uint64_t *pooled = (uint64_t *)context + offset;
    const uint64_t *counts = values;
    for (uint64_t i = 0; i < count; i++) {
        pooled[i] += counts[i];
    }
}

static qn_status reduce_histogram(const reducer *self, const qn_observable *histogram, qn_pass pass,
                                  qn_error *error) {
    uint64_t *pooled = self->room->counts;
    pass.take = take_counts;
    pass.context = memset(pooled, 0, (pass.part.end - pass.part.first) * sizeof *pooled);
    QN_TRY(qn_ensemble_pass(self->ensemble, &pass, error));
    return put(self, histogram->stem, "", pass.length, pass.part, pooled, error);
}

static qn_status reduce_observable(const reducer *self, const qn_observable *observable,
                                   qn_error *error) {
    qn_pass pass = {.dataset = observable->name,
                    .size = qn_type_size(qn_observable_type(observable)),
                    .length = qn_observable_length(observable, self->study),
                    .stop = self->stop};
    for (uint64_t first = 0; first < pass.length; first += QN_PIECE) {
        pass.part = (qn_range){first, qn_min(first + QN_PIECE, pass.length)};
        QN_TRY((observable->kind == QN_HISTOGRAM ? reduce_histogram
                                                 : reduce_series)(self, observable, pass, error));
    }
    return QN_OK;
}

static qn_status reduce_all(const reducer *self, qn_error *error) {
    const qn_observables observables = qn_study_observables(self->study);
    for (size_t o = 0; o < observables.count; o++) {
        QN_TRY(reduce_observable(self, &observables.item[o], error));
    }
    const uint64_t samples = qn_study_samples(self->study);
    double *alive = self->room->mean;
    for (uint64_t first = 0; first < samples; first += QN_PIECE) {
        const qn_range part = {first, qn_min(first + QN_PIECE, samples)};
        QN_TRY(qn_ensemble_alive(self->ensemble, part, self->stop, alive, error));
        QN_TRY(put(self, "alive", "", samples, part, alive, error));
    }
    if (!observables.series) {
        return QN_OK;
    }
    qn_mean_estimate steady;
    QN_TRY(qn_ensemble_steady(self->ensemble, NULL, self->stop, &steady, error));
    QN_TRY(qn_store_write(self->to, "x_steady", self->point.index, 1, &steady.mean, error));
    return qn_store_write(self->to, "x_steady_sem", self->point.index, 1, &steady.sem, error);
}

qn_status qn_reduce(qn_ensemble *ensemble, qn_store *to, const qn_stop *stop, qn_error *error) {
    const qn_study *study = qn_store_study(ensemble->store);
    const reducer self = {
        ensemble, to, stop, study, qn_study_point(study, ensemble->point), malloc(sizeof(scratch))};
    if (self.room == NULL) {
        return qn_fail_memory(error, "the summaries");
    }
    const qn_status status = reduce_all(&self, error);
    free(self.room);
    return status;
}
