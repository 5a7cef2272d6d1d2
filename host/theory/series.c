#include "host/theory/series.h"

#include "host/base/error.h"

qn_binner qn_binner_of(const qn_study *study) {
    return (qn_binner){.bin = qn_study_bin(study)};
}

bool qn_binner_add(qn_binner *binner, double value, double *sample) {
    const uint64_t step = binner->step++;
    binner->sum += value;
    if (step % binner->bin != 0) {
        return false;
    }
    *sample = step == 0 ? binner->sum : binner->sum / binner->bin;
    binner->sum = 0;
    return true;
}

qn_status qn_series_flush(qn_series *series, qn_error *error) {
    QN_TRY(qn_theory_write(series->job, series->curve, series->written, series->held, series->piece,
                           error));
    series->written += series->held;
    series->held = 0;
    return QN_OK;
}

qn_status qn_series_add(qn_series *series, double value, qn_error *error) {
    series->piece[series->held++] = value;
    return series->held == QN_SERIES_PIECE ? qn_series_flush(series, error) : QN_OK;
}

qn_status qn_series_add_step(qn_series *series, uint32_t column, double value, qn_error *error) {
    qn_binner *binner = &series->binners[column];
    *binner = binner->step > 0 ? *binner : qn_binner_of(series->job->point->study);
    double sample;
    return qn_binner_add(binner, value, &sample) ? qn_series_add(series, sample, error) : QN_OK;
}
