#include "kernels/models/diffusion.h"
#include "host/engine/thinning/layout.h"
#include "host/models/rounding.h"
#include "host/schema/check.h"
#include "host/schema/clock.h"
#include "host/schema/death.h"
#include "host/theory/fokker_planck/system.h"
#include "host/theory/theory.h"

static const char *const methods[] = {"grid", "thinning", NULL};

// clang-format off
static const qn_key keys[] = {
    QN_CLOCK_KEYS(0.03, 1e-5),
    {"method", QN_KEY_CHOICE, 0, .choices = methods,
     .meaning = "grid steps every neuron by dt; thinning goes from spike to spike on a CPU, with "
                "the soft threshold, and uses dt only to count them"},
    {"soft_threshold", QN_KEY_FLAG, 0,
     .meaning = "gives the grid the threshold of thinning: a neuron fires at the rate "
                "hazard_scale * (V - 1)^hazard_power, and is reset to 0"},
    {"v0", QN_KEY_REAL, 0.8, -QN_LARGE, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "potential at the start, below the threshold of 1"},
    {"leak", QN_KEY_REAL, 0, 0, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "rate at which the potential relaxes to rest"},
    {"rest", QN_KEY_REAL, 0, -QN_LARGE, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "resting potential"},
    {"noise", QN_KEY_REAL, 1, 0, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "strength of the Brownian noise"},
    {"hazard_scale", QN_KEY_REAL, 1e5, 1e-9, 1e18, .sweeps = true, .per_population = true,
     .meaning = "factor of the soft threshold's firing rate"},
    {"hazard_power", QN_KEY_REAL, 5, 0, 16, .sweeps = true, .per_population = true,
     .meaning = "its power"},
    {NULL}};
// clang-format on

static qn_method method(const qn_study *study) {
    return qn_study_get(study, "method") == 0 ? QN_NEURONS : QN_THINNING;
}

static qn_diffusion neuron_of(const qn_point *point, uint32_t population) {
    const double dt = qn_study_dt(point->study);
    const double leak = qn_point_get_in(point, population, "leak");
    const double noise = qn_point_get_in(point, population, "noise");
    const double hazard_scale = qn_point_get_in(point, population, "hazard_scale");
    /* The times in which a Brownian motion gets a step's variance, and its chance of crossing. */
    const double variance_time = leak * dt > 1e-12 ? -expm1(-2 * leak * dt) / (2 * leak) : dt;
    const double bridge_time = leak * dt > 1e-12 ? sinh(leak * dt) / leak : dt;
    return (qn_diffusion){
        .v0 = fminf((float)qn_point_get_in(point, population, "v0"), nextafterf(1, 0)),
        .rest = (float)qn_point_get_in(point, population, "rest"),
        .pull = (float)-expm1(-leak * dt),
        .spread = (float)(noise * sqrt(variance_time)),
        .bridge = (float)fmin(2 / (noise * noise * bridge_time), 1e30),
        .log_hazard = (float)log(hazard_scale * dt),
        .hazard_power = (float)qn_point_get_in(point, population, "hazard_power"),
        .leak = (float)leak,
        .noise = (float)noise,
        .hazard_scale = (float)hazard_scale,
        .dt = {(float)dt, (float)(dt - (float)dt)},
        .surplus = (float)(-expm1(-leak * dt) * (qn_point_get_in(point, population, "rest") - 1))};
}

/* Thinning works in double precision. */
static bool compensates(const qn_point *point, uint32_t population) {
    const qn_diffusion neuron = neuron_of(point, population);
    const double rest_error = neuron.rest - qn_point_get_in(point, population, "rest");
    float potential = nextafterf(1, 0);
    qn_diffusion_move(&neuron, &potential, (qn_drive){0});
    qn_drift drift = {.threshold = 1,
                      .start = neuron.v0,
                      .leak = neuron.pull,
                      .surplus = neuron.surplus,
                      .steps = qn_study_steps(point->study),
                      .noise = neuron.spread,
                      .bias = neuron.pull * fabs(rest_error),
                      .dithers = true,
                      .crosses = potential >= 1};
    if (qn_diffusion_is_soft(point->study) && neuron.rest > 1) {
        /* Neurons fire on the way to rest, wherever their rate has become appreciable. */
        const double excess =
            pow(1 / (neuron.hazard_scale * qn_study_get(point->study, "duration")),
                1 / fmax(neuron.hazard_power, 1));
        drift.threshold += fmin(excess, (neuron.rest - 1) / 2);
        drift.surplus = neuron.pull * (neuron.rest - drift.threshold);
    }
    return method(point->study) == QN_NEURONS && qn_rounding_moves_spikes(point, population, drift);
}

static void prepare(const qn_point *point, uint32_t population, qn_dynamics *dynamics) {
    *QN_PARAMETERS(qn_diffusion, &dynamics->population[population].parameters) =
        neuron_of(point, population);
    QN_PARAMETERS(qn_diffusion, &dynamics->population[population].parameters)->compensated =
        compensates(point, population);
    dynamics->noisy |= qn_point_get_in(point, population, "noise") > 0;
    dynamics->variant = qn_diffusion_is_soft(point->study);
    dynamics->cascades = !dynamics->variant;
}

