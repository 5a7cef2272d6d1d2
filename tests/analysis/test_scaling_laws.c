/* The fits and their parts, on numbers whose answer is known exactly. */
#include "tests/check.h"

#include "host/analysis/scaling/laws.h"
#include "host/analysis/scaling/lifetime.h"
#include "host/numerics/chi_square.h"

#define SIZES 6

static qn_resampler resampler;
static qn_measure measures[SIZES];

/* Exactly `value`, with the error of a mean of 100 networks drawn for this size alone. */
static void set_measure(size_t k, double neurons, double value, double sem) {
    qn_block_totals blocks = {{0}};
    for (size_t b = 0; b < 100; b++) {
        blocks.of[b] = value / 100 + (b % 2 ? sem : -sem) / 10;
    }
    qn_resampler_draw(&resampler, (qn_seed){{(uint32_t)k, 1}}, 100);
    qn_resample(&resampler, &blocks, &measures[k].statistic);
    measures[k].neurons = neurons;
    qn_measure_settle(&measures[k], value, false, 100);
}

static void set_power(double exponent, double amplitude, double sem) {
    for (size_t k = 0; k < SIZES; k++) {
        const double neurons = 100 * pow(2, (double)k);
        set_measure(k, neurons, 0.3 + amplitude * pow(neurons, exponent), sem);
    }
}

static void chi_square_has_the_tabulated_tails(void **state) {
    (void)state;
    const double table[][2] = {{1, 6.634897},  {2, 9.210340},  {3, 11.344867},
                               {6, 16.811894}, {7, 18.475307}, {100, 135.806723}};
    for (size_t row = 0; row < sizeof table / sizeof *table; row++) {
        assert_near(qn_chi_square_tail(table[row][1], (unsigned)table[row][0]), 0.01, 1e-7);
        assert_near(qn_chi_square_tail(0, (unsigned)table[row][0]), 1, 0);
        assert_near(qn_chi_square_tail(1e12, (unsigned)table[row][0]), 0, 0);
    }
}

/* For a mean of normal values the interval should be Student's, whose t are 2.262 and 1.984. */
static void a_mean_gets_students_interval(void **state) {
    (void)state;
    const double cases[][2] = {{10, 2.262157}, {100, 1.984217}};
    for (size_t c = 0; c < 2; c++) {
        const double n = cases[c][0];
        qn_block_totals blocks = {{0}};
        double squares = 0;
        for (int b = 0; b < n; b++) {
            const double value = b - (n - 1) / 2;
            blocks.of[b] = value / n;
            squares += value * value;
        }
        double reach = 0;
        for (uint32_t seed = 0; seed < 20; seed++) {
            qn_resampler_draw(&resampler, (qn_seed){{seed, 2}}, (uint64_t)n);
            qn_resample(&resampler, &blocks, &measures[0].statistic);
            qn_measure_settle(&measures[0], 0, false, n);
            reach += (measures[0].estimate.high - measures[0].estimate.low) / 40;
        }
        /* One seed's percentiles are good to 3%. */
        assert_near(reach / sqrt(squares / (n - 1) / n) / cases[c][1], 1, 0.025);
    }
}

static void an_exact_power_is_recovered(void **state) {
    (void)state;
    for (int tenths = 2; tenths <= 20; tenths += 3) {
        const double exponent = -0.1 * tenths;
        set_power(exponent, (tenths % 2 ? 0.1 : -0.1) * pow(100, -exponent), 1e-4);
        const qn_limit fit = qn_fit_limit(measures, SIZES, -0.5);
        assert_near(fit.limit.value, 0.3, 1e-5);
        assert_near(fit.exponent.value, exponent, 2e-4);
        assert_int_equal(fit.limit.remark, QN_PLAIN);
        assert_near(fit.limit.smallest, 100, 0);
        assert_near(measures[2].estimate.fitted, measures[2].estimate.value, 1e-6);
    }
}

