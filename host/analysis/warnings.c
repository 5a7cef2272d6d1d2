/* What a file's numbers could hide from a reader. */
#include <inttypes.h>

#include "host/analysis/ensemble.h"
#include "host/analysis/summary.h"
#include "host/base/error.h"
#include "host/schema/death.h"
#include "host/schema/law.h"
#include "host/schema/observable.h"

/* The share of a histogram that its last bin may hold, if that also takes all beyond the range. */
#define MOST_OVERFLOW 0.01
/* The share of neurons in the first bin of the rates from which the histogram shows too little. */
#define MOST_UNRESOLVED 0.5
/* Spikes per neuron and step. */
#define SATURATED 0.9

typedef struct inspection {
    qn_ensemble ensemble;
    const qn_study *study;
    qn_message_fn *say;
    void *context;
} inspection;

static void count_nonzero(void *context, const void *values, uint64_t offset, uint64_t count) {
    (void)offset;
    (void)count;
    *(uint64_t *)context += *(const uint64_t *)values != 0;
}

static qn_status warn_of_number(inspection *self, const qn_observable *number, qn_error *error) {
    uint64_t finished = 0;
    uint64_t affected = 0;
    const qn_pass pass = {number->name, sizeof(uint64_t), 1, {0, 1}, count_nonzero, &affected};
    for (uint64_t point = 0; point < qn_study_points(self->study); point++) {
        QN_TRY(qn_ensemble_choose(&self->ensemble, point, error));
        QN_TRY(qn_ensemble_pass(&self->ensemble, &pass, error));
        finished += self->ensemble.rows.set;
    }
    if (affected > 0) {
        qn_error warning;
        qn_error_set(&warning, "Warning: %" PRIu64 " of %" PRIu64 " runs %s. `%s` tells which.",
                     affected, finished, number->warning, number->name);
        self->say(self->context, warning.message);
    }
    return QN_OK;
}

/* For spiking models in discrete time. The continuous ones count their runaway steps. */
static qn_status warn_of_saturation(inspection *self, qn_error *error) {
    const bool series = qn_study_keeps_series(self->study);
    uint64_t finished = 0;
    uint64_t affected = 0;
    for (uint64_t index = 0; index < qn_study_points(self->study); index++) {
        const qn_point point = qn_study_point(self->study, index);
        const double full =
            series ? 1 : qn_point_get(&point, "neurons") * (qn_study_steps(self->study) + 1.0);
        qn_steady steady;
        QN_TRY(qn_steady_state(self->ensemble.store, index, &steady, error));
        finished += steady.finished;
        /* No network is further from the mean than this, which spares most points a pass. */
        const double reach = steady.finished > 1 ? steady.sem * (double)steady.finished : 0;
        if (steady.mean + reach > SATURATED * full) {
            uint64_t above;
            QN_TRY(qn_ensemble_choose(&self->ensemble, index, error));
            QN_TRY(qn_ensemble_count_above(&self->ensemble, SATURATED * full, &above, error));
            affected += above;
        }
    }
    if (affected > 0) {
        qn_error warning;
        qn_error_set(&warning,
                     "Warning: %" PRIu64 " of %" PRIu64 " runs saturated, with over %.0f%% of the "
                     "neurons firing at a step; the limit of one spike a step sets their rate. "
                     "`%s` tells which.",
                     affected, finished, 100 * SATURATED, series ? "activity" : "total");
        self->say(self->context, warning.message);
    }
    return QN_OK;
}

typedef struct bin_counts {
    uint64_t bins;
    double first, last, all;
} bin_counts;

static void take_bins(void *context, const void *values, uint64_t offset, uint64_t count) {
    bin_counts *self = context;
    for (uint64_t i = 0; i < count; i++) {
        const double held = (double)((const uint64_t *)values)[i];
        self->first += offset + i == 0 ? held : 0;
        self->last += offset + i + 1 == self->bins ? held : 0;
        self->all += held;
    }
}

/* The points at which a bin holds too much, and the one at which it holds the most. */
typedef struct full_bins {
    uint64_t points, worst;
    double share;
} full_bins;

static void note_share(full_bins *found, uint64_t point, double share, double most) {
    found->points += share > most;
    if (share > found->share) {
        found->share = share;
        found->worst = point;
    }
}

