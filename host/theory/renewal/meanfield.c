/* The theory `meanfield` of the `stochastic` model: where it holds, and its curves. */
#include "host/theory/field.h"
#include "host/theory/renewal/fixed.h"
#include "host/theory/renewal/renewal.h"
#include "host/theory/renewal/stability.h"
#include "host/theory/renewal/transient.h"
#include "host/theory/series.h"

static const char *why_inapplicable(const qn_point *point) {
    const uint32_t populations = qn_study_populations(point->study);
    for (uint32_t pair = 0; pair < populations * populations; pair++) {
        const qn_field_law field = qn_point_field(point, pair / populations, pair % populations);
        if (field.variance > 0) {
            return "phi gives each neuron an input of its own";
        }
        if (field.dilution > 0) {
            return "degree gives each neuron an input of its own";
        }
    }
    return qn_field_why_inapplicable(point);
}

static bool caveat(const qn_study *study, qn_error *message) {
    return qn_field_caveat(study, "meanfield", message);
}

static qn_status write_transient(const qn_theory_job *job, qn_transient *state, qn_error *error) {
    const qn_study *study = job->point->study;
    qn_series whole = {.job = job, .curve = "x_meanfield"};
    qn_series parts = {.job = job, .curve = "population_meanfield"};
    for (size_t p = 0; p < QN_MAX_POPULATIONS; p++) {
        parts.binners[p] = qn_binner_of(study);
    }
    for (uint32_t step = 0, steps = qn_study_steps(study); step <= steps; step++) {
        QN_TRY(qn_theory_poll(job->stop, error));
        QN_TRY(step > 0 ? qn_transient_step(state, error) : QN_OK);
        qn_activities sample;
        bool sampled = false;
        for (uint32_t p = 0; p < state->system->populations; p++) {
            sampled = qn_binner_add(&parts.binners[p], state->activities.of[p], &sample.of[p]);
            QN_TRY(sampled ? qn_series_add(&parts, sample.of[p], error) : QN_OK);
        }
        if (sampled) {
            QN_TRY(qn_series_add(&whole, qn_mean_activity(state->system, &sample), error));
        }
    }
    QN_TRY(qn_series_flush(&whole, error));
    QN_TRY(qn_series_flush(&parts, error));
    const qn_histograms bins = qn_study_histograms(study);
    double ages[QN_MAX_AGE_BINS] = {0};
    if (bins.age_bins == 0) {
        return QN_OK;
    }
    qn_transient_ages(state, bins, ages);
    return qn_theory_write(job, "ages_meanfield", 0, bins.age_bins, ages, error);
}

static qn_status write_stationary(const qn_theory_job *job, const qn_mean_system *system,
                                  const qn_activities *fixed, double multiplier, qn_error *error) {
    const double activity = qn_mean_activity(system, fixed);
    QN_TRY(qn_theory_write(job, "x_stationary", 0, 1, &activity, error));
    QN_TRY(qn_theory_write(job, "multiplier", 0, 1, &multiplier, error));
    const qn_histograms bins = qn_study_histograms(job->point->study);
    double ages[QN_MAX_AGE_BINS] = {0};
    if (bins.age_bins == 0) {
        return QN_OK;
    }
    qn_renewal_ages(system, fixed, bins, ages);
    return qn_theory_write(job, "ages_stationary", 0, bins.age_bins, ages, error);
}

static qn_status write_fixed_points(const qn_theory_job *job, const qn_mean_system *system,
                                    qn_error *error) {
    const qn_fixed_points found = qn_find_fixed_points(system, job->stop);
    for (size_t k = 0; k < found.count; k++) {
        const double activity = qn_mean_activity(system, &found.at[k]);
        double multiplier;
        QN_TRY(qn_theory_poll(job->stop, error));
        QN_TRY(qn_multiplier(system, &found.at[k], &multiplier, error));
        QN_TRY(qn_theory_write(job, "x_fixed", k, 1, &activity, error));
        QN_TRY(qn_theory_write(job, "x_fixed_multiplier", k, 1, &multiplier, error));
        QN_TRY(qn_theory_write(job, "population_fixed", k * system->populations,
                               system->populations, found.at[k].of, error));
        if (k + 1 == found.count) {
            QN_TRY(write_stationary(job, system, &found.at[k], multiplier, error));
        }
    }
    return qn_theory_poll(job->stop, error);
}

static qn_status solve(const qn_theory_job *job, qn_error *error) {
    const qn_mean_system system = qn_mean_system_of(job->point);
    qn_transient state;
    qn_status status = qn_transient_start(&state, &system, job->point, error);
    status = status == QN_OK ? write_transient(job, &state, error) : status;
    qn_transient_free(&state);
    return status == QN_OK ? write_fixed_points(job, &system, error) : status;
}

static uint64_t most_fixed_points(const qn_study *study) {
    (void)study;
    return QN_MAX_FIXED_POINTS;
}

static uint64_t populations_of(const qn_study *study) {
    return qn_study_populations(study);
}

static bool has_populations(const qn_study *study) {
    return qn_study_populations(study) > 1;
}

static const qn_dimension fixed_point = {"fixed_point", "fixed point, in order of activity",
                                         QN_INT64, qn_index_at, .length = most_fixed_points};
static const qn_dimension population = {"population", "population", QN_TEXT,
                                        .label = qn_study_population_name,
                                        .length = populations_of};

// clang-format off
const qn_theory qn_theory_meanfield = {
    .name = "meanfield",
    .curves = {
        {"x_meanfield", "activity per neuron and step of the infinite network", "x"},
        {"population_meanfield", "activity of each population of the infinite network",
         "population"},
        {"ages_meanfield", "share of the infinite network that has each age at the last step",
         "ages"},
        {"x_fixed", "activity per neuron and step at each fixed point", NULL, {&fixed_point}},
        {"x_fixed_multiplier", "growth in a step of a small disturbance; stable if below 1", NULL,
         {&fixed_point}},
        {"population_fixed", "activity of each population at each fixed point", NULL,
         {&fixed_point, &population}, has_populations},
        {"x_stationary", "activity per neuron and step at the most active fixed point"},
        {"multiplier", "growth in a step of a small disturbance of the most active fixed point"},
        {"ages_stationary", "share of neurons of each age at the most active fixed point", "ages"}},
    .why_inapplicable = why_inapplicable,
    .caveat = caveat,
    .solve = solve};
// clang-format on
