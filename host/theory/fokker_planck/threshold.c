#include "host/theory/fokker_planck/threshold.h"

#include "host/base/error.h"

/* The search ends at a mu with which one spike of every neuron kicks a class by this much. */
#define STRONGEST_KICK 4
#define LEVELS 4
/* Relative: the width of the last bracket, and the difference between two levels that agree. */
#define PRECISION 2e-4
#define AGREEMENT 3e-3

static bool has_threshold(const qn_diffusion_system *system) {
    bool excites = false;
    for (uint32_t c = 0; c < system->classes; c++) {
        for (uint32_t d = 0; d < system->classes; d++) {
            if (system->coupling[c][d] < 0) {
                return false;
            }
            excites |= system->coupling[c][d] > 0;
        }
    }
    return excites && system->of[0].hazard_scale == 0;
}

/* ln of (e^m - 1) / (m e^(m v0)), which is convex in m. */
static double log_bound(double m, double v0) {
    return log(-expm1(-m) / m) + m * (1 - v0);
}

/* The paper has noise 1 and a rest of at least 0. Its argument needs noise^2 m / 2 to outweigh the
 * most negative drift below the threshold. */
static double class_bound(const qn_neuron_class *kind) {
    const double drift = kind->leak * (1 - fmin(kind->rest, 0));
    double low = fmax(2 * drift / (kind->noise * kind->noise), 1e-9);
    double high = low + 1 / (1 - kind->v0);
    for (int k = 0; k < 200; k++) {
        const double third = (high - low) / 3;
        if (log_bound(low + third, kind->v0) < log_bound(high - third, kind->v0)) {
            high -= third;
        } else {
            low += third;
        }
    }
    return exp(log_bound(low, kind->v0));
}

/* Excitation from other classes leaves the argument for one class as it is. */
double qn_blowup_bound(const qn_diffusion_system *system) {
    double least = INFINITY;
    for (uint32_t c = 0; c < system->classes; c++) {
        least = fmin(least, class_bound(&system->of[c]) / system->coupling[c][c]);
    }
    return has_threshold(system) && isfinite(least) ? least : QN_NONE;
}

typedef struct search {
    qn_diffusion_system system;
    qn_work_budget *budget;
    int level;
    double most;
} search;

static qn_status outcome_at(search *self, double mu, qn_flow_outcome *outcome, qn_error *error) {
    qn_flow flow;
    double spikes[QN_MAX_CLASSES] = {0};
    self->system.mu = mu;
    const qn_status status = qn_flow_open(&flow, &self->system, self->level, self->budget, error);
    if (status == QN_OK) {
        qn_flow_advance(&flow, self->system.duration, spikes);
    }
    *outcome = flow.outcome;
    qn_flow_close(&flow);
    return status;
}

/* Strides from `mu` by growing factors until the threshold is bracketed, and then bisects. */
static qn_status find_threshold(search *self, double factor, double *mu, qn_error *error) {
    double low = 0;
    double high = INFINITY;
    while (high > low * (1 + PRECISION)) {
        qn_flow_outcome outcome;
        QN_TRY(outcome_at(self, *mu, &outcome, error));
        if (outcome == QN_ABANDONED || (outcome == QN_FLOWING && *mu >= self->most)) {
            *mu = QN_NONE;
            break;
        }
        *(outcome == QN_BLOWN_UP ? &high : &low) = *mu;
        *mu = low == 0      ? high / factor
              : isinf(high) ? fmin(low * factor, self->most)
                            : sqrt(low * high);
        factor = fmin(factor * factor, 2);
    }
    return QN_OK;
}

qn_status qn_blowup_threshold(const qn_diffusion_system *system, qn_work_budget *budget, double *mu,
                              qn_error *error) {
    search self = {*system, budget, .most = INFINITY};
    for (uint32_t c = 0; c < system->classes; c++) {
        double sum = 0;
        for (uint32_t d = 0; d < system->classes; d++) {
            sum += system->coupling[c][d];
        }
        self.most = fmin(self.most, STRONGEST_KICK / sum);
    }
    *mu = QN_NONE;
    double found = has_threshold(system) ? self.most / 8 : QN_NONE;
    for (; self.level < LEVELS && !isnan(found); self.level++) {
        const double coarser = found;
        QN_TRY(find_threshold(&self, self.level == 0 ? 2 : 1 + AGREEMENT, &found, error));
        if (self.level > 0 && fabs(found - coarser) <= AGREEMENT * found) {
            *mu = found + (found - coarser) / 3; /* Richardson */
            break;
        }
    }
    return QN_OK;
}