static qn_status check_thinning(const qn_point *point, const char **key, qn_error *error) {
    const qn_study *study = point->study;
    const uint64_t limit = qn_thinning_limit((uint32_t)qn_point_get(point, "neurons"));
    if (limit > UINT32_MAX) {
        return QN_BLAME("neurons", "thinning takes at most 1e9; lower it, or use method: grid");
    }
    if (limit * qn_study_bin(study) > UINT32_MAX) {
        return QN_BLAME("bin", "with thinning a sample could overflow 32 bits; use at most %u",
                        (uint32_t)(UINT32_MAX / limit));
    }
    for (uint32_t p = 0; p < qn_study_populations(study); p++) {
        const qn_diffusion neuron = neuron_of(point, p);
        const double windows = qn_study_get(study, "duration") / qn_thinning_window(&neuron);
        if (windows > QN_MAX_STEPS) {
            return QN_BLAME("method",
                            "thinning would need %.2g windows of time, and takes at most 2e9; "
                            "lower duration, hazard_scale, noise or leak, or use method: grid",
                            windows);
        }
    }
    return QN_OK;
}

static qn_status check(const qn_point *point, const char **key, qn_error *error) {
    for (uint32_t p = 0; p < qn_study_populations(point->study); p++) {
        const double v0 = qn_point_get_in(point, p, "v0");
        const double leak = qn_point_get_in(point, p, "leak");
        if (v0 >= 1) {
            return QN_BLAME("v0",
                            "%g is not below the threshold of 1, so every neuron would fire "
                            "at the start; lower it",
                            v0);
        }
        if (leak * qn_study_dt(point->study) > 1 && method(point->study) == QN_NEURONS) {
            return QN_BLAME("dt",
                            "a step is longer than the leak's time constant, and would miss "
                            "spikes; make it well below %g",
                            1 / leak);
        }
    }
    return method(point->study) == QN_THINNING ? check_thinning(point, key, error) : QN_OK;
}

static void observe(const qn_study *study, qn_observables *observables) {
    qn_observables_add(observables,
                       (qn_observable){"largest_cascade", "most spikes in one step",
                                       "largest_cascade", QN_NUMBER, NULL, 1, .number = QN_PEAK});
    qn_observables_add(observables, (qn_observable){"largest_cascade_time",
                                                    "time of the first step with the most spikes",
                                                    "largest_cascade_time", QN_NUMBER, NULL, 1,
                                                    .number = QN_PEAK_TIME});
    if (method(study) == QN_THINNING) {
        qn_observables_add(
            observables,
            (qn_observable){"bound_exceeded", "potentials drawn above thinning's 5-sigma bound",
                            "bound_exceeded", QN_NUMBER, NULL, 1, .number = QN_EXTRA_TOTAL,
                            .warning = "had noise beyond the 5 standard deviations that thinning "
                                       "allows for, which may have delayed a spike each time"});
    }
}

/* Potentials start below the threshold. Unless noise or the leak can take one there, nothing ever
 * fires, so no kick is left to account for. */
static qn_silence final_silence(const qn_point *point, uint32_t population) {
    const bool rises = qn_point_get_in(point, population, "leak") > 0 &&
                       (float)qn_point_get_in(point, population, "rest") >= 1;
    return rises || qn_point_get_in(point, population, "noise") > 0 ? QN_SPONTANEOUS
                                                                    : QN_ONE_SILENT_STEP;
}

const qn_model qn_model_diffusion = {
    .name = "diffusion",
    .summary = "continuous-time noisy neurons with instant kicks, and their blow-up (Grazieschi, "
               "Leocata and Mascart)",
    .example = "mu: 0.3\n",
    .trials = {"dt: 0.004\nphi: 0.2\nmu: 0.4\nleak: 2\nrest: 1.1\n",
               "dt: 0.02\nphi: 0.3\nsoft_threshold: true\nv0: 0.99\nleak: 2\nrest: 1.5\n"},
    .compensated_trial = "dt: 0.5\nduration: 100\nphi: 0.2\nmu: 0.4\nleak: 2\nnoise: 0\n"
                         "v0: 0.99999\nrest: [1.00000001, 1.5]\n",
    .rule = qn_rule_diffusion,
    .compensated_rule = qn_rule_diffusion_compensated,
    .continuous = true,
    .keys = keys,
    .final_silence = final_silence,
    .key_overrides = {QN_CLOCK_KEY_OVERRIDE,
                      {"replicas", 1, .lacking = "it has no twins"},
                      {"x0", 0, .lacking = "every neuron starts at v0"},
                      {"initial_spikes", QN_NONE, .lacking = "every neuron starts at v0"}},
    .prepare = prepare,
    .theories = {&qn_theory_fokker_planck},
    .method = method,
    .compensates = compensates,
    .check = check,
    .observe = observe};
