#include "host/analysis/ensemble.h"

#include <stdlib.h>

#include "host/base/error.h"
#include "host/schema/death.h"

qn_status qn_ensemble_check(const qn_store *store, qn_error *error) {
    if (!qn_store_contents(store)->networks) {
        return qn_fail(error, QN_INVALID,
                       "%s holds no single networks; expected the output of quench run",
                       qn_store_path(store));
    }
    return QN_OK;
}

qn_status qn_ensemble_choose(qn_ensemble *ensemble, uint64_t point, qn_error *error) {
    ensemble->point = point;
    return qn_store_finished(ensemble->store, point, &ensemble->rows, error);
}

void qn_ensemble_free(qn_ensemble *ensemble) {
    free(ensemble->rows.range);
    free(ensemble->buffer);
}

static qn_status fetch(qn_ensemble *ensemble, const qn_pass *pass, uint64_t offset, uint64_t count,
                       qn_error *error) {
    if (qn_stop_raised(pass->stop)) {
        return qn_fail(error, QN_STOPPED, "stopped before the summaries were complete");
    }
    return qn_store_read(ensemble->store, pass->dataset, offset, count, ensemble->buffer, error);
}

/* Several whole rows to a read. */
static qn_status pass_short_rows(qn_ensemble *ensemble, const qn_pass *pass, qn_range rows,
                                 qn_error *error) {
    const uint64_t most = QN_PIECE / pass->length;
    for (uint64_t first = rows.first; first < rows.end; first += most) {
        const uint64_t count = qn_min(most, rows.end - first);
        QN_TRY(fetch(ensemble, pass, first * pass->length, count * pass->length, error));
        for (uint64_t row = 0; row < count; row++) {
            const uint64_t start = (row * pass->length + pass->part.first) * pass->size;
            pass->take(pass->context, (const char *)ensemble->buffer + start, 0,
                       pass->part.end - pass->part.first);
        }
    }
    return QN_OK;
}

static qn_status pass_long_rows(qn_ensemble *ensemble, const qn_pass *pass, qn_range rows,
                                qn_error *error) {
    for (uint64_t row = rows.first; row < rows.end; row++) {
        for (uint64_t at = pass->part.first; at < pass->part.end; at += QN_PIECE) {
            const uint64_t count = qn_min(QN_PIECE, pass->part.end - at);
            QN_TRY(fetch(ensemble, pass, row * pass->length + at, count, error));
            pass->take(pass->context, ensemble->buffer, at - pass->part.first, count);
        }
    }
    return QN_OK;
}

qn_status qn_ensemble_pass(qn_ensemble *ensemble, const qn_pass *pass, qn_error *error) {
    if (ensemble->buffer == NULL && (ensemble->buffer = malloc(QN_PIECE * 8)) == NULL) {
        return qn_fail_memory(error, "the summaries");
    }
    for (size_t r = 0; r < ensemble->rows.ranges; r++) {
        const qn_range rows = ensemble->rows.range[r];
        QN_TRY(pass->length <= QN_PIECE ? pass_short_rows(ensemble, pass, rows, error)
                                        : pass_long_rows(ensemble, pass, rows, error));
    }
    return QN_OK;
}

/* One column of an observable, added over the steady window. */
typedef struct window_sum {
    double unit;    /* what a sum is divided by */
    uint64_t whole; /* the sum so far, of the network being read ... */
    double real;    /* ... in one of two types */
    qn_any_moments moments;
} window_sum;

/* Start from {observable}. */
typedef struct window {
    const qn_observable *observable;
    double level;
    uint64_t above; /* whole sums that are above the level, once divided */
    qn_type type;
    uint64_t values; /* of one network */
    window_sum column[QN_MAX_POPULATIONS];
} window;

static void take_window(void *context, const void *values, uint64_t offset, uint64_t count) {
    window *self = context;
    const uint32_t width = self->observable->width;
    for (uint64_t first = 0; first < width; first++) {
        window_sum *sum = &self->column[(offset + first) % width];
        for (uint64_t i = first; i < count; i += width) {
            if (self->type == QN_FLOAT32) {
                sum->real += ((const float *)values)[i];
            } else {
                sum->whole += self->type == QN_UINT32 ? ((const uint32_t *)values)[i]
                                                      : ((const uint64_t *)values)[i];
            }
        }
    }
    for (uint32_t c = 0; offset + count == self->values && c < width; c++) {
        window_sum *sum = &self->column[c];
        if (self->type == QN_FLOAT32) {
            qn_real_moments_add(&sum->moments.real, sum->real);
        } else {
            qn_moments_add(&sum->moments.whole, sum->whole);
            self->above += (double)sum->whole > self->level * sum->unit;
        }
        sum->whole = 0;
        sum->real = 0;
    }
}

