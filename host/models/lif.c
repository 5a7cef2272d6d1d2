#include "kernels/models/lif.h"
#include "host/models/rounding.h"
#include "host/schema/death.h"
#include "host/schema/deferred.h"
#include "host/theory/theory.h"

// clang-format off
static const qn_key keys[] = {
    QN_METHOD_KEY,
    {"gamma", QN_KEY_REAL, 0.5, 0, 1, .sweeps = true, .per_population = true,
     .meaning = "share of the potential that is kept from one step to the next"},
    {"theta", QN_KEY_REAL, 1, -QN_LARGE, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "firing threshold"},
    {"v_min", QN_KEY_REAL, 0, -QN_LARGE, QN_LARGE, .sweeps = true, .per_population = true,
     .optional = true, .meaning = "floor of the potential; none for no floor"},
    {"reset", QN_KEY_REAL, 0, -QN_LARGE, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "potential after a spike, before the leak"},
    {"input", QN_KEY_REAL, 0, -QN_LARGE, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "constant input at each step"},
    {"input_until", QN_KEY_COUNT, QN_NONE, 0, QN_MAX_STEPS, .sweeps = true, .per_population = true,
     .optional = true, .meaning = "the last step that gets the input; none for no end"},
    {"noise", QN_KEY_REAL, 0, 0, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "standard deviation of the Gaussian noise added at each step"},
    {NULL}};
// clang-format on

static qn_lif neuron_of(const qn_point *point, uint32_t population) {
    const double gamma = qn_point_get_in(point, population, "gamma");
    const double theta = qn_point_get_in(point, population, "theta");
    const double input = qn_point_get_in(point, population, "input");
    const double v_min = qn_point_get_in(point, population, "v_min");
    const double input_until = qn_point_get_in(point, population, "input_until");
    return (qn_lif){.gamma = (float)gamma,
                    .theta = (float)theta,
                    .reset = (float)qn_point_get_in(point, population, "reset"),
                    .input = (float)input,
                    .noise = (float)qn_point_get_in(point, population, "noise"),
                    .v_min = isnan(v_min) ? -INFINITY : (float)v_min,
                    .input_until = isnan(input_until) ? QN_NEVER : (uint32_t)input_until,
                    .leak = (float)(1 - gamma),
                    .surplus = (float)qn_surplus(input, 1 - gamma, theta),
                    .idle_surplus = (float)qn_surplus(0, 1 - gamma, theta)};
}

/* Of the steps with the input, or of those after it. The input is added by itself, so it is rounded
 * in the same way at every step. */
static qn_drift drift_of(const qn_point *point, uint32_t population, bool driven) {
    const qn_lif lif = neuron_of(point, population);
    const double steps = qn_study_steps(point->study);
    const double with_input = fmin(lif.input_until, steps);
    const double input = driven ? qn_point_get_in(point, population, "input") : 0;
    const float reset = fmaxf(lif.reset, lif.v_min);
    const double size = fmaxf(fabsf(lif.theta), fabsf(reset));
    const double gamma_error = lif.gamma - qn_point_get_in(point, population, "gamma");
    float potential = nextafterf(lif.theta, -INFINITY);
    return (qn_drift){
        .threshold = lif.theta,
        .start = fmaxf(0, lif.v_min),
        .reset = reset,
        .leak = lif.leak,
        .surplus = driven ? lif.surplus : lif.idle_surplus,
        .steps = driven ? with_input : steps - with_input,
        .noise = lif.noise,
        .bias = fabs(gamma_error) * size + fabs(remainder(input, qn_float_spacing(size))),
        .crosses = qn_lif_step(&lif, &potential, (qn_drive){.step = driven ? 0 : QN_NEVER})};
}

static bool compensates(const qn_point *point, uint32_t population) {
    const qn_lif lif = neuron_of(point, population);
    /* Without a memory, nothing adds up. */
    return lif.gamma > 0 &&
           (qn_rounding_moves_spikes(point, population, drift_of(point, population, true)) ||
            qn_rounding_moves_spikes(point, population, drift_of(point, population, false)) ||
            qn_rounding_loses_field(point, population, 1, lif.theta));
}

static void prepare(const qn_point *point, uint32_t population, qn_dynamics *dynamics) {
    qn_lif lif = neuron_of(point, population);
    lif.compensated = compensates(point, population);
    *QN_PARAMETERS(qn_lif, &dynamics->population[population].parameters) = lif;
    dynamics->noisy |= lif.noise > 0;
}

/* After a silent step every potential is below theta. It stays there, unless something other than
 * spikes can raise it: noise, input, the floor, or a leak towards 0 from below the threshold. */
static uint32_t absorbing_from(const qn_point *point, uint32_t population) {
    const qn_lif lif = neuron_of(point, population);
    if (lif.noise > 0 || lif.theta <= 0 || lif.v_min >= lif.theta) {
        return QN_NEVER;
    }
    return lif.input > 0 ? lif.input_until : 0;
}

/* A step keeps the order of potentials, so the highest one below the threshold decides. It is taken
 * in floats too, since rounding can carry a potential to a threshold that it only approaches. */
static qn_silence final_silence(const qn_point *point, uint32_t population) {
    const float theta = (float)qn_point_get_in(point, population, "theta");
    const float gamma = (float)qn_point_get_in(point, population, "gamma");
    const float kept = gamma * nextafterf(theta, -INFINITY);
    const double input = qn_point_later_input(point, population);
    const double surplus = qn_surplus(input, 1 - qn_point_get_in(point, population, "gamma"),
                                      qn_point_get_in(point, population, "theta"));
    const bool rises = surplus > 0 || kept + (float)input >= theta ||
                       (float)qn_point_get_in(point, population, "v_min") >= theta;
    return rises || qn_point_get_in(point, population, "noise") > 0 ? QN_SPONTANEOUS
                                                                    : QN_ONE_SILENT_STEP;
}

const qn_model qn_model_lif = {
    .name = "lif",
    .summary = "discrete-time leaky integrate-and-fire neurons (Soula, Beslon and Mazet 2004)",
    .example = "phi: 5\n",
    .trials =
        {"phi: 5\n",
         "phi: 3\ngamma: 0.9\nv_min: -0.5\nreset: 0.2\ninput: 0.3\ninput_until: 3\nnoise: 0.4\n"},
    .compensated_trial = "phi: 2\ngamma: 0.999999\ninput: [1e-6, 0.3]\nsteps: 1e8\n",
    .rule = qn_rule_lif,
    .compensated_rule = qn_rule_lif_compensated,
    .keys = keys,
    .absorbing_from = absorbing_from,
    .final_silence = final_silence,
    .prepare = prepare,
    .theories = {&qn_theory_wald, &qn_theory_dmft},
    .compensates = compensates};
