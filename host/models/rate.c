#include "kernels/models/rate.h"
#include "host/schema/deferred.h"
#include "host/schema/study.h"
#include "host/theory/theory.h"

// clang-format off
static const qn_key keys[] = {
    QN_METHOD_KEY,
    {"gain", QN_KEY_REAL, 1, 0, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "steepness of the response, (1 + tanh(gain * (input - theta))) / 2"},
    {"theta", QN_KEY_REAL, 0, -QN_LARGE, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "input at which the activation is one half"},
    {"noise", QN_KEY_REAL, 0, 0, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "standard deviation of the Gaussian noise added to the input at each step"},
    {NULL}};
// clang-format on

static void prepare(const qn_point *point, uint32_t population, qn_dynamics *dynamics) {
    const qn_rate rate = {.gain = (float)qn_point_get_in(point, population, "gain"),
                          .theta = (float)qn_point_get_in(point, population, "theta"),
                          .noise = (float)qn_point_get_in(point, population, "noise")};
    *QN_PARAMETERS(qn_rate, &dynamics->population[population].parameters) = rate;
    dynamics->noisy |= rate.noise > 0;
}

#define UNIFORM_START "activations start uniform between 0 and 1"
#define NO_SPIKES "its neurons have no spikes to count"
#define QUADRATURE "its dmft is a quadrature, which takes no samples and has no horizon"

const qn_model qn_model_rate = {
    .name = "rate",
    .summary = "analog neurons with a sigmoid response, and their chaos (Cessac, Mazet, Samuelides "
               "and Soula 2005)",
    .example = "phi: 1\ngain: 6\nreplicas: 2\n",
    .trials = {"phi: 1\ngain: 6\n", "phi: 1.5\ngain: 3\ntheta: 0.3\nnoise: 0.2\n"},
    .rule = qn_rule_rate,
    .keys = keys,
    .key_overrides = {{"x0", 0, .lacking = UNIFORM_START},
                      {"initial_spikes", QN_NONE, .lacking = UNIFORM_START},
                      {"record", 0, .lacking = NO_SPIKES},
                      {"interval_max", QN_NONE, .lacking = NO_SPIKES},
                      {"rate_max", QN_NONE, .lacking = NO_SPIKES},
                      {"age_max", QN_NONE, .lacking = NO_SPIKES},
                      {"theory_samples", 0, .lacking = QUADRATURE},
                      {"theory_steps", 0, .lacking = QUADRATURE}},
    .prepare = prepare,
    .theories = {&qn_theory_rate_dmft}};
