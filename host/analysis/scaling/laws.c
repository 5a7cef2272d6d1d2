#include "host/analysis/scaling/laws.h"

#include "host/numerics/chi_square.h"
#include "host/schema/key.h"

/* The exponents that are searched. */
#define SLOWEST (-0.1)
#define FASTEST (-4.0)
#define COARSE_STEPS 8
#define GOLDEN_STEPS 20
/* An exponent within this factor of either end is held there by the search, not by the data. */
#define MARGIN 1.01

/* The measures that a fit takes, and some unusable ones between them. Both ends are usable. */
typedef struct span {
    qn_measure *first, *last;
    unsigned sizes;
} span;

typedef struct line {
    double intercept, slope, misfit; /* the last is chi-square */
    double exponent;                 /* of the power of N that served as x */
} line;

static span usable_span(qn_measure *measures, size_t count) {
    span found = {0};
    for (qn_measure *at = measures; at < measures + count; at++) {
        at->weight = at->usable ? 1 / qn_statistic_variance(&at->statistic) : 0;
        at->estimate.fitted = QN_NONE;
        if (at->usable) {
            found = (span){found.sizes > 0 ? found.first : at, at, found.sizes + 1};
        }
    }
    return found;
}

static void drop_smallest(span *data) {
    do {
        data->first++;
    } while (!data->first->usable);
    data->sizes--;
}

/* Against the measures' `x`. Sums are about the means, since weights can span 20 decades. */
static line fit_line(span data, size_t sample) {
    double weight = 0;
    double x = 0;
    double y = 0;
    for (const qn_measure *at = data.first; at <= data.last; at++) {
        if (at->usable) {
            weight += at->weight;
            x += at->weight * at->x;
            y += at->weight * at->statistic.in[sample];
        }
    }
    x /= weight;
    y /= weight;
    double xx = 0;
    double xy = 0;
    for (const qn_measure *at = data.first; at <= data.last; at++) {
        if (at->usable) {
            xx += at->weight * (at->x - x) * (at->x - x);
            xy += at->weight * (at->x - x) * (at->statistic.in[sample] - y);
        }
    }
    line fit = {y - xy / xx * x, xy / xx};
    for (const qn_measure *at = data.first; at <= data.last; at++) {
        if (at->usable) {
            const double residual = at->statistic.in[sample] - y - fit.slope * (at->x - x);
            fit.misfit += at->weight * residual * residual;
        }
    }
    return fit;
}

static line fit_power(span data, size_t sample, double exponent) {
    for (qn_measure *at = data.first; at <= data.last; at++) {
        at->x = pow(at->neurons / data.first->neurons, exponent);
    }
    line fit = fit_line(data, sample);
    fit.exponent = exponent;
    return fit;
}

/* A geometric grid from `slowest` to FASTEST, then golden sections around its best point. */
static line best_power(span data, size_t sample, double slowest) {
    const double ratio = pow(FASTEST / slowest, 1.0 / COARSE_STEPS);
    line best = fit_power(data, sample, slowest);
    for (int step = 1; step <= COARSE_STEPS; step++) {
        const line tried = fit_power(data, sample, slowest * pow(ratio, step));
        best = tried.misfit < best.misfit ? tried : best;
    }
    double ends[2] = {fmax(best.exponent * ratio, FASTEST), fmin(best.exponent / ratio, slowest)};
    for (int step = 0; step < GOLDEN_STEPS; step++) {
        const bool wider = ends[1] - best.exponent > best.exponent - ends[0];
        const line tried =
            fit_power(data, sample, best.exponent + 0.381966 * (ends[wider] - best.exponent));
        if (tried.misfit < best.misfit) {
            ends[!wider] = best.exponent;
            best = tried;
        } else {
            ends[wider] = tried.exponent;
        }
    }
    return best;
}

