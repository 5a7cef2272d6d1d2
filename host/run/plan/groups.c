#include "host/run/plan/groups.h"

#include "host/engine/coupling/deferred/deferred.h"
#include "host/engine/point_batch.h"
#include "host/schema/law.h"

uint64_t qn_groups_point(const qn_groups *groups, uint64_t shape, uint64_t member) {
    uint64_t point = 0;
    uint64_t stride = 1;
    for (size_t a = qn_study_axes(groups->study); a-- > 0;) {
        const qn_axis axis = qn_study_axis(groups->study, a);
        uint64_t *digits = axis.key->shapes_graph ? &shape : &member;
        point += *digits % axis.length * stride;
        *digits /= axis.length;
        stride *= axis.length;
    }
    return point;
}

/* The place along an axis, whose steps are `stride` members apart, of its largest magnitude. */
static uint64_t largest_along(const qn_groups *groups, qn_axis axis, uint64_t stride) {
    uint64_t best = 0;
    double largest = 0;
    for (uint64_t k = 0; k < axis.length; k++) {
        const qn_point point =
            qn_study_point(groups->study, qn_groups_point(groups, 0, k * stride));
        const double size = fabs(qn_point_get(&point, axis.key->name));
        if (size > largest) {
            largest = size;
            best = k;
        }
    }
    return best;
}

qn_groups qn_study_groups(const qn_study *study) {
    qn_groups groups = {.study = study, .shapes = 1, .members = 1};
    for (size_t a = qn_study_axes(study); a-- > 0;) {
        const qn_axis axis = qn_study_axis(study, a);
        if (axis.key->shapes_graph) {
            groups.shapes *= axis.length;
        } else {
            groups.demanding += largest_along(&groups, axis, groups.members) * groups.members;
            groups.members *= axis.length;
        }
    }
    const uint64_t batches = qn_max(1, qn_ceil_div(groups.members, QN_MAX_BATCH_POINTS));
    groups.sharing = qn_study_get(study, "independent") != 0
                         ? 1
                         : (uint32_t)qn_ceil_div(groups.members, batches);
    return groups;
}

qn_batch qn_groups_batch(const qn_groups *groups, uint64_t shape, uint32_t points,
                         qn_dynamics dynamics[QN_MAX_BATCH_POINTS]) {
    const qn_point point =
        qn_study_point(groups->study, qn_groups_point(groups, shape, groups->demanding));
    qn_batch batch = qn_point_batch(&point);
    qn_point_dynamics(&point, &dynamics[0]);
    for (uint32_t k = 1; k < points; k++) {
        dynamics[k] = dynamics[0];
    }
    batch.points = points;
    batch.dynamics = dynamics;
    return batch;
}

/* In synapses. */
#define NEURON_COST 100.0

double qn_graph_cost(const qn_graph *graph) {
    return qn_graph_synapses(graph) + NEURON_COST * graph->neurons;
}

/* The cohorts of a network of any size take about as long as a thousand neurons with no matrix. */
double qn_simulation_cost(const qn_batch *batch) {
    if (batch->coupling == &qn_deferred_coupling) {
        return (qn_deferred_most_columns(batch) + NEURON_COST) * batch->graph.neurons;
    }
    return batch->method == QN_COHORTS ? 1e5 : qn_graph_cost(&batch->graph);
}
