#include "host/analysis/scaling/power_law.h"

#include "host/numerics/chi_square.h"
#include "host/schema/key.h"

#define BINS_A_DECADE 5
#define LEAST_COUNT 10
/* Stricter than QN_REJECT, because many ranges are tried and a wrong one biases the exponent. */
#define REJECT 0.1
/* From here on a sum of powers is taken as an integral, to a millionth. */
#define SMOOTH_FROM 16
#define STEEPEST 12
#define MOST_ITERATIONS 40

void qn_log_histogram_begin(qn_log_histogram *histogram) {
    *histogram = (qn_log_histogram){.censored_from = INFINITY};
    for (size_t b = 0; b <= QN_LOG_BINS; b++) {
        histogram->edge[b] = round(pow(10, (double)b / BINS_A_DECADE));
    }
}

void qn_log_histogram_add(qn_log_histogram *histogram, double number, bool censored) {
    if (censored) {
        histogram->censored_from = fmin(histogram->censored_from, number);
    } else if (number >= 1) {
        size_t bin = 0;
        while (bin + 1 < QN_LOG_BINS && number >= histogram->edge[bin + 1]) {
            bin++;
        }
        histogram->count[bin]++;
    }
}

size_t qn_log_histogram_known(const qn_log_histogram *histogram) {
    size_t bins = 0;
    while (bins < QN_LOG_BINS && histogram->edge[bins + 1] <= histogram->censored_from) {
        bins++;
    }
    return bins;
}

/* The sum of k^-exponent over a bin; for large k by Euler and Maclaurin's midpoint formula. */
static double mass_of(const double *edges, double exponent) {
    if (edges[0] < SMOOTH_FROM) {
        double sum = 0;
        for (int k = (int)edges[0]; k < (int)edges[1]; k++) {
            sum += pow(k, -exponent);
        }
        return sum;
    }
    const double low = edges[0] - 0.5;
    const double high = edges[1] - 0.5;
    const double power = 1 - exponent;
    const double span = log(high / low);
    return pow(low, power) * (power == 0 ? span : expm1(power * span) / power) -
           exponent / 24 * (pow(low, -exponent - 1) - pow(high, -exponent - 1));
}

/* The law over the bins from `first` up to `end`. */
typedef struct law {
    const qn_log_histogram *histogram;
    size_t first, end;
    double exponent;
    double total;
    double expected[QN_LOG_BINS];
    double place[QN_LOG_BINS]; /* the mean of ln k in the bin, less that in the range */
    double information;        /* Fisher's, about the exponent */
} law;

static void evaluate(law *self) {
    const double nudge = 1e-4;
    double mass = 0;
    double centre = 0;
    for (size_t b = self->first; b < self->end; b++) {
        const double *edges = self->histogram->edge + b;
        self->expected[b] = mass_of(edges, self->exponent);
        self->place[b] =
            log(mass_of(edges, self->exponent - nudge) / mass_of(edges, self->exponent + nudge)) /
            (2 * nudge);
        mass += self->expected[b];
        centre += self->expected[b] * self->place[b];
    }
    self->information = 0;
    for (size_t b = self->first; b < self->end; b++) {
        self->expected[b] *= self->total / mass;
        self->place[b] -= centre / mass;
        self->information += self->expected[b] * self->place[b] * self->place[b];
    }
}

/* Fisher's scoring. False if it does not settle. */
static bool maximise(law *self) {
    for (int k = 0; k < MOST_ITERATIONS && fabs(self->exponent) < STEEPEST; k++) {
        evaluate(self);
        double score = 0;
        for (size_t b = self->first; b < self->end; b++) {
            score -= self->histogram->count[b] * self->place[b];
        }
        const double step = score / self->information;
        if (fabs(step) < 1e-9) {
            return true;
        }
        self->exponent += fmin(fmax(step, -0.25), 0.25);
    }
    return false;
}

/* Pearson's test sees any bump. The gentle bend towards a cut-off, which is what biases an
 * exponent, is far better seen by the score test for a term in (ln k)^2. */
static bool is_contradicted(const law *self) {
    double misfit = 0;
    double bend = 0;
    double third = 0;
    double fourth = 0;
    for (size_t b = self->first; b < self->end; b++) {
        const double excess = self->histogram->count[b] - self->expected[b];
        const double square = self->place[b] * self->place[b];
        misfit += excess * excess / self->expected[b];
        bend += excess * square;
        third += self->expected[b] * square * self->place[b];
        fourth += self->expected[b] * square * square;
    }
    const double second = self->information;
    const double variance = fourth - second * second / self->total - third * third / second;
    return !(qn_chi_square_tail(misfit, (unsigned)(self->end - self->first - 2)) >= REJECT &&
             qn_chi_square_tail(bend * bend / variance, 1) >= REJECT);
}

/* False if a bin has too few for the tests to hold. */
static bool add_up(law *self) {
    for (size_t b = self->first; b < self->end; b++) {
        if (self->histogram->count[b] < LEAST_COUNT) {
            return false;
        }
        self->total += self->histogram->count[b];
    }
    return true;
}

static qn_interval_estimate estimate_of(const law *fit, double *expected) {
    const double reach = QN_Z95 / sqrt(fit->information);
    qn_interval_estimate estimate = qn_bare_estimate(fit->exponent, QN_PLAIN);
    estimate.low = fit->exponent - reach;
    estimate.high = fit->exponent + reach;
    estimate.smallest = fit->histogram->edge[fit->first];
    estimate.largest = fit->histogram->edge[fit->end] - 1;
    for (size_t b = fit->first; b < fit->end; b++) {
        expected[b] = fit->expected[b];
    }
    return estimate;
}

qn_interval_estimate qn_fit_power(const qn_log_histogram *histogram, double *expected) {
    const size_t known = qn_log_histogram_known(histogram);
    qn_remark remark = QN_FEW_AVALANCHES;
    for (size_t b = 0; b < QN_LOG_BINS; b++) {
        expected[b] = QN_NONE;
    }
    for (size_t width = known; width >= BINS_A_DECADE; width--) {
        for (size_t first = 0; first + width <= known; first++) {
            law fit = {histogram, first, first + width, .exponent = 1.5};
            if (!add_up(&fit)) {
                continue;
            }
            if (maximise(&fit) && !is_contradicted(&fit)) {
                return estimate_of(&fit, expected);
            }
            remark = QN_NO_POWER_LAW;
        }
    }
    return qn_bare_estimate(QN_NONE, remark);
}
