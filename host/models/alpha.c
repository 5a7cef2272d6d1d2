#include "host/theory/alpha.h"
#include "host/models/rounding.h"
#include "host/schema/check.h"
#include "host/schema/clock.h"
#include "host/schema/death.h"
#include "host/schema/observable.h"
#include "kernels/models/alpha.h"

/* A float counts the steps to a cutoff. */
#define MOST_LAG 1e7
/* Of alpha times the cutoff. An impulse is taken out only to rounding, and what that leaves grows
 * as the inverse square of this; here it is up to 0.2% of the weight. */
#define LEAST_END 0.1

// clang-format off
static const qn_key keys[] = {
    QN_CLOCK_KEYS(3, 0.001),
    {"alpha", QN_KEY_REAL, 5, 1e-3, 1e4, .sweeps = true,
     .meaning = "rate of the synaptic current J(t) = alpha^2 t exp(-alpha t)"},
    {"delay", QN_KEY_REAL, 0.2, 0, QN_LARGE, .sweeps = true, .shapes_graph = true, .timed = true,
     .meaning = "time from a spike to the start of its current"},
    {"cutoff", QN_KEY_REAL, QN_NONE, 0, QN_LARGE, .sweeps = true, .optional = true,
     .shapes_graph = true, .timed = true,
     .meaning = "age at which J ends, rescaled to unit area; none for no end"},
    {"current_reset", QN_KEY_FLAG, 0,
     .meaning = "whether a spike clears the neuron's synaptic current"},
    {"input", QN_KEY_REAL, 0, -QN_LARGE, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "external current"},
    {"input_until", QN_KEY_REAL, QN_NONE, 0, QN_LARGE, .sweeps = true, .per_population = true,
     .optional = true, .timed = true, .meaning = "time at which the input ends; none for no end"},
    {NULL}};
// clang-format on

/* What lies beyond the last step never arrives, so the ring need not be longer than the run. */
static uint32_t lag_of(const qn_point *point, bool with_cutoff) {
    const double delay = qn_steps_in(point->study, qn_point_get(point, "delay"));
    return (uint32_t)fmin(delay + (with_cutoff ? qn_alpha_cutoff_steps(point) : 0),
                          qn_study_steps(point->study));
}

/* The largest power of two with which the sum of N values up to `bound` fits. */
static float scale_for(const qn_point *point, double bound) {
    return (float)ldexp(1, (int)fmin(61 - ilogb(qn_point_get(point, "neurons") * bound),
                                     QN_FIXED_BITS - 1 - ilogb(bound)));
}

static bool compensates(const qn_point *point, uint32_t population) {
    const double dt = qn_study_dt(point->study);
    const double leak = -expm1(-dt);
    const double input = qn_point_get_in(point, population, "input");
    const double until =
        qn_steps_in(point->study, qn_point_get_in(point, population, "input_until"));
    const float below = nextafterf(1, 0);
    const qn_drift driven = {.threshold = 1,
                             .leak = leak,
                             .surplus = leak * (input - 1),
                             .steps = fmin(until, qn_study_steps(point->study)),
                             .bias = leak * fabs((float)input - input),
                             .crosses = below + (float)leak * ((float)input - below) >= 1};
    const qn_drift idle = {.threshold = 1,
                           .leak = leak,
                           .surplus = -leak,
                           .steps = qn_study_steps(point->study) - driven.steps};
    return qn_rounding_moves_spikes(point, population, driven) ||
           qn_rounding_moves_spikes(point, population, idle) ||
           qn_rounding_moves_decay(point, -expm1(-qn_point_get(point, "alpha") * dt), 0);
}

static void prepare(const qn_point *point, uint32_t population, qn_dynamics *dynamics) {
    const double dt = qn_study_dt(point->study);
    const double alpha = qn_point_get(point, "alpha");
    const double end = alpha * dt * qn_alpha_cutoff_steps(point);
    const double impulse = alpha / qn_alpha_area(point);
    const double until =
        qn_steps_in(point->study, qn_point_get_in(point, population, "input_until"));
    *QN_PARAMETERS(qn_alpha, &dynamics->population[population].parameters) = (qn_alpha){
        .leak = (float)-expm1(-dt),
        .decay = (float)-expm1(-alpha * dt),
        .feed = (float)(alpha * dt * exp(-alpha * dt)),
        .from_current = (float)(dt * exp(-dt) * qn_alpha_moment(0, (alpha - 1) * dt)),
        .from_drive = (float)(alpha * dt * dt * exp(-dt) * qn_alpha_moment(1, (alpha - 1) * dt)),
        .impulse = (float)impulse,
        .last_drive = (float)(impulse * exp(-end)),
        .last_current = (float)(impulse * end * exp(-end)),
        .cutoff_steps = (float)qn_alpha_cutoff_steps(point),
        .input = (float)qn_point_get_in(point, population, "input"),
        .input_until = (uint32_t)fmin(until, QN_NEVER),
        .kept = qn_study_get(point->study, "current_reset") == 0 ? 1.0F : 0.0F,
        .compensated = compensates(point, population),
        .excess = (float)(qn_point_get_in(point, population, "input") - 1)};
    dynamics->variant = end > 0;
    dynamics->lag[0] = lag_of(point, false);
    dynamics->lag[1] = lag_of(point, true);
    /* With a spike at every step, the trace is at most J's area over dt, and its peak. */
    const double bound = 2 * (1 / dt + impulse * (end > 0 ? fmin(end, 1) : 1));
    dynamics->measure_scale[0] = scale_for(point, bound);
    dynamics->measure_scale[1] = scale_for(point, bound * bound);
}

