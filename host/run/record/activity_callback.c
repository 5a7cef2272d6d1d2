#include "host/run/record/activity_callback.h"

#include <stdlib.h>

#include "host/base/error.h"
#include "host/schema/observable.h"

#define BLOCK 4096

qn_status qn_activity_callback_open(qn_activity_callback *self, const qn_study *study,
                                    const qn_options *options, qn_error *error) {
    *self = (qn_activity_callback){.options = options};
    if (options->activity == NULL) {
        return QN_OK;
    }
    if (!qn_study_observables(study).series) {
        return qn_fail(error, QN_INVALID,
                       "record: totals keeps no time series for the activity callback; remove one "
                       "of the two");
    }
    self->activity = calloc(qn_study_samples(study), sizeof *self->activity);
    return self->activity != NULL ? QN_OK : qn_fail_memory(error, "a network's activity");
}

void qn_activity_callback_close(qn_activity_callback *self) {
    free(self->activity);
}

static qn_status read_row(qn_activity_callback *self, qn_store *store, const qn_observable *series,
                          uint64_t row, qn_error *error) {
    const uint64_t samples = qn_study_samples(qn_store_study(store));
    union {
        uint32_t whole;
        float real;
    } block[BLOCK];
    for (uint64_t first = 0; first < samples; first += BLOCK) {
        const uint64_t count = qn_min(BLOCK, samples - first);
        QN_TRY(qn_store_read(store, series->name, row * samples + first, count, block, error));
        for (uint64_t i = 0; i < count; i++) {
            self->activity[first + i] =
                series->real ? (double)block[i].real : (double)block[i].whole;
        }
    }
    return QN_OK;
}

qn_status qn_activity_callback_rows(qn_activity_callback *self, qn_store *store, qn_range rows,
                                    qn_error *error) {
    if (self->activity == NULL) {
        return QN_OK;
    }
    const qn_options *options = self->options;
    const qn_study *study = qn_store_study(store);
    const qn_observable series = qn_study_observables(study).item[0];
    const qn_span span = qn_shard_span(study, qn_store_contents(store)->shard);
    for (uint64_t row = rows.first; row < rows.end; row++) {
        if (qn_stop_raised(&options->stop)) {
            self->cut_short = true;
            break;
        }
        QN_TRY(read_row(self, store, &series, row, error));
        options->activity(options->activity_context, row / span.networks,
                          span.first_network + row % span.networks, self->activity,
                          qn_study_samples(study));
    }
    return QN_OK;
}

qn_status qn_activity_callback_finished(qn_activity_callback *self, qn_store *store,
                                        qn_error *error) {
    const uint64_t points = self->activity != NULL ? qn_study_points(qn_store_study(store)) : 0;
    qn_flags rows = {0};
    qn_status status = QN_OK;
    for (uint64_t point = 0; status == QN_OK && !self->cut_short && point < points; point++) {
        status = qn_store_finished(store, point, &rows, error);
        for (size_t k = 0; status == QN_OK && k < rows.ranges; k++) {
            status = qn_activity_callback_rows(self, store, rows.range[k], error);
        }
    }
    free(rows.range);
    return status;
}
