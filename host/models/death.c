#include "host/models/death.h"

#include "host/models/rounding.h"
#include "host/models/stochastic.h"
#include "host/schema/clock.h"
#include "host/schema/law.h"

/* A chance of firing that only fades never becomes 0. This bounds the probability that a network
 * is counted as dead and then fires. */
#define NEGLIGIBLE 1e-6
/* Standard deviations that no sum of weights is taken to exceed. */
#define DEVIATIONS 7
/* The mean of max(z, 0) for a standard normal z, rounded up. */
#define MEAN_POSITIVE_PART 0.4

static const qn_silence spontaneous = {.spontaneous = true};
/* For neurons that are below their threshold after any silent step, and then stay there. */
static const qn_silence one_step = {.steps = 1};

/* The largest input of any step after the run. */
static double later_input(const qn_point *point, uint32_t population) {
    const double input = qn_point_get_in(point, population, "input");
    const double until =
        qn_steps_in(point->study, qn_point_get_in(point, population, "input_until"));
    return isnan(until) ? input : until > qn_study_steps(point->study) ? fmax(input, 0) : 0;
}

/* A bound on the sum of the positive weights onto one neuron. */
static double most_excitation(const qn_point *point, uint32_t target) {
    double sum = 0;
    for (uint32_t source = 0; source < qn_study_populations(point->study); source++) {
        const qn_law law = qn_point_law(point, target, source);
        const double normals = MEAN_POSITIVE_PART * law.sources + DEVIATIONS * sqrt(law.sources);
        if (law.density > 0) {
            sum += fmax(law.mu, 0) * law.sources / law.size + law.phi * normals / sqrt(law.size);
        }
    }
    return sum;
}

/* A step keeps the order of potentials, so the highest one below the threshold decides. It is taken
 * in floats too, since rounding can carry a potential to a threshold that it only approaches. */
qn_silence qn_lif_silence(const qn_point *point, uint32_t population) {
    const float theta = (float)qn_point_get_in(point, population, "theta");
    const float gamma = (float)qn_point_get_in(point, population, "gamma");
    const float kept = gamma * nextafterf(theta, -INFINITY);
    const double input = later_input(point, population);
    const double surplus = qn_surplus(input, 1 - qn_point_get_in(point, population, "gamma"),
                                      qn_point_get_in(point, population, "theta"));
    const bool rises = surplus > 0 || kept + (float)input >= theta ||
                       (float)qn_point_get_in(point, population, "v_min") >= theta;
    return rises || qn_point_get_in(point, population, "noise") > 0 ? spontaneous : one_step;
}

/* After a silent step every potential is below u_max, and shrinks by gamma a step. The hazard
 * shrinks at least as fast, so whatever the potentials are, k silent steps and then a spike have a
 * probability below gamma^k. */
qn_silence qn_stochastic_silence(const qn_point *point, uint32_t population) {
    const double u_max = qn_point_get_in(point, population, "u_max");
    const bool steps = qn_study_get(point->study, "firing") == QN_FIRING_STEP;
    const double u_min = steps ? u_max : qn_point_get_in(point, population, "u_min");
    if (u_min < 0 || u_max <= 0) {
        return spontaneous;
    }
    if (u_min == u_max || most_excitation(point, population) == 0) {
        return one_step;
    }
    const double gamma = qn_stochastic_gamma(point, population);
    const double left = fmax(u_min / u_max, NEGLIGIBLE);
    return (qn_silence){.steps = gamma < 1 ? fmax(ceil(log(left) / log(gamma)), 1) : INFINITY};
}

/* The integral of J from alpha t = `age` on, without a cutoff. */
static double alpha_tail(double age) {
    return (1 + age) * exp(-age);
}

/* A potential below 1 stays there while the input and the current add up to less. The current is
 * at most what it would be had every excitatory source fired at every step until the silence. */
qn_silence qn_alpha_silence(const qn_point *point, uint32_t population) {
    const qn_study *study = point->study;
    const double margin = 1 - (double)(float)later_input(point, population);
    const double excitation = most_excitation(point, population);
    if (margin <= 0 || excitation == 0) {
        return margin <= 0 ? spontaneous : one_step;
    }
    const double dt = qn_study_dt(study);
    const double age_a_step = qn_point_get(point, "alpha") * dt;
    const double cutoff = qn_steps_in(study, qn_point_get(point, "cutoff"));
    const double area = isnan(cutoff) ? 1 : 1 - alpha_tail(cutoff * age_a_step);
    /* Beyond the peak of J, at age 1, the integral bounds the sum over the later steps. */
    double age = 1;
    while (excitation * alpha_tail(age) / (area * dt) >= margin) {
        age += 1.0 / 16;
    }
    const double delay = qn_steps_in(study, qn_point_get(point, "delay"));
    return (qn_silence){.steps = delay + fmin(ceil(age / age_a_step), cutoff) + 1};
}

/* Potentials start below the threshold. Unless noise or the leak can take one there, nothing ever
 * fires, so no kick is left to account for. */
qn_silence qn_diffusion_silence(const qn_point *point, uint32_t population) {
    const bool rises = qn_point_get_in(point, population, "leak") > 0 &&
                       (float)qn_point_get_in(point, population, "rest") >= 1;
    return rises || qn_point_get_in(point, population, "noise") > 0 ? spontaneous : one_step;
}

static qn_silence of_network(const qn_point *point) {
    const qn_model *model = qn_study_model(point->study);
    qn_silence whole = one_step;
    for (uint32_t p = 0; p < qn_study_populations(point->study); p++) {
        const qn_silence part =
            model->final_silence != NULL ? model->final_silence(point, p) : spontaneous;
        whole.spontaneous |= part.spontaneous;
        whole.steps = fmax(whole.steps, part.steps);
    }
    return whole;
}

double qn_point_final_silence(const qn_point *point) {
    const qn_silence silence = of_network(point);
    return silence.spontaneous ? INFINITY : silence.steps;
}

int32_t qn_point_alive_from(const qn_point *point) {
    const qn_silence silence = of_network(point);
    return silence.spontaneous ? -1
                               : (int32_t)fmax(qn_study_steps(point->study) - silence.steps + 1, 0);
}
