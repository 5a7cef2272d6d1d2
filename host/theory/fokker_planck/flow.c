#include "host/theory/fokker_planck/flow.h"

#include "host/base/error.h"
#include "host/numerics/linear.h"

/* At level 0. */
#define GRAIN 0.15
#define TOLERANCE 4e-4
/* Until the threshold is within so many spreads, a density is the free neuron's. */
#define CLEARANCE 7
/* Errors in a rate count against the rate, or against this many spikes in the time so far. */
#define FEW_SPIKES 1e-2

static double start_of(const qn_diffusion_system *system) {
    double start = system->duration / 2;
    for (uint32_t c = 0; c < system->classes; c++) {
        const qn_neuron_class *kind = &system->of[c];
        /* The mean is monotonic, so it has been nearest the threshold at one end. */
        while (1 - fmax(qn_free_mean(kind, start), kind->v0) <
               CLEARANCE * qn_free_spread(kind, start)) {
            start *= 0.95;
        }
    }
    return start;
}

qn_status qn_flow_open(qn_flow *flow, const qn_diffusion_system *system, int level,
                       qn_work_budget *budget, qn_error *error) {
    const double start = start_of(system);
    const double step = 1e-6 * start;
    *flow = (qn_flow){.system = system,
                      .budget = budget,
                      .tolerance = ldexp(TOLERANCE, -3 * level),
                      .step = step,
                      .time = {start, start - step, start - 2 * step}};
    for (uint32_t c = 0; c < system->classes; c++) {
        QN_TRY(qn_density_open(&flow->density[c], &system->of[c], start, system->duration,
                               ldexp(GRAIN, -level), error));
    }
    return QN_OK;
}

void qn_flow_close(qn_flow *flow) {
    for (uint32_t c = 0; c < flow->system->classes; c++) {
        qn_density_close(&flow->density[c]);
    }
}

static qn_stencil stencil_for(const double *time, double next) {
    const double a = next - time[0];
    const double b = next - time[1];
    const double c = next - time[2];
    return (qn_stencil){.lead = 1 / a + 1 / b,
                        .slope = {-b / (a * (b - a)), a / (b * (b - a)), 0},
                        .guess = {b * c / ((b - a) * (c - a)), a * c / ((a - b) * (c - b)),
                                  a * b / ((a - c) * (b - c))}};
}

static double kick_of(const qn_diffusion_system *system, uint32_t target, const double *rates) {
    double kick = 0;
    for (uint32_t source = 0; source < system->classes; source++) {
        kick += system->coupling[target][source] * rates[source];
    }
    return system->mu * kick;
}

/* Gives the step's error, in tolerances. */
static double try_step(qn_flow *flow, double next, double *rates) {
    const qn_diffusion_system *system = flow->system;
    const qn_stencil stencil = stencil_for(flow->time, next);
    double guess[QN_MAX_CLASSES];
    double rows[QN_MAX_CLASSES][QN_MAX_CLASSES + 1];
    for (uint32_t c = 0; c < system->classes; c++) {
        guess[c] = qn_weigh_history(stencil.guess, flow->rate[c]);
    }
    for (uint32_t c = 0; c < system->classes; c++) {
        const double kick = kick_of(system, c, guess);
        const qn_response response = qn_density_try(&flow->density[c], &stencil, kick);
        for (uint32_t d = 0; d < system->classes; d++) {
            rows[c][d] = (c == d) - response.gain * system->mu * system->coupling[c][d];
        }
        rows[c][system->classes] = response.rate - response.gain * kick;
        flow->budget->left -= (double)flow->density[c].count;
    }
    qn_solve_linear(system->classes, QN_MAX_CLASSES + 1, rows, false, rates);
    double worst = 0;
    for (uint32_t c = 0; c < system->classes; c++) {
        const double extra_kick = kick_of(system, c, rates) - kick_of(system, c, guess);
        const double error = qn_density_settle(&flow->density[c], extra_kick, rates[c]) +
                             fabs(rates[c] - guess[c]) / (fabs(rates[c]) + FEW_SPIKES / next);
        worst = isnan(error) ? INFINITY : fmax(worst, error);
    }
    return worst / flow->tolerance;
}

/* The kicks squeeze a density's edge thinner than the nodes resolve, the rate changes within the
 * time that they take to cross that layer, and the class gives kicks of the size that it gets. One
 * that is merely driven hard lacks the second or the third. */
static bool blows_up(const qn_flow *flow, const double *rates) {
    const qn_diffusion_system *system = flow->system;
    for (uint32_t c = 0; c < system->classes; c++) {
        const qn_neuron_class *kind = &system->of[c];
        const double kick = kick_of(system, c, rates);
        const double layer = flow->density[c].layer;
        double given = 0;
        for (uint32_t target = 0; target < system->classes; target++) {
            given = fmax(given, system->mu * system->coupling[target][c] * rates[c]);
        }
        if (kind->hazard_scale == 0 && 2 * kick * layer > kind->noise * kind->noise &&
            kick * (flow->time[0] - flow->time[1]) < layer && given * QN_MAX_CLASSES >= kick) {
            return true;
        }
    }
    return false;
}

static void push(double *history, double latest) {
    memmove(history + 1, history, (QN_HISTORY - 1) * sizeof *history);
    history[0] = latest;
}

static void take_step(qn_flow *flow) {
    const qn_diffusion_system *system = flow->system;
    while (flow->budget->left > 0 && flow->step > 1e-14 * flow->time[0] &&
           !qn_stop_raised(flow->budget->stop)) {
        double rates[QN_MAX_CLASSES] = {0};
        const double next = fmin(flow->time[0] + flow->step, system->duration);
        const double error = try_step(flow, next, rates);
        flow->step = (next - flow->time[0]) * fmin(fmax(0.85 / cbrt(error), 0.2), 1.5);
        if (error <= 1) {
            push(flow->time, next);
            for (uint32_t c = 0; c < system->classes; c++) {
                push(flow->rate[c], rates[c]);
                qn_density_accept(&flow->density[c]);
            }
            flow->outcome = blows_up(flow, rates) ? QN_BLOWN_UP : QN_FLOWING;
            return;
        }
    }
    flow->outcome = QN_ABANDONED;
}

/* Within the last step, over which a rate is a straight line. Before the start it is 0. */
static void count(qn_flow *flow, double until, double *spikes) {
    const double middle = (flow->counted + until) / 2;
    const double age = (flow->time[0] - middle) / (flow->time[0] - flow->time[1]);
    for (uint32_t c = 0; c < flow->system->classes; c++) {
        const double *rate = flow->rate[c];
        spikes[c] += (until - flow->counted) * fmax(rate[0] + age * (rate[1] - rate[0]), 0);
    }
    flow->counted = until;
}

bool qn_flow_advance(qn_flow *flow, double until, double spikes[QN_MAX_CLASSES]) {
    while (flow->time[0] < until) {
        count(flow, flow->time[0], spikes);
        if (flow->outcome != QN_FLOWING) {
            return false;
        }
        take_step(flow);
    }
    count(flow, until, spikes);
    return true;
}
