#include "host/schema/check.h"

#include "host/schema/deferred.h"
#include "host/schema/law.h"

/* Below this, a float no longer resolves a gap to one target. */
#define LEAST_DENSITY 1e-7

static qn_status check_start(const qn_point *point, const char **key, qn_error *error) {
    const double neurons = qn_point_get(point, "neurons");
    const double exactly = qn_point_get(point, "initial_spikes");
    if (exactly > neurons) {
        return QN_BLAME("initial_spikes", "%.0f is more than the %.0f neurons; lower it", exactly,
                        neurons);
    }
    for (uint32_t p = 0; p < qn_study_populations(point->study); p++) {
        if (qn_point_population_size(point, p) == 0) {
            return QN_BLAME("populations",
                            "'%s' is empty in a network of %.0f neurons; raise its fraction or "
                            "neurons, or remove it",
                            qn_study_population_name(point->study, p), neurons);
        }
        if (isnan(exactly) == isnan(qn_point_get_in(point, p, "x0"))) {
            return QN_BLAME("x0", "expected a value for exactly one of x0 and initial_spikes");
        }
    }
    return QN_OK;
}

static qn_status check_degree(const qn_point *point, const char **key, qn_error *error) {
    const double degree = qn_point_degree(point);
    if (isnan(degree) == isnan(qn_point_get(point, "density"))) {
        return QN_BLAME("density", "expected a value for exactly one of density and degree");
    }
    if (isnan(degree) && qn_point_get(point, "degree_log_power") != 0) {
        return QN_BLAME("degree_log_power", "it scales degree, which is not given; add degree: 1");
    }
    if (degree > qn_point_possible_sources(point) || degree <= 0) {
        return QN_BLAME("degree",
                        "a mean in-degree of %g is impossible when a neuron has %.0f possible "
                        "sources; change degree or raise neurons",
                        degree, qn_point_possible_sources(point));
    }
    return QN_OK;
}

static qn_status check_densities(const qn_point *point, const char **key, qn_error *error) {
    const uint32_t populations = qn_study_populations(point->study);
    for (uint32_t pair = 0; pair < populations * populations; pair++) {
        const double density = qn_point_law(point, pair / populations, pair % populations).density;
        if (density > 1 + 1e-9) {
            return QN_BLAME("density_blocks",
                            "a factor makes the probability of a synapse %g; keep it at most 1",
                            density);
        }
        if (density > 0 && density < LEAST_DENSITY * (1 - 1e-9)) {
            return QN_BLAME(isnan(qn_point_degree(point)) ? "density" : "degree",
                            "the probability of a synapse is %g; expected 0, or at least %g",
                            density, LEAST_DENSITY);
        }
    }
    return QN_OK;
}

static qn_status check_graph(const qn_point *point, const char **key, qn_error *error) {
    const qn_study *study = point->study;
    const uint32_t populations = qn_study_populations(study);
    if (qn_study_get(study, "graph") == 0) {
        return QN_OK;
    }
    if (!isnan(qn_point_degree(point))) {
        return QN_BLAME("degree", "only a random graph takes it; give density, the probability "
                                  "that a neuron is a member");
    }
    for (uint32_t pair = 0; pair < populations * populations; pair++) {
        if (qn_study_block(study, "density_blocks", pair / populations, pair % populations) != 1) {
            return QN_BLAME("density_blocks",
                            "only a random graph takes them; remove them or graph");
        }
    }
    return QN_OK;
}

static qn_status check_duration(const qn_point *point, const char **key, qn_error *error) {
    const qn_study *study = point->study;
    if (!qn_study_model(study)->continuous) {
        return QN_OK;
    }
    const double steps = qn_steps_in(study, qn_study_get(study, "duration"));
    if (steps < 1 || steps > QN_MAX_STEPS) {
        return QN_BLAME("duration", "it makes %.0f steps of dt %g; expected from 1 to 2e9", steps,
                        qn_study_dt(study));
    }
    return QN_OK;
}

static qn_status check_bin(const qn_point *point, const char **key, qn_error *error) {
    const uint32_t steps = qn_study_steps(point->study);
    const uint32_t bin = qn_study_bin(point->study);
    const double neurons = qn_point_get(point, "neurons");
    if (steps % bin != 0) {
        return QN_BLAME("bin", "%u does not divide the %u steps; try %s: %.12g", bin, steps,
                        qn_study_model(point->study)->continuous ? "duration" : "steps",
                        qn_time_of(point->study, qn_round_up(steps, bin)));
    }
    if (neurons * bin > UINT32_MAX && qn_study_keeps_series(point->study)) {
        return QN_BLAME("bin", "a sample of %.0f neurons could overflow 32 bits; use at most %.0f",
                        neurons, floor(UINT32_MAX / neurons));
    }
    return QN_OK;
}

qn_status qn_point_check(const qn_point *point, const char **key, qn_error *error) {
    QN_TRY(check_start(point, key, error));
    QN_TRY(check_degree(point, key, error));
    QN_TRY(check_graph(point, key, error));
    QN_TRY(check_densities(point, key, error));
    QN_TRY(check_duration(point, key, error));
    QN_TRY(check_bin(point, key, error));
    if (!qn_study_keeps_series(point->study) && qn_study_get(point->study, "replicas") > 1) {
        return QN_BLAME("record", "totals leaves out the twins' distance; remove it or replicas");
    }
    if (qn_study_defers_weights(point->study)) {
        QN_TRY(qn_point_check_deferred(point, key, error));
    }
    const qn_model *model = qn_study_model(point->study);
    return model->check != NULL ? model->check(point, key, error) : QN_OK;
}
