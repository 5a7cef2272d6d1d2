/* Which sections a file gets, and in what order. */
#include "host/analysis/scaling/scaling.h"

#include <stdlib.h>

#include "host/analysis/scaling/sections.h"
#include "host/base/error.h"

/* Two ends, and two points within the transition. */
#define LEAST_COUPLINGS 4

static const char *const couplings[] = {"phi", "mu"};

static qn_status print_transitions(qn_section_context *context, const qn_sorted_axis *coupling,
                                   qn_error *error) {
    const qn_store *store = context->pool->ensemble.store;
    for (const qn_binary_outcome *outcome = qn_binary_outcomes;
         outcome < qn_binary_outcomes + QN_BINARY_OUTCOMES; outcome++) {
        for (uint64_t point = 0; point < qn_study_points(qn_store_study(store)); point++) {
            if (qn_sorted_axis_starts(&context->sizes, point) &&
                qn_sorted_axis_starts(coupling, point) && qn_store_has(store, outcome->dataset)) {
                QN_TRY(qn_section_transition(context, point, coupling, outcome, error));
            }
        }
    }
    return QN_OK;
}

static qn_status make_room(qn_section_context *context, qn_error *error) {
    const qn_store *store = context->pool->ensemble.store;
    const qn_study *study = qn_store_study(store);
    QN_TRY(qn_sorted_axis_make(study, "neurons", &context->sizes, error));
    if (context->sizes.length == 0) {
        const double size = qn_study_get(study, "neurons");
        return qn_fail(error, QN_INVALID,
                       "%s has one size, and scaling needs several; run the study with a list of "
                       "them, as in --set 'neurons=[%.0f, %.0f, %.0f, %.0f]'",
                       qn_store_path(store), size, 2 * size, 4 * size, 8 * size);
    }
    context->networks = calloc(context->sizes.length, sizeof *context->networks);
    context->first = calloc(context->sizes.length, sizeof *context->first);
    context->second = calloc(context->sizes.length, sizeof *context->second);
    if (context->networks == NULL || context->first == NULL || context->second == NULL) {
        return qn_fail_memory(error, "the resamples");
    }
    return QN_OK;
}

static qn_status print_fits(qn_section_context *context, qn_error *error) {
    const qn_store *store = context->pool->ensemble.store;
    const qn_study *study = qn_store_study(store);
    QN_TRY(make_room(context, error));
    for (uint64_t point = 0; point < qn_study_points(study); point++) {
        if (qn_sorted_axis_starts(&context->sizes, point)) {
            QN_TRY(qn_store_has(store, "activity") ? qn_section_activity(context, point, error)
                                                   : QN_OK);
            QN_TRY(qn_section_lifetime(context, point, error));
        }
    }
    for (size_t c = 0; c < sizeof couplings / sizeof *couplings; c++) {
        qn_sorted_axis coupling;
        QN_TRY(qn_sorted_axis_make(study, couplings[c], &coupling, error));
        const qn_status status = coupling.length >= LEAST_COUPLINGS
                                     ? print_transitions(context, &coupling, error)
                                     : QN_OK;
        free(coupling.values);
        QN_TRY(status);
    }
    return QN_OK;
}

static qn_status print_curves(qn_section_context *context, qn_error *error) {
    const qn_study *study = qn_store_study(context->pool->ensemble.store);
    for (uint64_t point = 0; point < qn_study_points(study); point++) {
        QN_TRY(qn_section_curve(context, point, error));
    }
    return QN_OK;
}

qn_status qn_scaling_print(qn_store *store, qn_table_style style, qn_error *error) {
    QN_TRY(qn_ensemble_check(store, error));
    qn_section_context context = {calloc(1, sizeof(qn_pool)), {style.out, style.csv}};
    if (context.pool == NULL) {
        return qn_fail_memory(error, "the resamples");
    }
    context.pool->ensemble.store = store;
    const qn_status status = (style.curves ? print_curves : print_fits)(&context, error);
    qn_ensemble_free(&context.pool->ensemble);
    free(context.pool);
    free(context.sizes.values);
    free(context.networks);
    free(context.first);
    free(context.second);
    return status;
}
