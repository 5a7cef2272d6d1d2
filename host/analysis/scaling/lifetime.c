#include "host/analysis/scaling/lifetime.h"

#include "host/numerics/chi_square.h"
#include "host/schema/death.h"
#include "host/schema/observable.h"

#define LEAST_DEATHS 10

uint32_t qn_point_horizon(const qn_point *point) {
    if (qn_point_final_silence(point) == 1) {
        return qn_study_steps(point->study);
    }
    const int32_t alive_from = qn_point_alive_from(point);
    const uint32_t late = qn_study_last_fifth(point->study);
    return alive_from > 0 ? (uint32_t)qn_min(late, (uint32_t)alive_from) : late;
}

void qn_lifetimes_add(qn_lifetime_totals *lifetimes, uint32_t block, int32_t lifetime) {
    lifetimes->networks.of[block]++;
    if (lifetime < 0) {
        return;
    }
    const uint64_t last = (uint64_t)lifetime;
    lifetimes->lived.of[block] += (double)qn_min(last, lifetimes->horizon);
    lifetimes->alive.of[block] += last >= lifetimes->horizon;
    for (uint64_t q = 1; q < QN_QUARTERS; q++) {
        const uint64_t first = qn_ceil_div(q * lifetimes->horizon, QN_QUARTERS);
        const uint64_t end = qn_ceil_div((q + 1) * lifetimes->horizon, QN_QUARTERS);
        if (last >= first) {
            const double trials = (double)(qn_min(last + 1, end) - first);
            lifetimes->trials[q] += trials;
            lifetimes->deaths[q] += last < end;
            lifetimes->late_trials.of[block] += trials;
            lifetimes->late_deaths.of[block] += last < end;
        }
    }
}

/* Pearson's test that the late quarters have one death rate. */
static qn_remark judge_tail(const qn_lifetime_totals *lifetimes) {
    double trials = 0;
    double deaths = 0;
    for (size_t q = 1; q < QN_QUARTERS; q++) {
        trials += lifetimes->trials[q];
        deaths += lifetimes->deaths[q];
    }
    if (deaths < LEAST_DEATHS || lifetimes->horizon < QN_QUARTERS) {
        return QN_FEW_DEATHS;
    }
    const double rate = deaths / trials;
    double misfit = 0;
    for (size_t q = 1; q < QN_QUARTERS; q++) {
        const double expected = rate * lifetimes->trials[q];
        misfit += pow(lifetimes->deaths[q] - expected, 2) / (expected * (1 - rate));
    }
    return qn_chi_square_tail(misfit, QN_QUARTERS - 2) < QN_REJECT ? QN_CHANGING_HAZARD : QN_TAIL;
}

static void settle_mean(qn_measure *measure, const qn_statistic *steps,
                        const qn_statistic *networks) {
    for (size_t s = 0; s < QN_SAMPLES; s++) {
        measure->statistic.in[s] = log(steps->in[s] / networks->in[s]);
    }
    qn_measure_settle(measure, steps->in[0] / networks->in[0], true, networks->in[0]);
}

void qn_lifetimes_estimate(const qn_lifetime_totals *lifetimes, const qn_resampler *resampler,
                           bool uniform, qn_measure *restricted, qn_measure *mean) {
    qn_statistic networks;
    qn_statistic lived;
    qn_statistic alive;
    qn_resample(resampler, &lifetimes->networks, &networks);
    qn_resample(resampler, &lifetimes->lived, &lived);
    qn_resample(resampler, &lifetimes->alive, &alive);
    settle_mean(restricted, &lived, &networks);
    if (restricted->usable) {
        restricted->estimate.high = fmin(restricted->estimate.high, lifetimes->horizon);
    }
    if (alive.in[0] == 0) {
        settle_mean(mean, &lived, &networks);
        return;
    }
    const qn_remark verdict = uniform ? judge_tail(lifetimes) : QN_MIXED_HAZARD;
    if (verdict != QN_TAIL) {
        qn_measure_refuse(mean, verdict);
        return;
    }
    qn_statistic trials;
    qn_statistic deaths;
    qn_resample(resampler, &lifetimes->late_trials, &trials);
    qn_resample(resampler, &lifetimes->late_deaths, &deaths);
    /* With a probability h of death at each step, (1 - h) / h steps are left on average. */
    for (size_t s = 0; s < QN_SAMPLES; s++) {
        lived.in[s] += alive.in[s] * (trials.in[s] / deaths.in[s] - 1);
    }
    settle_mean(mean, &lived, &networks);
    if (!mean->usable) {
        qn_measure_refuse(mean, QN_FEW_DEATHS);
        return;
    }
    mean->estimate.remark = QN_TAIL;
}

/* Steps grow by an eighth until they are a 64th of the horizon: at most 225 times. */
void qn_survival_begin(qn_survival *curve, uint32_t horizon) {
    *curve = (qn_survival){.times = 1};
    for (uint64_t step = 0; step < horizon; curve->times++) {
        step += qn_max(1, qn_min(step / 8, qn_ceil_div(horizon, 64)));
        curve->step[curve->times] = (uint32_t)qn_min(step, horizon);
    }
}

void qn_survival_add(qn_survival *curve, int32_t lifetime) {
    size_t reached = 0;
    while (reached < curve->times && (int64_t)curve->step[reached] <= lifetime) {
        reached++;
    }
    if (reached > 0) {
        curve->last[reached - 1]++;
    }
}
