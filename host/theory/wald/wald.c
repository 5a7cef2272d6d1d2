/* The theory `wald` of the `lif` model: where the recursion holds, and its curves. */
#include <stdlib.h>

#include "host/base/error.h"
#include "host/theory/series.h"
#include "host/theory/wald/cohorts.h"

#define STEPS_BETWEEN_POLLS 4096

static const char *why_inapplicable(const qn_point *point) {
    const double v_min = qn_point_get_in(point, 0, "v_min");
    if (qn_study_populations(point->study) > 1) {
        return "there are several populations";
    }
    if (!isnan(v_min) && v_min != 0) {
        return "v_min is neither 0 nor none";
    }
    if (!isnan(v_min) && qn_point_get_in(point, 0, "theta") <= 0) {
        return "theta is not above v_min";
    }
    if (qn_point_get_in(point, 0, "reset") != 0) {
        return "reset is not 0";
    }
    if (qn_point_get_in(point, 0, "input") != 0) {
        return "input is not 0";
    }
    return qn_point_get_in(point, 0, "noise") != 0 ? "noise is not 0"
                                                   : qn_field_why_inapplicable(point);
}

static bool caveat(const qn_study *study, qn_error *message) {
    return qn_field_caveat(study, "wald", message);
}

static qn_status write_activity(const qn_theory_job *job, qn_wald_cohorts *cohorts,
                                qn_error *error) {
    const qn_point *point = job->point;
    const uint32_t steps = qn_study_steps(point->study);
    const double neurons = qn_point_get(point, "neurons");
    const double start = cohorts->activity;
    const double start_variance =
        isnan(qn_point_get(point, "initial_spikes")) ? start * (1 - start) : 0;
    const bool binned = qn_study_bin(point->study) > 1;
    qn_series mean = {.job = job, .curve = "x_wald"};
    qn_series variance = {.job = job, .curve = "x_wald_var"};
    for (uint32_t step = 0; step <= steps; step++) {
        if (step > 0) {
            qn_wald_cohorts_step(cohorts);
        }
        if (step % STEPS_BETWEEN_POLLS == 0) {
            QN_TRY(qn_theory_poll(job->stop, error));
        }
        QN_TRY(qn_series_add_step(&mean, 0, cohorts->activity, error));
        /* The variance of a longer sample needs covariances between steps, which Wald lacks. */
        if (!binned) {
            const double scaled = step == 0 ? start_variance : cohorts->variance;
            QN_TRY(qn_series_add(&variance, scaled / neurons, error));
        }
    }
    QN_TRY(qn_series_flush(&mean, error));
    return qn_series_flush(&variance, error);
}

/* Where no interval is expected there are no shares, and the curve stays NaN. */
static qn_status write_intervals(const qn_theory_job *job, const qn_wald_cohorts *cohorts,
                                 qn_error *error) {
    double total = 0;
    for (uint32_t bin = 0; bin < cohorts->bins.interval_bins; bin++) {
        total += cohorts->intervals[bin];
    }
    qn_series shares = {.job = job, .curve = "intervals_wald"};
    for (uint32_t bin = 0; bin < cohorts->bins.interval_bins && total > 0; bin++) {
        QN_TRY(qn_series_add(&shares, cohorts->intervals[bin] / total, error));
    }
    return qn_series_flush(&shares, error);
}

static qn_status solve(const qn_theory_job *job, qn_error *error) {
    qn_wald_cohorts *cohorts = qn_wald_cohorts_new(job->point);
    if (cohorts == NULL) {
        return qn_fail_memory(error, "Wald's recursion");
    }
    qn_status status = write_activity(job, cohorts, error);
    if (status == QN_OK) {
        status = write_intervals(job, cohorts, error);
    }
    free(cohorts);
    return status;
}

const qn_theory qn_theory_wald = {
    .name = "wald",
    .curves = {{"x_wald", "activity per neuron and step by Wald's recursion", "x"},
               {"x_wald_var", "variance of the activity between networks by Wald's identity", "x"},
               {"intervals_wald", "share of inter-spike intervals by Wald's recursion",
                "intervals"}},
    .why_inapplicable = why_inapplicable,
    .caveat = caveat,
    .solve = solve};
