/* How far a file has got. */
#include "host/analysis/ensemble.h"
#include "host/analysis/table.h"
#include "host/base/error.h"

static qn_status count_point(qn_ensemble *ensemble, uint64_t point, qn_completion *completion,
                             qn_error *error) {
    const qn_contents *contents = qn_store_contents(ensemble->store);
    uint32_t summarised = 0;
    if (contents->summaries) {
        QN_TRY(qn_store_read(ensemble->store, "summarised", point, 1, &summarised, error));
    }
    if (contents->networks) {
        QN_TRY(qn_ensemble_choose(ensemble, point, error));
    }
    const uint64_t finished = contents->networks ? ensemble->rows.set : summarised;
    completion->finished += finished;
    completion->summarised &= finished == summarised;
    return QN_OK;
}

qn_status qn_completion_count(qn_store *store, qn_completion *completion, qn_error *error) {
    const qn_study *study = qn_store_study(store);
    const qn_contents *contents = qn_store_contents(store);
    *completion = (qn_completion){.summarised = contents->summaries};
    if (!contents->networks && !contents->summaries) {
        return QN_OK;
    }
    const qn_span span = qn_shard_span(study, contents->shard);
    completion->total = span.simulations;
    qn_ensemble ensemble = {store};
    qn_status status = QN_OK;
    for (uint64_t point = 0; status == QN_OK && point < qn_study_points(study); point++) {
        status = count_point(&ensemble, point, completion, error);
    }
    qn_ensemble_free(&ensemble);
    return status;
}
