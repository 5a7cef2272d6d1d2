#include "host/theory/renewal/system.h"

#include "host/theory/field.h"

double qn_stochastic_gamma(const qn_point *point, uint32_t population) {
    return pow(qn_point_get_in(point, population, "gamma"), qn_point_get(point, "time_scale"));
}

qn_mean_system qn_mean_system_of(const qn_point *point) {
    const qn_study *study = point->study;
    qn_mean_system system = {qn_study_populations(study)};
    for (uint32_t p = 0; p < system.populations; p++) {
        qn_mean_neuron *neuron = &system.neuron[p];
        *neuron = (qn_mean_neuron){.firing = (qn_firing)qn_study_get(study, "firing"),
                                   .gamma = qn_stochastic_gamma(point, p),
                                   .u_min = qn_point_get_in(point, p, "u_min"),
                                   .u_max = qn_point_get_in(point, p, "u_max"),
                                   .time_scale = qn_point_get(point, "time_scale"),
                                   .refractory = (uint32_t)qn_point_get_in(point, p, "refractory"),
                                   .fraction = qn_point_population_size(point, p) /
                                               qn_point_get(point, "neurons")};
        if (neuron->firing == QN_FIRING_STEP) {
            neuron->u_min = neuron->u_max;
        }
        const double kept = qn_study_get(study, "leak_input") != 0 ? neuron->gamma : 1;
        for (uint32_t source = 0; source < system.populations; source++) {
            neuron->coupling[source] = kept * qn_point_field(point, p, source).mean;
        }
    }
    return system;
}

double qn_mean_activity(const qn_mean_system *system, const qn_activities *activities) {
    double activity = 0;
    for (uint32_t p = 0; p < system->populations; p++) {
        activity += system->neuron[p].fraction * activities->of[p];
    }
    return activity;
}

double qn_mean_input(const qn_mean_system *system, uint32_t population,
                     const qn_activities *activities) {
    double input = 0;
    for (uint32_t source = 0; source < system->populations; source++) {
        input += system->neuron[population].coupling[source] * activities->of[source];
    }
    return input;
}

static double rise_of(const qn_mean_neuron *neuron, double potential) {
    return (potential - neuron->u_min) / (neuron->u_max - neuron->u_min);
}

static double unscaled(const qn_mean_neuron *neuron, double r) {
    return neuron->firing == QN_FIRING_SIGMOID ? fmin(r * r * (3 - 2 * r), 1) : r;
}

double qn_mean_firing(const qn_mean_neuron *neuron, double potential) {
    if (potential >= neuron->u_max || potential <= neuron->u_min) {
        return potential >= neuron->u_max;
    }
    const double chance = unscaled(neuron, rise_of(neuron, potential));
    return neuron->time_scale == 1 ? chance : -expm1(neuron->time_scale * log1p(-chance));
}

double qn_mean_firing_slope(const qn_mean_neuron *neuron, double potential) {
    if (potential < neuron->u_min || qn_mean_firing(neuron, potential) == 1) {
        return 0;
    }
    const double r = rise_of(neuron, potential);
    const double slope = neuron->firing == QN_FIRING_SIGMOID ? 6 * r * (1 - r) : 1;
    return neuron->time_scale * pow(1 - unscaled(neuron, r), neuron->time_scale - 1) * slope /
           (neuron->u_max - neuron->u_min);
}