/* A bounded exponent takes less than a whole degree of freedom, so it is counted as none. */
static bool contradicts(span data, line fit) {
    return data.sizes > 2 && qn_chi_square_tail(fit.misfit, data.sizes - 2) < QN_REJECT;
}

static qn_interval_estimate conclude(span data, const qn_statistic *statistic,
                                     unsigned parameters) {
    qn_interval_estimate estimate = qn_statistic_interval(statistic);
    estimate.smallest = data.first->neurons;
    estimate.largest = data.last->neurons;
    estimate.untested = data.sizes <= parameters;
    return estimate;
}

static void set_fitted(span data, line fit, bool logarithm) {
    for (qn_measure *at = data.first; at <= data.last; at++) {
        const double y = fit.intercept + fit.slope * at->x;
        at->estimate.fitted = !at->usable ? QN_NONE : logarithm ? exp(y) : y;
    }
}

static qn_limit resample_limit(span data, double slowest) {
    qn_statistic limit;
    qn_statistic exponent;
    for (size_t s = 0; s < QN_SAMPLES; s++) {
        const line fit = data.sizes > 2 ? best_power(data, s, slowest) : fit_power(data, s, -1);
        limit.in[s] = fit.intercept;
        exponent.in[s] = fit.exponent;
    }
    set_fitted(data, fit_power(data, 0, exponent.in[0]), false);
    return (qn_limit){conclude(data, &limit, 3), conclude(data, &exponent, 3)};
}

static qn_limit no_limit(qn_measure *measures, size_t count, qn_remark remark) {
    for (size_t k = 0; k < count; k++) {
        measures[k].estimate.fitted = QN_NONE;
    }
    return (qn_limit){qn_bare_estimate(QN_NONE, remark), qn_bare_estimate(QN_NONE, remark)};
}

qn_limit qn_fit_limit(qn_measure *measures, size_t count, double slowest) {
    span data = usable_span(measures, count);
    if (data.sizes < 2) {
        return no_limit(measures, count, QN_FEW_SIZES);
    }
    while (data.sizes > 3 && contradicts(data, best_power(data, 0, SLOWEST))) {
        drop_smallest(&data);
    }
    if (data.sizes > 2) {
        const line best = best_power(data, 0, SLOWEST);
        if (contradicts(data, best)) {
            return no_limit(measures, count, QN_MISFIT);
        }
        const qn_limit unbounded = resample_limit(data, SLOWEST);
        if (unbounded.exponent.low > FASTEST / MARGIN &&
            unbounded.exponent.high < SLOWEST * MARGIN) {
            return unbounded;
        }
        const double cost = best_power(data, 0, slowest).misfit - best.misfit;
        if (cost > QN_Z95 * QN_Z95) {
            return no_limit(measures, count, QN_SLOW);
        }
    }
    qn_interval_estimate limit = resample_limit(data, slowest).limit;
    limit.remark = data.sizes > 2 ? QN_BOUNDED : QN_TWO_SIZES;
    return (qn_limit){limit, qn_bare_estimate(QN_NONE, QN_UNRESOLVED)};
}

qn_interval_estimate qn_fit_growth(qn_measure *measures, size_t count, qn_growth growth) {
    span data = usable_span(measures, count);
    if (data.sizes < 2) {
        return qn_bare_estimate(QN_NONE, QN_FEW_SIZES);
    }
    for (qn_measure *at = data.first; at <= data.last; at++) {
        at->x = growth == QN_POWER ? log(at->neurons) : at->neurons;
    }
    while (data.sizes > 3 && contradicts(data, fit_line(data, 0))) {
        drop_smallest(&data);
    }
    if (contradicts(data, fit_line(data, 0))) {
        return qn_bare_estimate(QN_NONE, QN_MISFIT);
    }
    qn_statistic slope;
    for (size_t s = 0; s < QN_SAMPLES; s++) {
        slope.in[s] = fit_line(data, s).slope;
    }
    set_fitted(data, fit_line(data, 0), true);
    return conclude(data, &slope, 2);
}
