/* Which sections a file gets, and in what order. */
#include "host/analysis/scaling/scaling.h"

#include <stdlib.h>

#include "host/analysis/scaling/sections.h"
#include "host/base/error.h"

/* Two ends, and two points within the transition. */
#define LEAST_COUPLINGS 4

static const char *const couplings[] = {"phi", "mu"};

static qn_status print_transitions(qn_bench *bench, const qn_rising *coupling, qn_error *error) {
    const qn_store *store = bench->pool->ensemble.store;
    for (const qn_outcome *outcome = qn_outcomes; outcome < qn_outcomes + QN_OUTCOMES; outcome++) {
        for (uint64_t point = 0; point < qn_study_points(qn_store_study(store)); point++) {
            if (qn_rising_starts(&bench->sizes, point) && qn_rising_starts(coupling, point) &&
                qn_store_has(store, outcome->dataset)) {
                QN_TRY(qn_section_transition(bench, point, coupling, outcome, error));
            }
        }
    }
    return QN_OK;
}

static qn_status make_room(qn_bench *bench, qn_error *error) {
    const qn_store *store = bench->pool->ensemble.store;
    const qn_study *study = qn_store_study(store);
    QN_TRY(qn_rising_axis(study, "neurons", &bench->sizes, error));
    if (bench->sizes.length == 0) {
        const double size = qn_study_get(study, "neurons");
        return qn_fail(error, QN_INVALID,
                       "%s has one size, and scaling needs several; run the study with a list of "
                       "them, as in --set 'neurons=[%.0f, %.0f, %.0f, %.0f]'",
                       qn_store_path(store), size, 2 * size, 4 * size, 8 * size);
    }
    bench->networks = calloc(bench->sizes.length, sizeof *bench->networks);
    bench->first = calloc(bench->sizes.length, sizeof *bench->first);
    bench->second = calloc(bench->sizes.length, sizeof *bench->second);
    if (bench->networks == NULL || bench->first == NULL || bench->second == NULL) {
        return qn_fail_memory(error, "the resamples");
    }
    return QN_OK;
}

static qn_status print_fits(qn_bench *bench, qn_error *error) {
    const qn_store *store = bench->pool->ensemble.store;
    const qn_study *study = qn_store_study(store);
    QN_TRY(make_room(bench, error));
    for (uint64_t point = 0; point < qn_study_points(study); point++) {
        if (qn_rising_starts(&bench->sizes, point)) {
            QN_TRY(qn_store_has(store, "activity") ? qn_section_activity(bench, point, error)
                                                   : QN_OK);
            QN_TRY(qn_section_lifetime(bench, point, error));
        }
    }
    for (size_t c = 0; c < sizeof couplings / sizeof *couplings; c++) {
        qn_rising coupling;
        QN_TRY(qn_rising_axis(study, couplings[c], &coupling, error));
        const qn_status status =
            coupling.length >= LEAST_COUPLINGS ? print_transitions(bench, &coupling, error) : QN_OK;
        free(coupling.notch);
        QN_TRY(status);
    }
    return QN_OK;
}

static qn_status print_curves(qn_bench *bench, qn_error *error) {
    const qn_study *study = qn_store_study(bench->pool->ensemble.store);
    for (uint64_t point = 0; point < qn_study_points(study); point++) {
        QN_TRY(qn_section_curve(bench, point, error));
    }
    return QN_OK;
}

static qn_status at_bench(qn_status (*print)(qn_bench *, qn_error *), qn_store *store,
                          qn_report report, qn_error *error) {
    if (!qn_store_contents(store)->networks) {
        return qn_fail(error, QN_INVALID,
                       "%s holds no single networks; expected the output of quench run",
                       qn_store_path(store));
    }
    qn_bench bench = {qn_pool_new(store), report};
    const qn_status status =
        bench.pool != NULL ? print(&bench, error) : qn_fail_memory(error, "the resamples");
    qn_pool_free(bench.pool);
    free(bench.sizes.notch);
    free(bench.networks);
    free(bench.first);
    free(bench.second);
    return status;
}

qn_status qn_scaling_print(qn_store *store, qn_table_format format, FILE *out, qn_error *error) {
    return at_bench(print_fits, store, (qn_report){out, format == QN_TABLE_CSV}, error);
}

qn_status qn_scaling_print_curves(qn_store *store, qn_table_format format, FILE *out,
                                  qn_error *error) {
    return at_bench(print_curves, store, (qn_report){out, format == QN_TABLE_CSV}, error);
}
