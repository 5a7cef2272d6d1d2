#include "host/analysis/scaling/sections.h"

#include <stdlib.h>

#include "host/analysis/scaling/laws.h"
#include "host/analysis/summary.h"
#include "host/analysis/table.h"
#include "host/base/error.h"
#include "host/schema/clock.h"
#include "host/schema/law.h"
#include "host/theory/theory.h"

/* The slowest approach to a limit that is assumed when the data do not fix the exponent. A mean is
 * biased by no more than its fluctuations, but those grow at a transition. */
#define SLOWEST_BIAS (-0.5)
#define SLOWEST_SHIFT (-0.25)
/* With more of its networks silent, a size's mean mixes two states and follows no power of N. */
#define MOST_SILENT 0.01

static qn_store *store_of(const qn_section_context *self) {
    return self->pool->ensemble.store;
}

static void begin(qn_section_context *self, const char *title, uint64_t setting,
                  const char *along) {
    const qn_section section = {title, qn_study_point(qn_store_study(store_of(self)), setting),
                                "neurons", along};
    qn_report_section(&self->report, &section);
    for (uint64_t k = 0; k < self->sizes.length; k++) {
        self->first[k].neurons = self->second[k].neurons = self->sizes.values[k].value;
    }
}

static qn_status choose_size(qn_section_context *self, uint64_t setting, uint64_t k,
                             qn_error *error) {
    QN_TRY(qn_pool_choose(self->pool, setting + self->sizes.values[k].offset, error));
    self->networks[k] = self->pool->ensemble.rows.set;
    return QN_OK;
}

static void report_sizes(qn_section_context *self, const char *stem, const char *first,
                         const char *second) {
    for (uint64_t k = 0; k < self->sizes.length; k++) {
        const qn_entry row[] = {qn_entry_of(stem, first, self->first[k].estimate),
                                qn_entry_of(stem, second, self->second[k].estimate)};
        qn_report_row(&self->report, self->sizes.values[k].value, self->networks[k], row, 2);
    }
}

/* A theory can depend on N, as through `initial_spikes`, so it is that of the largest size. */
static qn_status report_theories(qn_section_context *self, uint64_t setting, qn_error *error) {
    const qn_axis_value largest = self->sizes.values[self->sizes.length - 1];
    const qn_theory *const *theories = qn_study_theories(qn_store_study(store_of(self)));
    qn_steady steady;
    QN_TRY(qn_steady_state(store_of(self), setting + largest.offset, &steady, error));
    for (size_t t = 0; theories[t] != NULL; t++) {
        qn_interval_estimate estimate = qn_bare_estimate(steady.theory[t], QN_PLAIN);
        estimate.low = estimate.value - 2 * steady.theory_sem[t];
        estimate.high = estimate.value + 2 * steady.theory_sem[t];
        estimate.smallest = estimate.largest = largest.value;
        qn_report_fit(&self->report, qn_entry_of("x_", theories[t]->name, estimate));
    }
    return QN_OK;
}

/* A size that is mixed, or whose networks are all alike, rules out itself and all below it. */
static qn_status measure_activity(qn_section_context *self, uint64_t setting, uint64_t *clean_from,
                                  qn_error *error) {
    for (uint64_t k = 0; k < self->sizes.length; k++) {
        double silent = 0;
        QN_TRY(choose_size(self, setting, k, error));
        QN_TRY(qn_pool_activity(self->pool, &self->first[k], &self->second[k], &silent, error));
        const qn_remark remark = self->first[k].estimate.remark;
        if (remark == QN_ALIKE || (remark == QN_PLAIN && silent > MOST_SILENT)) {
            *clean_from = k + 1;
        }
    }
    return QN_OK;
}

/* What can be said when the largest size with enough networks is ruled out. */
static qn_limit unfitted(const qn_measure *largest) {
    if (largest->estimate.remark == QN_PLAIN) {
        return (qn_limit){qn_bare_estimate(QN_NONE, QN_SPLIT), qn_bare_estimate(QN_NONE, QN_SPLIT)};
    }
    qn_interval_estimate limit = qn_bare_estimate(largest->estimate.value, QN_LARGEST_ALIKE);
    limit.smallest = limit.largest = largest->neurons;
    return (qn_limit){limit, qn_bare_estimate(QN_NONE, QN_FEW_SIZES)};
}

