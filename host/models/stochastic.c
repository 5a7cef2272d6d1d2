#include "kernels/models/stochastic.h"
#include "host/engine/cohorts/state.h"
#include "host/models/rounding.h"
#include "host/schema/check.h"
#include "host/schema/death.h"
#include "host/schema/deferred.h"
#include "host/schema/law.h"
#include "host/theory/renewal/system.h"
#include "host/theory/theory.h"

/* So that X_t fits 32 bits. */
#define MOST_NEURONS 4e9
/* x0 is rounded to a multiple of 2^-32, which would change a smaller one by over 0.1%. */
#define LEAST_X0 1e-7
/* A chance of firing that only fades never becomes 0. This bounds the probability that a network
 * is counted as dead and then fires. */
#define NEGLIGIBLE 1e-6

static const char *const firings[] = {"linear", "sigmoid", "step", NULL};
static const char *const methods[] = {"neurons", "cohorts", "deferred", NULL};

// clang-format off
static const qn_key keys[] = {
    {"method", QN_KEY_CHOICE, 0, .choices = methods,
     .meaning = "neurons draws for each neuron; cohorts draws once for each age, at a cost that "
                "does not depend on N, and needs uniform weights and a CPU; " QN_DEFERRED_MEANING},
    {"gamma", QN_KEY_REAL, 0.5, 0, 1, .sweeps = true, .per_population = true,
     .meaning = "share of the potential that is kept from one step to the next"},
    {"leak_input", QN_KEY_FLAG, 1,
     .meaning = "whether gamma also multiplies the step's input"},
    {"firing", QN_KEY_CHOICE, QN_FIRING_LINEAR, .choices = firings,
     .meaning = "how the probability of a spike rises from 0 at u_min to 1 at u_max"},
    {"u_min", QN_KEY_REAL, 0, -QN_LARGE, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "potential up to which a neuron never fires"},
    {"u_max", QN_KEY_REAL, 1, -QN_LARGE, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "potential from which it always fires"},
    {"refractory", QN_KEY_COUNT, 0, 0, 1e6, .sweeps = true, .per_population = true,
     .meaning = "steps after a spike in which the potential stays 0 and the neuron cannot fire"},
    {"time_scale", QN_KEY_REAL, 1, 1e-6, 1e6, .sweeps = true,
     .meaning = "k, the steps that one stands for: gamma becomes gamma^k, and a probability p of "
                "firing becomes 1 - (1 - p)^k"},
    {NULL}};
// clang-format on

/* A step has about time_scale times the spikes that it would have at 1. */
static bool compensates(const qn_point *point, uint32_t population) {
    const double gamma = qn_stochastic_gamma(point, population);
    const double size = fmax(fabs(qn_point_get_in(point, population, "u_min")),
                             fabs(qn_point_get_in(point, population, "u_max")));
    const double share = fmin(qn_point_get(point, "time_scale"), 1);
    /* No field is smaller than that of one spike. */
    const double lone = 1 / qn_point_law(point, population, population).size;
    return qn_point_has_field(point, population) &&
           (qn_rounding_moves_decay(point, 1 - gamma, fabs((float)gamma - gamma)) ||
            qn_rounding_loses_field(point, population, fmax(share, lone), size));
}

static qn_stochastic neuron_of(const qn_point *point, uint32_t population) {
    const qn_firing firing = (qn_firing)qn_study_get(point->study, "firing");
    const float gamma = (float)qn_stochastic_gamma(point, population);
    const double u_min = qn_point_get_in(point, population, "u_min");
    const double u_max = qn_point_get_in(point, population, "u_max");
    const bool steps = firing == QN_FIRING_STEP || u_min == u_max;
    return (qn_stochastic){.gamma = gamma,
                           .input_share = qn_study_get(point->study, "leak_input") != 0 ? gamma : 1,
                           .refractory = (float)qn_point_get_in(point, population, "refractory"),
                           .u_min = (float)u_min,
                           .u_max = (float)u_max,
                           .slope = steps ? 0 : (float)fmin(1 / (u_max - u_min), 1e30),
                           .sigmoid = firing == QN_FIRING_SIGMOID ? 1.0F : 0.0F,
                           .time_scale = (float)qn_point_get(point, "time_scale"),
                           .scaled_below = qn_point_get(point, "time_scale") != 1 ? 1.0F : 0.0F,
                           .compensated = compensates(point, population),
                           .leak = (float)(1 - qn_stochastic_gamma(point, population))};
}

static void prepare(const qn_point *point, uint32_t population, qn_dynamics *dynamics) {
    const qn_stochastic neuron = neuron_of(point, population);
    *QN_PARAMETERS(qn_stochastic, &dynamics->population[population].parameters) = neuron;
    dynamics->variant = neuron.scaled_below > 0;
}

static uint32_t absorbing_from(const qn_point *point, uint32_t population) {
    const qn_stochastic neuron = neuron_of(point, population);
    return qn_stochastic_firing(&neuron, 0, true) > 0 ? QN_NEVER : 0;
}