static void tell_of_bin(const inspection *self, full_bins found, const char *stem, const char *bin,
                        const char *remedy) {
    qn_error where = {""};
    qn_error warning;
    if (found.points == 0) {
        return;
    }
    if (qn_study_points(self->study) > 1) {
        qn_error_set(&where,
                     " at point %" PRIu64 ", the worst of %" PRIu64 " point%s with too many",
                     found.worst, found.points, found.points > 1 ? "s" : "");
    }
    qn_error_set(&warning, "Warning: %.1f%% of the %s are in the %s%s. %s.", 100 * found.share,
                 stem, bin, where.message, remedy);
    self->say(self->context, warning.message);
}

static qn_status warn_of_histogram(inspection *self, const qn_observable *histogram,
                                   qn_error *error) {
    const bool wide_rates =
        strcmp(histogram->stem, "rates") == 0 && qn_study_histograms(self->study).rate_width > 1;
    full_bins last = {0};
    full_bins first = {0};
    for (uint64_t point = 0; point < qn_study_points(self->study); point++) {
        bin_counts counts = {histogram->width};
        const qn_pass pass = {histogram->name,  sizeof(uint64_t), counts.bins,
                              {0, counts.bins}, take_bins,        &counts};
        QN_TRY(qn_ensemble_choose(&self->ensemble, point, error));
        QN_TRY(qn_ensemble_pass(&self->ensemble, &pass, error));
        if (histogram->overflows && counts.all > 0) {
            note_share(&last, point, counts.last / counts.all, MOST_OVERFLOW);
        }
        if (wide_rates && counts.first > MOST_UNRESOLVED * counts.all) {
            /* The neurons of networks that fell silent early belong in the first bin. */
            double active;
            QN_TRY(qn_ensemble_lasting(&self->ensemble, qn_study_steps(self->study) / 2, &active,
                                       error));
            if (counts.first / counts.all - (1 - active) > MOST_UNRESOLVED) {
                note_share(&first, point, counts.first / counts.all, MOST_UNRESOLVED);
            }
        }
    }
    qn_error remedy;
    qn_error_set(&remedy, "Set `%s_max` above %.6g", histogram->axis, histogram->range);
    tell_of_bin(self, last, histogram->stem, "last bin, which also takes all beyond its range",
                remedy.message);
    qn_error_set(&remedy, "Set `rate_max` well below %.6g", histogram->range);
    tell_of_bin(self, first, histogram->stem, "first bin, which does not tell slow neurons apart",
                remedy.message);
    return QN_OK;
}

/* `alive` alone would suggest that these networks are firing. */
static qn_status note_silent_living(inspection *self, qn_error *error) {
    const uint32_t late = qn_study_last_fifth(self->study);
    double silent = 0;
    for (uint64_t index = 0; index < qn_study_points(self->study); index++) {
        double alive = 0;
        double firing = 0;
        const qn_point point = qn_study_point(self->study, index);
        if (qn_point_alive_from(&point) >= (int64_t)late) {
            continue;
        }
        QN_TRY(qn_ensemble_choose(&self->ensemble, index, error));
        if (self->ensemble.rows.set > 0) {
            QN_TRY(qn_ensemble_living(&self->ensemble, &alive, error));
            QN_TRY(qn_ensemble_lasting(&self->ensemble, late, &firing, error));
        }
        silent += fmax(alive - firing, 0) * (double)self->ensemble.rows.set;
    }
    if (silent > 0) {
        qn_error note;
        qn_error_set(&note,
                     "Note: networks count as alive while they may still fire, although %.0f of "
                     "them had no spike in the last fifth of the run.",
                     silent);
        self->say(self->context, note.message);
    }
    return QN_OK;
}

static qn_status inspect(inspection *self, qn_error *error) {
    const qn_observables observables = qn_study_observables(self->study);
    for (size_t k = 0; k < observables.count; k++) {
        const qn_observable *item = &observables.item[k];
        QN_TRY(item->warning != NULL ? warn_of_number(self, item, error) : QN_OK);
        QN_TRY(item->kind == QN_HISTOGRAM ? warn_of_histogram(self, item, error) : QN_OK);
    }
    if (qn_study_is_analog(self->study)) {
        return QN_OK;
    }
    QN_TRY(qn_study_model(self->study)->continuous ? QN_OK : warn_of_saturation(self, error));
    return note_silent_living(self, error);
}

qn_status qn_warn_of_networks(qn_store *store, qn_message_fn *say, void *context, qn_error *error) {
    if (say == NULL || !qn_store_contents(store)->networks) {
        return QN_OK;
    }
    inspection self = {{store}, qn_store_study(store), say, context};
    const qn_status status = inspect(&self, error);
    qn_ensemble_free(&self.ensemble);
    return status;
}
