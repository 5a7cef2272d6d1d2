#include "host/theory/theory.h"

#include "host/base/error.h"

uint64_t qn_curve_length(const qn_curve *curve, const qn_study *study,
                         const qn_observables *observables) {
    if (curve->wanted != NULL && !curve->wanted(study)) {
        return 0;
    }
    if (curve->stem != NULL) {
        const qn_observable *observable = qn_observables_find(observables, curve->stem);
        return observable != NULL ? qn_observable_length(observable, study) : 0;
    }
    uint64_t length = 1;
    for (size_t a = 0; a < 2 && curve->axes[a] != NULL; a++) {
        length *= curve->axes[a]->length(study);
    }
    return length;
}

qn_status qn_theory_poll(const qn_stop *stop, qn_error *error) {
    return qn_stop_raised(stop) ? qn_fail(error, QN_STOPPED, "stopped during a theory") : QN_OK;
}

qn_status qn_theory_write(const qn_theory_job *job, const char *curve, uint64_t offset,
                          uint64_t count, const double *values, qn_error *error) {
    QN_TRY(qn_theory_poll(job->stop, error));
    return count > 0 ? job->write(job->sink, curve, offset, count, values, error) : QN_OK;
}
