#include "host/analysis/scaling/avalanches.h"

#include "host/analysis/ensemble.h"
#include "host/analysis/scaling/lifetime.h"
#include "host/analysis/scaling/power_law.h"
#include "host/analysis/scaling/report.h"
#include "host/schema/death.h"
#include "host/schema/law.h"

#define NETWORKS_A_READ 4096

enum {
    SIZE,
    DURATION,
    MEASURES
};

static const struct {
    const char *name, *title;
} measures[MEASURES] = {{"size", "Avalanche sizes"}, {"duration", "Avalanche durations"}};

typedef struct avalanche_pass {
    qn_ensemble ensemble;
    bool series;     /* whether sizes are sums of `activity`, for want of `total` */
    uint64_t length; /* of a row of that dataset */
    uint32_t horizon;
    int32_t alive_from;
    double censored;
    qn_log_histogram of[MEASURES];

    int32_t lifetime[NETWORKS_A_READ]; /* of the networks being read ... */
    size_t next;                       /* ... and which of them is next */
    double size;                       /* its spikes so far */
} avalanche_pass;

/* A network that is alive at the horizon has lasted at least until then, whatever it did later. */
static void take_spikes(void *context, const void *values, uint64_t offset, uint64_t count) {
    avalanche_pass *self = context;
    for (uint64_t i = 0; i < count; i++) {
        self->size +=
            self->series ? ((const uint32_t *)values)[i] : (double)((const uint64_t *)values)[i];
    }
    if (offset + count == self->length) {
        const double lifetime = qn_time_lived(self->lifetime[self->next++], self->alive_from);
        const bool censored = lifetime >= self->horizon;
        qn_log_histogram_add(&self->of[SIZE], self->size, censored);
        qn_log_histogram_add(&self->of[DURATION], fmin(lifetime, self->horizon) + 1, censored);
        self->censored += censored;
        self->size = 0;
    }
}

static qn_status read_rows(avalanche_pass *self, qn_range rows, qn_error *error) {
    const uint64_t count = rows.end - rows.first;
    qn_ensemble part = self->ensemble;
    part.rows = (qn_flags){count, 1, 1, &rows};
    const qn_pass pass = {.dataset = self->series ? "activity" : "total",
                          .size = self->series ? sizeof(uint32_t) : sizeof(uint64_t),
                          .length = self->length,
                          .part = {0, self->length},
                          .take = take_spikes,
                          .context = self};
    self->next = 0;
    QN_TRY(qn_store_read(part.store, "lifetime", rows.first, count, self->lifetime, error));
    const qn_status status = qn_ensemble_pass(&part, &pass, error);
    self->ensemble.buffer = part.buffer;
    return status;
}

static qn_status count_avalanches(avalanche_pass *self, const qn_point *point, qn_error *error) {
    QN_TRY(qn_ensemble_choose(&self->ensemble, point->index, error));
    self->horizon = qn_point_horizon(point);
    self->alive_from = qn_point_alive_from(point);
    self->censored = 0;
    for (size_t m = 0; m < MEASURES; m++) {
        qn_log_histogram_begin(&self->of[m]);
    }
    for (size_t r = 0; r < self->ensemble.rows.ranges; r++) {
        const qn_range rows = self->ensemble.rows.range[r];
        for (uint64_t first = rows.first; first < rows.end; first += NETWORKS_A_READ) {
            const qn_range some = {first, qn_min(first + NETWORKS_A_READ, rows.end)};
            QN_TRY(read_rows(self, some, error));
        }
    }
    return QN_OK;
}

static void report_exponents(const avalanche_pass *self, const qn_point *point,
                             qn_scaling_report *report) {
    qn_report_section(report, &(qn_section){"Avalanches", *point});
    for (size_t m = 0; m < MEASURES; m++) {
        double expected[QN_LOG_BINS];
        const qn_interval_estimate exponent = qn_fit_power(&self->of[m], expected);
        qn_report_fit(report, qn_entry_of(measures[m].name, "_exponent", exponent));
    }
    const double networks = (double)self->ensemble.rows.set;
    qn_report_fit(report, qn_entry_of("censored", "",
                                      qn_interval_of_share(self->censored, networks, QN_Z95)));
}

/* A bin's share of the networks, for each whole number in it. */
static void report_curve(const avalanche_pass *self, const qn_point *point, size_t m,
                         qn_scaling_report *report) {
    const qn_log_histogram *histogram = &self->of[m];
    const double networks = (double)self->ensemble.rows.set;
    double expected[QN_LOG_BINS];
    qn_fit_power(histogram, expected);
    size_t end = qn_log_histogram_known(histogram);
    while (end > 0 && histogram->count[end - 1] == 0) {
        end--;
    }
    qn_report_section(report, &(qn_section){measures[m].title, *point, "from"});
    for (size_t b = 0; b < end; b++) {
        const double width = histogram->edge[b + 1] - histogram->edge[b];
        qn_interval_estimate density = qn_interval_of_share(histogram->count[b], networks, QN_Z95);
        density.value /= width;
        density.low /= width;
        density.high /= width;
        density.fitted = expected[b] / (networks * width);
        density.smallest = histogram->edge[b];
        density.largest = histogram->edge[b + 1] - 1;
        const qn_entry entry = qn_entry_of(measures[m].name, "_probability", density);
        qn_report_row(report, density.smallest, (uint64_t)histogram->count[b], &entry, 1);
    }
}

static qn_status print_points(avalanche_pass *self, bool curves, qn_scaling_report *report,
                              qn_error *error) {
    const qn_study *study = qn_store_study(self->ensemble.store);
    for (uint64_t index = 0; index < qn_study_points(study); index++) {
        const qn_point point = qn_study_point(study, index);
        QN_TRY(count_avalanches(self, &point, error));
        for (size_t m = 0; curves && m < MEASURES; m++) {
            report_curve(self, &point, m, report);
        }
        if (!curves) {
            report_exponents(self, &point, report);
        }
        QN_TRY(qn_table_flush(report->out, error));
    }
    return QN_OK;
}

qn_status qn_avalanches_print(qn_store *store, qn_table_style style, qn_error *error) {
    const qn_study *study = qn_store_study(store);
    QN_TRY(qn_ensemble_check(store, error));
    if (qn_study_is_analog(study)) {
        return qn_fail(error, QN_INVALID, "the neurons of %s have no spikes, and so no avalanches",
                       qn_store_path(store));
    }
    const bool series = qn_study_keeps_series(study);
    avalanche_pass self = {{store}, series, series ? qn_study_samples(study) : 1};
    qn_scaling_report report = {style.out, style.csv};
    const qn_status status = print_points(&self, style.curves, &report, error);
    qn_ensemble_free(&self.ensemble);
    return status;
}