static qn_method method(const qn_study *study) {
    return qn_study_get(study, "method") == 1 ? QN_COHORTS : QN_NEURONS;
}

static qn_status check_cohorts(const qn_point *point, const char **key, qn_error *error) {
    const qn_study *study = point->study;
    if (!qn_point_uniform(point)) {
        const bool spread = qn_point_get(point, "phi") > 0;
        return QN_BLAME(spread ? "phi" : qn_point_density_key(point),
                        "'method: cohorts' needs uniform weights, so that neurons of one age share "
                        "a potential, and this makes %s; remove it, or use 'method: neurons'",
                        spread ? "the weights random" : "the graph random");
    }
    if (((unsigned)qn_study_get(study, "record") & QN_RECORD_RATES) != 0) {
        return QN_BLAME("record", "'method: cohorts' does not follow single neurons, so it cannot "
                                  "count their rates; remove rates, or use 'method: neurons'");
    }
    for (uint32_t p = 0; p < qn_study_populations(study); p++) {
        const double waiting =
            fmin(qn_point_get_in(point, p, "refractory"), qn_point_population_size(point, p));
        if (fmin(waiting, qn_study_steps(study)) + 2 > QN_MAX_COHORTS) {
            return QN_BLAME("refractory",
                            "each of its steps takes a cohort, and 'method: cohorts' holds %d; "
                            "lower it, or use 'method: neurons'",
                            QN_MAX_COHORTS);
        }
        if (compensates(point, p)) {
            return QN_BLAME("method",
                            "a step changes a potential so little that the float32 of 'method: "
                            "cohorts' would be over 1%% off; use 'method: neurons', which carries "
                            "what is lost, or at most 80000 steps, or a larger time_scale");
        }
    }
    return QN_OK;
}

static qn_status check(const qn_point *point, const char **key, qn_error *error) {
    for (uint32_t p = 0; p < qn_study_populations(point->study); p++) {
        const double u_min = qn_point_get_in(point, p, "u_min");
        const double u_max = qn_point_get_in(point, p, "u_max");
        if (u_min > u_max) {
            return QN_BLAME("u_min",
                            "%g is above u_max, %g, so firing would not rise from one to the "
                            "other; lower it or raise u_max",
                            u_min, u_max);
        }
        const double x0 = qn_point_get_in(point, p, "x0");
        if (x0 > 0 && x0 < LEAST_X0 * (1 - 1e-9)) {
            return QN_BLAME("x0",
                            "%g is too small to be drawn accurately; expected 0 or at least %g, "
                            "or give initial_spikes",
                            x0, LEAST_X0);
        }
    }
    if (method(point->study) == QN_COHORTS) {
        return check_cohorts(point, key, error);
    }
    if (qn_point_get(point, "neurons") > QN_MAX_NEURONS) {
        return QN_BLAME("neurons", "more than 2e9 need 'method: cohorts'");
    }
    return QN_OK;
}

/* After a silent step every potential is below u_max, and shrinks by gamma a step. The hazard
 * shrinks at least as fast, so whatever the potentials are, k silent steps and then a spike have a
 * probability below gamma^k. */
static qn_silence final_silence(const qn_point *point, uint32_t population) {
    const double u_max = qn_point_get_in(point, population, "u_max");
    const bool steps = qn_study_get(point->study, "firing") == QN_FIRING_STEP;
    const double u_min = steps ? u_max : qn_point_get_in(point, population, "u_min");
    if (u_min < 0 || u_max <= 0) {
        return QN_SPONTANEOUS;
    }
    if (u_min == u_max || qn_point_most_excitation(point, population) == 0) {
        return QN_ONE_SILENT_STEP;
    }
    const double gamma = qn_stochastic_gamma(point, population);
    const double left = fmax(u_min / u_max, NEGLIGIBLE);
    return (qn_silence){.steps = gamma < 1 ? fmax(ceil(log(left) / log(gamma)), 1) : INFINITY};
}

const qn_model qn_model_stochastic = {
    .name = "stochastic",
    .summary = "neurons that fire by chance, more often as their potential rises",
    .example = "mu: 1.5\ngamma: 0.8\n",
    .trials = {"mu: 1.5\nphi: 1\ngamma: 0.8\n",
               "phi: 2\nleak_input: false\nfiring: sigmoid\nu_min: -0.2\nu_max: 1.5\n"
               "refractory: 2\ntime_scale: 0.7\n"},
    .compensated_trial = "mu: 1.5\nphi: 1\ngamma: [0.999999, 0.8]\nrefractory: 1\nsteps: 1e8\n",
    .rule = qn_rule_stochastic,
    .compensated_rule = qn_rule_stochastic_compensated,
    .keys = keys,
    .absorbing_from = absorbing_from,
    .final_silence = final_silence,
    .key_overrides = {{"neurons", 1000, MOST_NEURONS},
                      {"initial_spikes", QN_NONE, MOST_NEURONS},
                      {"replicas", 1, .lacking = "it has no twins"}},
    .prepare = prepare,
    .theories = {&qn_theory_meanfield, &qn_theory_dmft},
    .method = method,
    .compensates = compensates,
    .check = check};