static uint32_t past_rows(const qn_point *point) {
    return lag_of(point, true) + 1;
}

static qn_status check(const qn_point *point, const char **key, qn_error *error) {
    const double dt = qn_study_dt(point->study);
    if (dt < 1e-6 || dt > 1) {
        return QN_BLAME("dt", "expected from 1e-6, below which the sums of the traces lose their "
                              "digits, to 1, the membrane's time constant");
    }
    if (!isnan(qn_point_get(point, "cutoff")) && qn_alpha_cutoff_steps(point) == 0) {
        return QN_BLAME("cutoff", "it is less than a step of %g; raise it, or lower dt", dt);
    }
    const double least = LEAST_END / qn_point_get(point, "alpha");
    if (qn_alpha_cutoff_steps(point) > 0 &&
        qn_alpha_cutoff_steps(point) * dt < least * (1 - 1e-9)) {
        return QN_BLAME("cutoff",
                        "it leaves so little of J that rounding would show; expected at least "
                        "%g / alpha, which is %g, so raise it or alpha",
                        LEAST_END, least);
    }
    if (lag_of(point, true) > MOST_LAG) {
        return QN_BLAME("dt", "the delay and the cutoff would take more than 1e7 steps; raise it");
    }
    return QN_OK;
}

static void observe(const qn_study *study, qn_observables *observables) {
    const uint32_t first = qn_study_populations(study);
    /* A spike discards the step's overshoot, so a runaway can level off well short of one a step.
     */
    qn_observables_add(
        observables,
        (qn_observable){"runaway_steps", "steps at which neurons had lately fired too often for dt",
                        "runaway_steps", QN_NUMBER, NULL, 1, .number = QN_RUNAWAY_STEPS,
                        .warning = "ran away, or fired too often for so long a step; from then on "
                                   "dt sets their rate, not the model"});
    qn_observables_add(observables,
                       (qn_observable){"trace", "mean over neurons of their spikes filtered by J",
                                       "trace", QN_SERIES, NULL, 1, first, 1, .real = true,
                                       .averaged = true});
    qn_observables_add(observables,
                       (qn_observable){"trace_square", "mean over neurons of the squared trace",
                                       "trace_square", QN_SERIES, NULL, 1, first + 1, 1,
                                       .real = true, .averaged = true});
}

/* The integral of J from alpha t = `age` on, without a cutoff. */
static double alpha_tail(double age) {
    return (1 + age) * exp(-age);
}

/* A potential below 1 stays there while the input and the current add up to less. The current is
 * at most what it would be had every excitatory source fired at every step until the silence. */
static qn_silence final_silence(const qn_point *point, uint32_t population) {
    const qn_study *study = point->study;
    const double margin = 1 - (double)(float)qn_point_later_input(point, population);
    const double excitation = qn_point_most_excitation(point, population);
    if (margin <= 0 || excitation == 0) {
        return margin <= 0 ? QN_SPONTANEOUS : QN_ONE_SILENT_STEP;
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

const qn_model qn_model_alpha = {
    .name = "alpha",
    .summary = "continuous-time neurons with delayed alpha-function currents (Fulvi Mari 2000)",
    .example = "mu: 0.9\nphi: 0.0316227766\ninput: 15\ninput_until: 0.25\n",
    .trials = {"dt: 0.1\ndelay: 0\nphi: 9\nx0: 0.3\ninput: 2\n",
               "dt: 0.1\ndelay: 0.1\nphi: 3\nalpha: 8\ncutoff: 0.2\ncurrent_reset: true\nx0: 0.4\n"
               "input: 4\ninput_until: 0.7\n"},
    .compensated_trial = "dt: 0.1\nduration: 100\ndelay: 0.1\ncutoff: 0.3\nphi: 9\nx0: 0.3\n"
                         "current_reset: true\ninput: [1.00000001, 2]\n",
    .rule = qn_rule_alpha,
    .compensated_rule = qn_rule_alpha_compensated,
    .continuous = true,
    .keys = keys,
    .absorbing_from = NULL, /* the trace goes on after the last spike */
    .final_silence = final_silence,
    .key_overrides = {QN_CLOCK_KEY_OVERRIDE,
                      {"replicas", 1, .lacking = "it has no twins"},
                      {"self_connections", 0},
                      {"x0", 0},
                      {"theory_samples", 8192},
                      {"theory_steps", 10000, 100000}},
    .prepare = prepare,
    .theories = {&qn_theory_alpha},
    .compensates = compensates,
    .check = check,
    .past_rows = past_rows,
    .observe = observe};
