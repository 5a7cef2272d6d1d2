#include "host/engine/cohorts/binomial.h"

#include <math.h>
#include <string.h>

#include "host/numerics/elementary.h"

/* Below this mean, adding up probabilities is the faster way. Rejection holds from 10 on. */
#define LEAST_MEAN_TO_REJECT 20
/* From here on, Stirling's series is exact to rounding. */
#define LEAST_FOR_STIRLING 16

/* In (0, 1), at the middle of one of 2^52 equal parts. */
static double uniform(qn_rng *rng) {
    if (rng->thrown % 2 == 0) {
        rng->block = qn_stream_block(rng->stream, (uint32_t)(rng->thrown / 2));
    }
    const uint32_t *word = rng->block.word + rng->thrown++ % 2 * 2;
    return ((double)(int64_t)((uint64_t)word[0] << 20 | word[1] >> 12) + 0.5) * 0x1p-52;
}

/* Walks up from 0 until the probabilities add up to a uniform number. */
static uint32_t by_inversion(qn_rng *rng, uint32_t trials, double chance) {
    const double n = trials;
    for (;;) {
        double left = uniform(rng);
        if (left <= 1 - n * chance) { /* which is at most the probability of 0 */
            return 0;
        }
        const double odds = chance / (1 - chance);
        double probability = qn_decay_series(-n * qn_log_one_plus(-chance), false);
        /* Rounding may leave a sliver beyond the last probability, and then we start again. */
        for (uint32_t k = 0; probability > 0; k++) {
            if (left <= probability) {
                return k;
            }
            left -= probability;
            probability *= odds * (n - k) / (k + 1.0);
        }
    }
}

/* ln k! - ((k + 1/2) ln(k + 1) - (k + 1) + ln sqrt(2 pi)). */
static double stirling_error(double k) {
    double climbed = 0;
    while (k < LEAST_FOR_STIRLING) {
        climbed += (k + 1.5) * qn_log_one_plus(1 / (k + 1)) - 1;
        k++;
    }
    const double r = 1 / (k + 1);
    const double q = r * r;
    return climbed + r * (1.0 / 12 -
                          q * (1.0 / 360 - q * (1.0 / 1260 - q * (1.0 / 1680 - q * (1.0 / 1188)))));
}

/* ln(P(k) / P(mode)), in a form whose terms grow with k - mode and not with n. */
static double log_relative_probability(double n, double odds, double mode, double k) {
    const double away = k - mode;
    return away * qn_logarithm(odds * (n - k + 1) / (k + 1)) -
           (mode + 0.5) * qn_log_one_plus(away / (mode + 1)) -
           (n - mode + 0.5) * qn_log_one_plus(-away / (n - mode + 1)) + stirling_error(mode) +
           stirling_error(n - mode) - stirling_error(k) - stirling_error(n - k);
}

/* Transformed rejection with a squeeze, with the constants of Hoermann's BTRS (1993): a uniform u
 * is bent into nearly the right shape, and most pairs (u, v) lie in a box that needs no test. */
static uint32_t by_rejection(qn_rng *rng, uint32_t trials, double chance) {
    const double n = trials;
    const double deviation = sqrt(n * chance * (1 - chance));
    const double b = 1.15 + 2.53 * deviation;
    const double a = -0.0873 + 0.0248 * b + 0.01 * chance;
    for (;;) {
        const double u = uniform(rng) - 0.5;
        const double v = uniform(rng);
        const double edge = 0.5 - fabs(u);
        const double place = (2 * a / edge + b) * u + n * chance + 0.5;
        if (place < 0 || place >= n + 1) {
            continue;
        }
        const uint32_t k = (uint32_t)place;
        if (edge >= 0.07 && v <= 0.92 - 4.2 / b) {
            return k;
        }
        const double hat = (2.83 + 5.1 / b) * deviation / (a / (edge * edge) + b);
        const double mode = (uint32_t)((n + 1) * chance);
        if (qn_logarithm(v * hat) <= log_relative_probability(n, chance / (1 - chance), mode, k)) {
            return k;
        }
    }
}

uint32_t qn_binomial(qn_rng *rng, uint32_t trials, double chance) {
    const bool mirrored = chance > 0.5;
    const double rarer = mirrored ? 1 - chance : chance;
    const double mean = trials * rarer;
    uint32_t count = 0;
    if (mean > 0) {
        count = (mean < LEAST_MEAN_TO_REJECT ? by_inversion : by_rejection)(rng, trials, rarer);
    }
    return mirrored ? trials - count : count;
}

/* Each round draws from the undecided members with the chance that would be right on average. If it
 * draws too many, the rest are out; otherwise those drawn are in. No round favours any member, so
 * every choice is equally likely, and the shortfall shrinks to its square root each time. */
void qn_pick(qn_rng *rng, uint32_t wanted, const uint32_t *sizes, size_t groups, uint32_t *picked) {
    uint32_t undecided[QN_MAX_GROUPS];
    uint32_t drawn[QN_MAX_GROUPS];
    uint32_t pool = 0;
    for (size_t g = 0; g < groups; g++) {
        picked[g] = 0;
        undecided[g] = sizes[g];
        pool += sizes[g];
    }
    while (wanted > 0) {
        uint32_t all_drawn = 0;
        for (size_t g = 0; g < groups; g++) {
            drawn[g] = qn_binomial(rng, undecided[g], (double)wanted / pool);
            all_drawn += drawn[g];
        }
        if (all_drawn > wanted) {
            memcpy(undecided, drawn, groups * sizeof *drawn);
            pool = all_drawn;
            continue;
        }
        for (size_t g = 0; g < groups; g++) {
            picked[g] += drawn[g];
            undecided[g] -= drawn[g];
        }
        pool -= all_drawn;
        wanted -= all_drawn;
    }
}
