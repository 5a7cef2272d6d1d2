#include "host/theory/renewal/renewal.h"

#include <float.h>

#define HARDLY_EVER 1e-18
#define MOST_AGES (1 << 22)

qn_ageing qn_ageing_of(const qn_mean_neuron *neuron, double input) {
    return (qn_ageing){.neuron = neuron, .input = input, .surviving = 1};
}

void qn_ageing_next(qn_ageing *ageing) {
    const qn_mean_neuron *neuron = ageing->neuron;
    const bool ready = ++ageing->age > neuron->refractory;
    ageing->integrates = ready && ageing->age > 1;
    if (ageing->integrates) {
        ageing->potential = neuron->gamma * ageing->potential + ageing->input;
    }
    ageing->chance = ready ? qn_mean_firing(neuron, ageing->potential) : 0;
    ageing->surviving *= 1 - ageing->chance;
    const double change = (neuron->gamma - 1) * ageing->potential + ageing->input;
    ageing->settled = ageing->surviving < HARDLY_EVER ||
                      (ageing->integrates && fabs(change) <= DBL_EPSILON * fabs(ageing->potential));
}

double qn_final_potential(const qn_mean_neuron *neuron, double input) {
    return input == 0 ? 0 : input / (1 - neuron->gamma);
}

/* Passes over the refractory steps and the climb to u_min, in which no neuron fires. */
static void skip_the_wait(qn_ageing *ageing) {
    const qn_mean_neuron *neuron = ageing->neuron;
    const double final = qn_final_potential(neuron, ageing->input);
    ageing->age = neuron->refractory;
    if (neuron->u_min <= 0 || final <= neuron->u_min) {
        return;
    }
    const double decay = log(neuron->gamma);
    const double climb =
        decay < 0 ? log1p(-neuron->u_min / final) / decay : neuron->u_min / ageing->input;
    const double steps = floor(climb) - 1;
    if (steps > 0) {
        ageing->age = fmax(neuron->refractory, 1) + steps;
        ageing->potential = decay < 0 ? -final * expm1(steps * decay) : steps * ageing->input;
    }
}

double qn_renewal_rate(const qn_mean_neuron *neuron, double input) {
    if (qn_mean_firing(neuron, fmax(qn_final_potential(neuron, input), 0)) == 0) {
        return 0;
    }
    qn_ageing ageing = qn_ageing_of(neuron, input);
    skip_the_wait(&ageing);
    double interval = ageing.age + 1;
    for (uint32_t ages = 0; ages < MOST_AGES; ages++) {
        qn_ageing_next(&ageing);
        if (ageing.settled) { /* the rest is a geometric series */
            return 1 / (interval + ageing.surviving / ageing.chance);
        }
        if (input < 0 && ageing.chance == 0) { /* it has sunk below u_min for good */
            return 0;
        }
        interval += ageing.surviving;
    }
    return QN_NONE;
}

void qn_renewal_ages(const qn_mean_system *system, const qn_activities *fixed, qn_histograms bins,
                     double *shares) {
    for (uint32_t p = 0; p < system->populations; p++) {
        const qn_mean_neuron *neuron = &system->neuron[p];
        qn_ageing ageing = qn_ageing_of(neuron, qn_mean_input(system, p, fixed));
        double older = 1;
        for (uint32_t age = 0; age < qn_last_age_from(bins); age++) {
            shares[qn_bin_of(age, bins.age_width, bins.age_bins)] +=
                neuron->fraction * fixed->of[p] * ageing.surviving;
            older -= fixed->of[p] * ageing.surviving;
            qn_ageing_next(&ageing);
        }
        shares[bins.age_bins - 1] += neuron->fraction * fmax(older, 0);
    }
}
