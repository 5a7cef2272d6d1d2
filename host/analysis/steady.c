/* A point's steady state, as simulated and as predicted. */
#include <stdio.h>

#include "host/analysis/ensemble.h"
#include "host/analysis/summary.h"
#include "host/base/error.h"
#include "host/schema/death.h"
#include "host/schema/law.h"
#include "host/theory/theory.h"

#define BLOCK 4096

qn_main_summary qn_study_main_summary(const qn_study *study) {
    return qn_study_keeps_series(study)
               ? (qn_main_summary){"steady activity", "x_steady", "x_steady_sem"}
               : (qn_main_summary){"spikes", "total_mean", "total_sem"};
}

/* A summary knows a last spike only to its sample, so any in the deciding one counts as alive. */
static qn_status read_living(qn_store *store, uint64_t index, double *share, qn_error *error) {
    const qn_study *study = qn_store_study(store);
    const qn_point point = qn_study_point(study, index);
    const int32_t from = qn_point_alive_from(&point);
    if (from < 0) {
        *share = 1;
        return QN_OK;
    }
    const uint64_t sample = qn_ceil_div((uint64_t)from, qn_study_bin(study));
    return qn_store_read(store, "alive", index * qn_study_samples(study) + sample, 1, share, error);
}

/* Gives the networks that the values are of. That is read before and after them, because a writer
 * may be summarising again; if it has changed, it is given as 0. */
static qn_status read_summary(qn_store *store, uint64_t point, qn_steady *steady, qn_error *error) {
    uint32_t before;
    uint32_t after;
    QN_TRY(qn_store_read(store, "summarised", point, 1, &before, error));
    if (before == 0) {
        return QN_OK;
    }
    const qn_main_summary names = qn_study_main_summary(qn_store_study(store));
    QN_TRY(qn_store_read(store, names.mean, point, 1, &steady->mean, error));
    QN_TRY(qn_store_read(store, names.sem, point, 1, &steady->sem, error));
    QN_TRY(read_living(store, point, &steady->alive, error));
    QN_TRY(qn_store_read(store, "summarised", point, 1, &after, error));
    steady->finished = after == before ? before : 0;
    return QN_OK;
}

static qn_status catch_up(qn_ensemble *ensemble, uint64_t point, qn_steady *steady,
                          qn_error *error) {
    QN_TRY(qn_ensemble_choose(ensemble, point, error));
    const bool stale = steady->finished != ensemble->rows.set;
    steady->finished = ensemble->rows.set;
    if (steady->finished == 0) {
        return QN_OK;
    }
    if (stale) {
        qn_mean_estimate estimate;
        QN_TRY(qn_ensemble_steady(ensemble, NULL, NULL, &estimate, error));
        steady->mean = estimate.mean;
        steady->sem = estimate.sem;
    }
    return qn_ensemble_living(ensemble, &steady->alive, error);
}

static qn_status read_simulation(qn_store *store, uint64_t point, qn_steady *steady,
                                 qn_error *error) {
    if (qn_store_contents(store)->summaries) {
        QN_TRY(read_summary(store, point, steady, error));
    }
    if (qn_store_contents(store)->networks) {
        qn_ensemble ensemble = {store};
        const qn_status status = catch_up(&ensemble, point, steady, error);
        qn_ensemble_free(&ensemble);
        QN_TRY(status);
    }
    if (steady->finished == 0) {
        steady->mean = steady->sem = steady->alive = QN_NONE;
    }
    return QN_OK;
}

/* Of every `stride`th value of the window, from its first. */
static qn_status window_mean(qn_store *store, const char *curve, qn_range window, uint32_t stride,
                             double *mean, qn_error *error) {
    double block[BLOCK];
    const uint64_t most = BLOCK - BLOCK % stride;
    double sum = 0;
    for (uint64_t first = window.first; first < window.end && !isnan(sum); first += most) {
        const uint64_t count = qn_min(most, window.end - first);
        QN_TRY(qn_store_read(store, curve, first, count, block, error));
        for (uint64_t i = 0; i < count; i += stride) {
            sum += block[i];
        }
    }
    *mean = sum / (double)qn_ceil_div(window.end - window.first, stride);
    return QN_OK;
}

static qn_range steady_window(const qn_study *study, uint64_t point) {
    const uint64_t samples = qn_study_samples(study);
    return (qn_range){point * samples + qn_study_steady_from(study), (point + 1) * samples};
}

/* Sampling errors are correlated in time, so only the theory knows the error of a window's mean. */
static qn_status read_theories(qn_store *store, uint64_t point, qn_steady *steady,
                               qn_error *error) {
    const qn_study *study = qn_store_study(store);
    const qn_theory *const *theories = qn_study_theories(study);
    const qn_range window = steady_window(study, point);
    uint8_t solved = 0;
    if (theories[0] != NULL) {
        QN_TRY(qn_store_read(store, "theory_done", point, 1, &solved, error));
    }
    for (size_t t = 0; solved == 1 && theories[t] != NULL; t++) {
        const char *curve = theories[t]->curves[0].name;
        char tail_sem[64];
        (void)snprintf(tail_sem, sizeof tail_sem, "%s_tail_sem", curve);
        QN_TRY(window_mean(store, curve, window, 1, &steady->theory[t], error));
        if (!isnan(steady->theory[t]) && qn_store_has(store, tail_sem)) {
            QN_TRY(qn_store_read(store, tail_sem, window.first, 1, &steady->theory_sem[t], error));
        }
    }
    return QN_OK;
}

qn_status qn_steady_state(qn_store *store, uint64_t point, qn_steady *steady, qn_error *error) {
    steady->finished = 0;
    for (size_t t = 0; t < QN_MAX_THEORIES; t++) {
        steady->theory[t] = steady->theory_sem[t] = QN_NONE;
    }
    QN_TRY(read_simulation(store, point, steady, error));
    return read_theories(store, point, steady, error);
}

static qn_status read_series_summary(qn_store *store, uint64_t point, const qn_observable *series,
                                     qn_mean_estimate *steady, qn_error *error) {
    const qn_range samples = steady_window(qn_store_study(store), point);
    uint32_t summarised;
    char name[64];
    (void)snprintf(name, sizeof name, "%s_mean", series->stem);
    QN_TRY(qn_store_read(store, "summarised", point, 1, &summarised, error));
    for (uint32_t c = 0; summarised > 0 && c < series->width; c++) {
        const qn_range window = {samples.first * series->width + c, samples.end * series->width};
        QN_TRY(window_mean(store, name, window, series->width, &steady[c].mean, error));
    }
    return QN_OK;
}

qn_status qn_steady_series(qn_store *store, uint64_t point, const qn_observable *series,
                           qn_mean_estimate *steady, qn_error *error) {
    for (uint32_t c = 0; c < series->width; c++) {
        steady[c] = (qn_mean_estimate){QN_NONE, QN_NONE, QN_NONE};
    }
    if (!qn_store_contents(store)->networks) {
        return read_series_summary(store, point, series, steady, error);
    }
    qn_ensemble ensemble = {store};
    qn_status status = qn_ensemble_choose(&ensemble, point, error);
    if (status == QN_OK && ensemble.rows.set > 0) {
        status = qn_ensemble_steady(&ensemble, series, NULL, steady, error);
    }
    qn_ensemble_free(&ensemble);
    return status;
}