qn_status qn_section_activity(qn_section_context *self, uint64_t setting, qn_error *error) {
    uint64_t from = 0;
    begin(self, "Steady activity", setting, NULL);
    QN_TRY(measure_activity(self, setting, &from, error));
    uint64_t end = self->sizes.length;
    while (end > from && !self->first[end - 1].usable) {
        end--;
    }
    const qn_limit fit = from > 0 && end == from
                             ? unfitted(&self->first[from - 1])
                             : qn_fit_limit(self->first + from, end - from, SLOWEST_BIAS);
    const qn_interval_estimate variance = qn_fit_growth(self->second + from, end - from, QN_POWER);
    report_sizes(self, "x_", "steady", "variance");
    qn_report_fit(&self->report, qn_entry_of("x_", "infinite", fit.limit));
    QN_TRY(report_theories(self, setting, error));
    qn_report_fit(&self->report, qn_entry_of("x_", "bias_exponent", fit.exponent));
    qn_report_fit(&self->report, qn_entry_of("x_", "variance_exponent", variance));
    return qn_table_flush(self->report.out, error);
}

static qn_entry in_time(const char *suffix, qn_interval_estimate steps, double step_time) {
    steps.value *= step_time;
    steps.low *= step_time;
    steps.high *= step_time;
    return qn_entry_of("lifetime_", suffix, steps);
}

/* Prints the row at once, and leaves the mean lifetime in `second`. */
static qn_status report_lifetimes(qn_section_context *self, uint64_t k, qn_error *error) {
    qn_pool *pool = self->pool;
    qn_entry row[QN_BINARY_OUTCOMES + 2];
    size_t count = 0;
    for (const qn_binary_outcome *outcome = qn_binary_outcomes;
         outcome < qn_binary_outcomes + QN_BINARY_OUTCOMES; outcome++) {
        if (qn_store_has(store_of(self), outcome->dataset)) {
            qn_outcome_counts counts;
            QN_TRY(qn_pool_outcomes(pool, outcome, &counts, error));
            row[count++] =
                qn_entry_of(outcome->name, "",
                            qn_interval_of_share(counts.yes.in[0], counts.networks.in[0], QN_Z95));
        }
    }
    qn_lifetime_totals lifetimes;
    QN_TRY(qn_pool_lifetimes(pool, &lifetimes, error));
    qn_lifetimes_estimate(&lifetimes, pool->resampler, qn_point_uniform(&pool->point),
                          &self->first[k], &self->second[k]);
    const double step_time = qn_study_dt(pool->point.study);
    row[count++] = in_time("restricted", self->first[k].estimate, step_time);
    row[count++] = in_time("mean", self->second[k].estimate, step_time);
    qn_report_row(&self->report, self->sizes.values[k].value, self->networks[k], row, count);
    return QN_OK;
}

/* Nearly any law fits a few close sizes, so of two rivals the one that leaves fewer out wins. */
static qn_interval_estimate unless_outdone(qn_interval_estimate law, qn_interval_estimate rival) {
    return rival.smallest < law.smallest ? qn_bare_estimate(QN_NONE, QN_OUTDONE) : law;
}