static qn_status add_window(qn_ensemble *ensemble, window *sums, const qn_stop *stop,
                            qn_mean_estimate *steady, qn_error *error) {
    const qn_study *study = qn_store_study(ensemble->store);
    const qn_point point = qn_study_point(study, ensemble->point);
    const qn_observable *observable = sums->observable;
    const bool series = observable->kind == QN_SERIES;
    const qn_range samples = series
                                 ? (qn_range){qn_study_steady_from(study), qn_study_samples(study)}
                                 : (qn_range){0, 1};
    const qn_range part = {samples.first * observable->width, samples.end * observable->width};
    const double steps = (double)((samples.end - samples.first) * qn_study_bin(study));
    sums->type = qn_observable_type(observable);
    sums->values = part.end - part.first;
    for (uint32_t c = 0; c < observable->width; c++) {
        sums->column[c].unit = series ? steps * qn_observable_neurons(observable, &point, c) : 1;
    }
    const qn_pass pass = {observable->name,
                          qn_type_size(sums->type),
                          qn_observable_length(observable, study),
                          part,
                          take_window,
                          sums,
                          stop};
    QN_TRY(qn_ensemble_pass(ensemble, &pass, error));
    for (uint32_t c = 0; steady != NULL && c < observable->width; c++) {
        steady[c] = qn_any_moments_estimate(sums->column[c].moments, sums->type, ensemble->rows.set,
                                            sums->column[c].unit);
    }
    return QN_OK;
}

qn_status qn_ensemble_steady(qn_ensemble *ensemble, const qn_observable *series,
                             const qn_stop *stop, qn_mean_estimate *steady, qn_error *error) {
    const qn_observables all = qn_study_observables(qn_store_study(ensemble->store));
    return add_window(ensemble, &(window){series != NULL ? series : all.item}, stop, steady, error);
}

qn_status qn_ensemble_count_above(qn_ensemble *ensemble, double level, uint64_t *networks,
                                  qn_error *error) {
    const qn_observables observables = qn_study_observables(qn_store_study(ensemble->store));
    window sums = {observables.item, level};
    const qn_status status = add_window(ensemble, &sums, NULL, NULL, error);
    *networks = sums.above;
    return status;
}

typedef struct lifetime_pass {
    qn_lifetime_fn *take;
    void *context;
    int64_t steps;
    bool impossible;
} lifetime_pass;

static void check_lifetime(void *context, const void *values, uint64_t offset, uint64_t count) {
    (void)offset;
    (void)count;
    lifetime_pass *self = context;
    const int32_t lifetime = *(const int32_t *)values;
    self->impossible |= lifetime < -1 || lifetime > self->steps;
    if (!self->impossible) {
        self->take(self->context, lifetime);
    }
}

qn_status qn_ensemble_lifetimes(qn_ensemble *ensemble, qn_lifetime_fn *take, void *context,
                                const qn_stop *stop, qn_error *error) {
    const uint32_t steps = qn_study_steps(qn_store_study(ensemble->store));
    lifetime_pass self = {take, context, steps};
    const qn_pass pass = {"lifetime", sizeof(int32_t), 1, {0, 1}, check_lifetime, &self, stop};
    QN_TRY(qn_ensemble_pass(ensemble, &pass, error));
    if (self.impossible) {
        return qn_fail(error, QN_FAILED, QN_DAMAGED "a 'lifetime' lies outside the %u steps",
                       qn_store_path(ensemble->store), steps);
    }
    return QN_OK;
}

typedef struct deaths {
    qn_range samples;
    uint32_t bin;
    double *last; /* the networks whose last spike is in each sample; the last takes later ones */
} deaths;

static void take_lifetime(void *context, int32_t lifetime) {
    deaths *self = context;
    const uint64_t sample = qn_ceil_div((uint64_t)lifetime, self->bin);
    if (lifetime >= 0 && sample >= self->samples.first) {
        self->last[qn_min(sample, self->samples.end - 1) - self->samples.first]++;
    }
}

/* As qn_ensemble_alive, for samples of `bin` steps. */
static qn_status spiking_from(qn_ensemble *ensemble, qn_range samples, uint32_t bin,
                              const qn_stop *stop, double *alive, qn_error *error) {
    const uint64_t count = samples.end - samples.first;
    memset(alive, 0, count * sizeof *alive);
    QN_TRY(qn_ensemble_lifetimes(ensemble, take_lifetime, &(deaths){samples, bin, alive}, stop,
                                 error));
    double networks = 0;
    for (uint64_t sample = count; sample-- > 0;) {
        networks += alive[sample];
        alive[sample] = networks / (double)ensemble->rows.set;
    }
    return QN_OK;
}

qn_status qn_ensemble_alive(qn_ensemble *ensemble, qn_range samples, const qn_stop *stop,
                            double *alive, qn_error *error) {
    const uint32_t bin = qn_study_bin(qn_store_study(ensemble->store));
    return spiking_from(ensemble, samples, bin, stop, alive, error);
}

qn_status qn_ensemble_lasting(qn_ensemble *ensemble, uint32_t step, double *share,
                              qn_error *error) {
    return spiking_from(ensemble, (qn_range){step, step + 1}, 1, NULL, share, error);
}

qn_status qn_ensemble_living(qn_ensemble *ensemble, double *share, qn_error *error) {
    const qn_point point = qn_study_point(qn_store_study(ensemble->store), ensemble->point);
    const int32_t from = qn_point_alive_from(&point);
    *share = 1;
    return from < 0 ? QN_OK : qn_ensemble_lasting(ensemble, (uint32_t)from, share, error);
}
