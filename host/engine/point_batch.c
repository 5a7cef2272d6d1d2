#include "host/engine/point_batch.h"

#include "host/engine/cohorts/state.h"
#include "host/engine/coupling/deferred/deferred.h"
#include "host/engine/coupling/matrix/matrix.h"
#include "host/engine/thinning/layout.h"
#include "host/schema/deferred.h"
#include "host/schema/law.h"

static void set_densities(const qn_point *point, qn_graph *graph) {
    const uint32_t restricts = (uint32_t)qn_study_get(point->study, "graph");
    if (restricts != 0) {
        const double below = round(ldexp(qn_point_get(point, "density"), 32));
        graph->restricts = below <= UINT32_MAX ? restricts : 0;
        graph->member_below = below <= UINT32_MAX ? (uint32_t)below : 0;
        return;
    }
    for (uint32_t target = 0; target < graph->populations; target++) {
        for (uint32_t source = 0; source < graph->populations; source++) {
            const double density = qn_point_law(point, target, source).density;
            if (density < 1) {
                graph->sparse = true;
                graph->gap_scale[target][source] =
                    density > 0 ? (float)(-1 / log1p(-density)) : INFINITY;
            }
        }
    }
}

qn_batch qn_point_batch(const qn_point *point) {
    const qn_study *study = point->study;
    const qn_model *model = qn_study_model(study);
    qn_batch batch = {.method = qn_study_method(study),
                      .rule = qn_study_rule(study),
                      .coupling = &qn_matrix_coupling,
                      .steps = qn_study_steps(study),
                      .replicas = (uint32_t)qn_study_get(study, "replicas"),
                      .histograms = qn_study_histograms(study)};
    qn_graph *graph = &batch.graph;
    graph->seed = qn_point_seed(point);
    graph->neurons = (uint32_t)qn_point_get(point, "neurons");
    graph->populations = qn_study_populations(study);
    graph->self_connections = qn_study_get(study, "self_connections") != 0;
    for (uint32_t p = 1; p <= graph->populations; p++) {
        graph->first[p] = qn_point_first_neuron(point, p);
    }
    set_densities(point, graph);
    if (qn_study_defers_weights(study)) {
        qn_defer_weights(&batch);
    }
    batch.past_rows = model->past_rows != NULL ? model->past_rows(point) : 0;
    batch.own_bytes = batch.method == QN_COHORTS    ? qn_cohort_state_bytes(&batch)
                      : batch.method == QN_THINNING ? qn_thinning_bytes(&batch)
                                                    : 0;
    return batch;
}