qn_status qn_section_lifetime(qn_section_context *self, uint64_t setting, qn_error *error) {
    const uint64_t sizes = self->sizes.length;
    uint32_t horizon = UINT32_MAX; /* one for all sizes, so that they can be compared */
    for (uint64_t k = 0; k < sizes; k++) {
        const qn_point point =
            qn_study_point(qn_store_study(store_of(self)), setting + self->sizes.values[k].offset);
        horizon = (uint32_t)qn_min(horizon, qn_point_horizon(&point));
    }
    qn_label title;
    (void)snprintf(title.text, sizeof title.text, "Life up to step %u", horizon);
    begin(self, title.text, setting, NULL);
    for (uint64_t k = 0; k < sizes; k++) {
        QN_TRY(choose_size(self, setting, k, error));
        self->pool->horizon = horizon;
        QN_TRY(report_lifetimes(self, k, error));
    }
    const qn_interval_estimate power = qn_fit_growth(self->second, sizes, QN_POWER);
    const qn_interval_estimate exponential = qn_fit_growth(self->second, sizes, QN_EXPONENTIAL);
    qn_report_fit(&self->report,
                  qn_entry_of("lifetime_", "exponent", unless_outdone(power, exponential)));
    qn_report_fit(&self->report,
                  qn_entry_of("lifetime_", "rate", unless_outdone(exponential, power)));
    return qn_table_flush(self->report.out, error);
}

/* A size's `networks` are the fewest at any point of its curve. */
static qn_status measure_transitions(qn_section_context *self, uint64_t setting,
                                     const qn_sorted_axis *coupling,
                                     const qn_binary_outcome *outcome, qn_outcome_counts *counts,
                                     qn_error *error) {
    for (uint64_t k = 0; k < self->sizes.length; k++) {
        uint64_t fewest = UINT64_MAX;
        size_t count = 0;
        for (uint64_t c = 0; c < coupling->length; c++) {
            QN_TRY(choose_size(self, setting + coupling->values[c].offset, k, error));
            fewest = qn_min(fewest, self->networks[k]);
            if (self->networks[k] >= QN_LEAST_NETWORKS) {
                counts[count].at = coupling->values[c].value;
                QN_TRY(qn_pool_outcomes(self->pool, outcome, &counts[count++], error));
            }
        }
        self->networks[k] = fewest;
        qn_fit_transition(counts, count, &self->first[k], &self->second[k]);
    }
    return QN_OK;
}

qn_status qn_section_transition(qn_section_context *self, uint64_t setting,
                                const qn_sorted_axis *coupling, const qn_binary_outcome *outcome,
                                qn_error *error) {
    qn_outcome_counts *counts = malloc(coupling->length * sizeof *counts);
    if (counts == NULL) {
        return qn_fail_memory(error, "the resamples");
    }
    begin(self, "Transition", setting, coupling->key);
    const qn_status status = measure_transitions(self, setting, coupling, outcome, counts, error);
    free(counts);
    QN_TRY(status);
    const qn_limit fit = qn_fit_limit(self->first, self->sizes.length, SLOWEST_SHIFT);
    const qn_interval_estimate width = qn_fit_growth(self->second, self->sizes.length, QN_POWER);
    report_sizes(self, outcome->name, "_half", "_width");
    qn_report_fit(&self->report, qn_entry_of(outcome->name, "_half_infinite", fit.limit));
    qn_report_fit(&self->report, qn_entry_of(outcome->name, "_shift_exponent", fit.exponent));
    qn_report_fit(&self->report, qn_entry_of(outcome->name, "_width_exponent", width));
    return qn_table_flush(self->report.out, error);
}

qn_status qn_section_curve(qn_section_context *self, uint64_t point, qn_error *error) {
    qn_pool *pool = self->pool;
    qn_survival curve;
    QN_TRY(qn_pool_choose(pool, point, error));
    QN_TRY(qn_pool_survival(pool, &curve, error));
    qn_report_section(&self->report, &(qn_section){"Survival", pool->point, "time"});
    const double step_time = qn_study_dt(pool->point.study);
    const uint64_t networks = pool->ensemble.rows.set;
    double alive = 0;
    for (size_t t = 0; t < curve.times; t++) {
        alive += curve.last[t];
    }
    for (size_t t = 0; t < curve.times; t++) {
        const qn_entry share =
            qn_entry_of("survival", "", qn_interval_of_share(alive, (double)networks, QN_Z95));
        qn_report_row(&self->report, curve.step[t] * step_time, networks, &share, 1);
        alive -= curve.last[t];
    }
    return qn_table_flush(self->report.out, error);
}