static void flat_data_give_a_limit_and_no_exponent(void **state) {
    (void)state;
    set_power(-1, 0, 1e-3);
    const qn_limit fit = qn_fit_limit(measures, SIZES, -0.5);
    assert_near(fit.limit.value, 0.3, 1e-12);
    assert_near(fit.limit.high - fit.limit.low, 0.003, 0.001);
    assert_int_equal(fit.limit.remark, QN_BOUNDED);
    assert_true(isnan(fit.exponent.value));
}

static void two_sizes_assume_one_over_n_and_one_is_refused(void **state) {
    (void)state;
    set_power(-1, 5, 1e-3);
    const qn_interval_estimate limit = qn_fit_limit(measures, 2, -0.5).limit;
    assert_near(limit.value, 0.3, 1e-12);
    assert_true(limit.remark == QN_TWO_SIZES && limit.untested);
    measures[0].usable = false;
    assert_int_equal(qn_fit_limit(measures, 2, -0.5).limit.remark, QN_FEW_SIZES);
    assert_int_equal(qn_fit_growth(measures, 2, QN_POWER).remark, QN_FEW_SIZES);
}

static void sizes_off_the_law_are_left_out_or_refuse_the_fit(void **state) {
    (void)state;
    set_power(-1, 5, 1e-5);
    set_measure(0, 100, 0.1, 1e-5);
    const qn_interval_estimate limit = qn_fit_limit(measures, SIZES, -0.5).limit;
    assert_near(limit.value, 0.3, 1e-6);
    assert_near(limit.smallest, 200, 0);
    assert_true(isnan(measures[0].estimate.fitted));
    set_measure(4, 1600, 0.1, 1e-5);
    assert_int_equal(qn_fit_limit(measures, SIZES, -0.5).limit.remark, QN_MISFIT);
}

static void a_logarithm_has_no_limit(void **state) {
    (void)state;
    for (size_t k = 0; k < SIZES; k++) {
        set_measure(k, 100 * pow(2, (double)k), 0.01 * (double)k, 1e-3);
    }
    const qn_interval_estimate limit = qn_fit_limit(measures, SIZES, -0.5).limit;
    assert_int_equal(limit.remark, QN_SLOW);
    assert_true(isnan(limit.value));
}

static void exponential_growth_is_told_from_a_power(void **state) {
    (void)state;
    for (size_t k = 0; k < SIZES; k++) {
        set_measure(k, 10 * pow(2, (double)k), 1 + 0.25 * pow(2, (double)k), 0.02);
    }
    measures[3].usable = false;
    measures[3].statistic.in[0] = NAN;
    assert_near(qn_fit_growth(measures, SIZES, QN_EXPONENTIAL).value, 0.025, 1e-12);
    assert_int_equal(qn_fit_growth(measures, SIZES, QN_POWER).remark, QN_MISFIT);
}

static void a_survival_curve_has_room_for_any_horizon(void **state) {
    (void)state;
    for (uint64_t horizon = 1; horizon <= UINT32_MAX; horizon += 1 + horizon / 50) {
        qn_survival curve;
        qn_survival_begin(&curve, (uint32_t)horizon);
        assert_in_range(curve.times, qn_min(horizon + 1, 33), QN_MOST_TIMES);
        assert_int_equal(curve.step[curve.times - 1], horizon);
        for (size_t t = 1; t < curve.times; t++) {
            assert_true(curve.step[t] > curve.step[t - 1]);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chi_square_has_the_tabulated_tails),
        cmocka_unit_test(a_mean_gets_students_interval),
        cmocka_unit_test(an_exact_power_is_recovered),
        cmocka_unit_test(flat_data_give_a_limit_and_no_exponent),
        cmocka_unit_test(two_sizes_assume_one_over_n_and_one_is_refused),
        cmocka_unit_test(sizes_off_the_law_are_left_out_or_refuse_the_fit),
        cmocka_unit_test(a_logarithm_has_no_limit),
        cmocka_unit_test(exponential_growth_is_told_from_a_power),
        cmocka_unit_test(a_survival_curve_has_room_for_any_horizon)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
