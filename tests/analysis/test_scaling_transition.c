/* Transitions whose half point and width have closed forms. QUENCH_TRIALS sets the trials behind
 * each measure of coverage, which is printed. */
#include "tests/check.h"

#include <stdlib.h>

#include "host/analysis/scaling/laws.h"
#include "host/analysis/scaling/transition.h"

#define POINTS 15
#define SIZES 5

static qn_resampler resampler;
static qn_outcome_counts sweep[POINTS];
static qn_measure half, width;

static void set_counts(size_t k, double at, const qn_block_totals *yes, uint32_t networks) {
    qn_block_totals each = {{0}};
    for (uint32_t n = 0; n < networks; n++) {
        each.of[n]++;
    }
    sweep[k].at = at;
    qn_resample(&resampler, &each, &sweep[k].networks);
    qn_resample(&resampler, yes, &sweep[k].yes);
}

/* Of 200 networks, at 0, 1, 2, ... */
static void fit_counts(const int *counts, size_t points) {
    qn_resampler_draw(&resampler, (qn_seed){{1, 1}}, 200);
    for (size_t k = 0; k < points; k++) {
        qn_block_totals yes = {{0}};
        for (int n = 0; n < counts[k]; n++) {
            yes.of[n] = 1;
        }
        set_counts(k, (double)k, &yes, 200);
    }
    qn_fit_transition(sweep, points, &half, &width);
}

/* Odds of 1/27, 1/9, ... 27 have their quartiles two apart. */
static void a_logistic_curve_is_read_in_either_direction(void **state) {
    (void)state;
    fit_counts((int[]){0, 7, 20, 50, 100, 150, 180, 193}, 8);
    assert_near(half.estimate.value, 4, 1e-12);
    assert_near(width.estimate.value, 2, 0.02);
    fit_counts((int[]){193, 180, 150, 100, 50, 20, 7, 0}, 8);
    assert_near(half.estimate.value, 3, 1e-12);
    assert_near(width.estimate.value, 2, 0.02);
}

static void a_step_between_two_points_is_only_bracketed(void **state) {
    (void)state;
    fit_counts((int[]){0, 0, 3, 104, 200, 200}, 6);
    assert_int_equal(half.estimate.remark, QN_COARSE);
    assert_true(isnan(half.estimate.value) && isnan(width.estimate.value));
    assert_true(!half.usable && !width.usable);
    assert_near(half.estimate.low, 2, 0);
    assert_near(half.estimate.high, 4, 0);
}

static void curves_that_do_not_show_one_transition_are_refused(void **state) {
    (void)state;
    fit_counts((int[]){0, 30, 60, 105}, 4);
    assert_int_equal(half.estimate.remark, QN_NO_CROSSING);
    fit_counts((int[]){200, 200, 200, 200}, 4);
    assert_int_equal(half.estimate.remark, QN_NO_CROSSING);
    fit_counts((int[]){0, 100, 190, 100, 10, 100, 200}, 7);
    assert_int_equal(half.estimate.remark, QN_TURNS_BACK);
    fit_counts((int[]){0, 60, 100, 140}, 4);
    assert_near(half.estimate.value, 2, 1e-12);
    assert_int_equal(width.estimate.remark, QN_NARROW);
    fit_counts(NULL, 0);
    assert_int_equal(half.estimate.remark, QN_FEW_NETWORKS);
}

/* Gumbel's law, which is lopsided as real transitions are. */
static double quantile(double share) {
    return -log(-log(share));
}

static void fit_trial(uint32_t context, uint32_t networks, bool joint, double spacing) {
    for (uint32_t k = 0; k < POINTS; k++) {
        const qn_seed seed = {{context, joint ? 0 : k}};
        const double at = spacing * (k - 5.5 - context % 10 / 10.0);
        if (k == 0 || !joint) {
            qn_resampler_draw(&resampler, seed, networks);
        }
        qn_block_totals yes = {{0}};
        for (uint32_t n = 0; n < networks; n++) {
            const uint32_t bits = qn_stream_word(qn_stream_of(seed, QN_DRAW_START, n, 0, 0), 0);
            yes.of[n] = quantile((bits + 0.5) / 0x1p32) < at;
        }
        set_counts(k, at, &yes, networks);
    }
    qn_fit_transition(sweep, POINTS, &half, &width);
}

static uint32_t trials(void) {
    const char *asked = getenv("QUENCH_TRIALS");
    return asked != NULL ? (uint32_t)strtoul(asked, NULL, 10) : 80;
}

typedef struct activity {
    double given, covered;
} activity;

static void score(activity *count, qn_interval_estimate estimate, double truth) {
    count->given += !isnan(estimate.value);
    count->covered += !isnan(estimate.value) && estimate.low <= truth && truth <= estimate.high;
}

static void assert_covers(const char *name, activity count) {
    print_message("%s: given %.3f, covered %.3f\n", name, count.given / trials(),
                  count.covered / count.given);
    assert_true(count.given > 0.9 * trials());
    assert_near(count.covered / count.given, 0.95, 0.02 + 2.5 * sqrt(0.95 * 0.05 / count.given));
}

static void check_coverage(uint32_t networks, bool joint, double spacing) {
    activity halves = {0};
    activity widths = {0};
    for (uint32_t context = 0; context < trials(); context++) {
        fit_trial(context, networks, joint, spacing);
        score(&halves, half.estimate, quantile(0.5));
        score(&widths, width.estimate, quantile(0.75) - quantile(0.25));
    }
    assert_covers("half", halves);
    assert_covers("width", widths);
}

/* The same curve at each size, shrunk about 2 as 1 / sqrt(N). */
static void extrapolations_cover_the_truth(void **state) {
    (void)state;
    static qn_measure halves[SIZES];
    static qn_measure widths[SIZES];
    activity limits = {0};
    activity exponents = {0};
    for (uint32_t context = 0; context < trials(); context++) {
        for (uint32_t k = 0; k < SIZES; k++) {
            fit_trial(context * SIZES + k, 40, true, 0.5);
            half.neurons = width.neurons = 100 << k;
            for (size_t s = 0; s < QN_SAMPLES; s++) {
                half.statistic.in[s] = 2 + (1 + half.statistic.in[s]) / sqrt(half.neurons);
                width.statistic.in[s] -= log(width.neurons) / 2;
            }
            halves[k] = half;
            widths[k] = width;
        }
        score(&limits, qn_fit_limit(halves, SIZES, -0.25).limit, 2);
        score(&exponents, qn_fit_growth(widths, SIZES, QN_POWER), -0.5);
    }
    assert_covers("limit", limits);
    assert_covers("exponent of the width", exponents);
}

static void intervals_cover_the_truth(void **state) {
    (void)state;
    check_coverage(40, true, 0.5);
    check_coverage(40, false, 0.5);
    check_coverage(200, true, 0.8);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_logistic_curve_is_read_in_either_direction),
        cmocka_unit_test(a_step_between_two_points_is_only_bracketed),
        cmocka_unit_test(curves_that_do_not_show_one_transition_are_refused),
        cmocka_unit_test(intervals_cover_the_truth),
        cmocka_unit_test(extrapolations_cover_the_truth)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
