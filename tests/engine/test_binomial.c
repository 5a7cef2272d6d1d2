/* The exact samplers of the method `cohorts`. QUENCH_TRIALS multiplies the draws. */
#include "tests/check.h"

#include <stdlib.h>

/* For its arithmetic, whose last digits no sample could test. */
#include "host/engine/cohorts/binomial.c" /* NOLINT(bugprone-suspicious-include) */
#include "host/numerics/chi_square.h"

#define CELLS 64
#define FALSE_ALARM 1e-5

static double draws_wanted(void) {
    const char *factor = getenv("QUENCH_TRIALS");
    return 5e4 * (factor != NULL ? strtod(factor, NULL) : 1);
}

static qn_rng rng_of(uint32_t line) {
    return (qn_rng){qn_stream_of((qn_seed){{7, 11}}, QN_DRAW_COHORTS, 0, 0, line)};
}

static long double log_choose(long double n, long double k) {
    return lgammal(n + 1) - lgammal(k + 1) - lgammal(n - k + 1);
}

static long double log_probability(double n, double p, double k) {
    return log_choose(n, k) + k * logl(p) + (n - k) * log1pl(-p);
}

/* Pearson's test, with each cell joined to the next until 10 are expected. */
static double fit_of(const double *seen, const double *expected, size_t cells) {
    double misfit = 0;
    double left = 0;
    double excess = 0;
    double due = 0;
    unsigned joined = 0;
    for (size_t c = 0; c < cells; c++) {
        left += expected[c];
    }
    for (size_t c = 0; c < cells; c++) {
        excess += seen[c] - expected[c];
        due += expected[c];
        left -= expected[c];
        if (c + 1 == cells || (due >= 10 && left >= 10)) {
            misfit += excess * excess / due;
            excess = due = 0;
            joined++;
        }
    }
    assert_true(joined > 1);
    return qn_chi_square_tail(misfit, joined - 1);
}

/* Draws with one chance, and tests against another. The cells span seven deviations each way. */
static double binomial_fit(uint32_t n, double chance, double claimed) {
    static uint32_t line;
    const double draws = draws_wanted();
    const double reach = 7 * sqrt(n * claimed * (1 - claimed)) + 10;
    const uint64_t first = (uint64_t)fmax(n * claimed - reach, 0);
    const uint64_t end = (uint64_t)fmin(n * claimed + reach, n) + 1;
    const uint64_t width = qn_ceil_div(end - first, CELLS);
    double expected[CELLS] = {0};
    double seen[CELLS] = {0};
    double due = draws * (double)expl(log_probability(n, claimed, (double)first));
    for (uint64_t k = first; k < end; k++) {
        expected[(k - first) / width] += due;
        due *= (double)(n - k) / (double)(k + 1) * claimed / (1 - claimed);
    }
    qn_rng rng = rng_of(line++);
    for (uint64_t d = 0; d < (uint64_t)draws; d++) {
        const uint64_t k = qn_binomial(&rng, n, chance);
        assert_in_range(k, first, end - 1);
        seen[(k - first) / width]++;
    }
    return fit_of(seen, expected, CELLS);
}

static void draws_are_binomial_from_one_trial_to_four_billion(void **state) {
    (void)state;
    const uint32_t sizes[] = {1, 2, 7, 39, 40, 100, 1000, 1000000, 4000000000U, UINT32_MAX};
    for (size_t s = 0; s < sizeof sizes / sizeof *sizes; s++) {
        const double n = sizes[s];
        const double chances[] = {0.002 / n, 0.7 / n, 19.9 / n, 20.1 / n, 300 / n, 0.3, 0.5};
        for (size_t c = 0; c < 2 * sizeof chances / sizeof *chances; c++) {
            const double p = c % 2 == 0 ? chances[c / 2] : 1 - chances[c / 2];
            if (p > 0 && p < 1 && !(binomial_fit(sizes[s], p, p) > FALSE_ALARM)) {
                fail_msg("not binomial with %u trials and a chance of %.17g", sizes[s], p);
            }
        }
    }
}

static void the_test_sees_a_mean_that_is_a_twentieth_of_a_deviation_off(void **state) {
    (void)state;
    assert_true(binomial_fit(4000000000U, 0.5 + 4e-7, 0.5) < FALSE_ALARM);
    assert_true(binomial_fit(4000000000U, 1.025e-9, 1e-9) < FALSE_ALARM);
}

static void a_certain_outcome_takes_no_draw(void **state) {
    (void)state;
    qn_rng rng = rng_of(0);
    assert_int_equal(qn_binomial(&rng, UINT32_MAX, 1), UINT32_MAX);
    assert_int_equal(qn_binomial(&rng, UINT32_MAX, 0), 0);
    assert_int_equal(qn_binomial(&rng, 0, 0.5), 0);
    assert_int_equal(rng.thrown, 0);
    assert_int_equal(qn_binomial(&rng, UINT32_MAX, 1e-300), 0);
}

static void the_arithmetic_is_right_to_rounding(void **state) {
    (void)state;
    qn_rng rng = rng_of(0);
    for (int trial = 0; trial < 20000; trial++) {
        const double x = -43 * uniform(&rng);
        const double small = exp(x) * (trial % 2 == 0 ? 1 : -0.9);
        assert_near(qn_decay_series(-x, false) / exp(x), 1, 1e-14);
        assert_near(qn_logarithm(exp(2 * x + 43)) / log(exp(2 * x + 43)), 1, 1e-15);
        assert_near(qn_log_one_plus(small) / log1p(small), 1, 2e-15);

        const double n = floor(40 * pow(1e8, uniform(&rng)));
        const double p = 20 / n * pow(n / 40, uniform(&rng));
        const double mode = floor((n + 1) * p);
        const double k = fmin(fmax(round(mode + (uniform(&rng) - 0.5) * 12 * sqrt(mode)), 0), n);
        assert_near(log_relative_probability(n, p / (1 - p), mode, k),
                    (double)(log_probability(n, p, k) - log_probability(n, p, mode)),
                    1e-12 + 2e-17 * n);
    }
}

static void picks_are_hypergeometric(void **state) {
    (void)state;
    const uint32_t sizes[] = {3, 0, 7, 3999999990U};
    const uint32_t wanted[] = {5, 1500000000};
    const double draws = draws_wanted() / 2;
    qn_rng rng = rng_of(1);
    for (size_t groups = 3; groups <= 4; groups++) {
        const double rest = groups == 4 ? sizes[3] : 0;
        const uint32_t k = wanted[groups - 3];
        double seen[4 * 8] = {0};
        double expected[4 * 8] = {0};
        for (uint32_t target = 0; target < 4 * 8; target++) {
            const uint32_t a = target / 8;
            const double others = (double)k - a - target % 8;
            if (others >= 0 && others <= rest) {
                expected[target] =
                    draws * (double)expl(log_choose(3, a) + log_choose(7, target % 8) +
                                         log_choose(rest, others) - log_choose(rest + 10, k));
            }
        }
        for (uint64_t d = 0; d < (uint64_t)draws; d++) {
            uint32_t picked[4] = {0};
            qn_pick(&rng, k, sizes, groups, picked);
            assert_true(picked[0] <= 3 && picked[1] == 0 && picked[2] <= 7);
            assert_int_equal(picked[0] + picked[2] + picked[3], k);
            seen[picked[0] * 8 + picked[2]]++;
        }
        assert_true(fit_of(seen, expected, sizeof seen / sizeof *seen) > FALSE_ALARM);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(draws_are_binomial_from_one_trial_to_four_billion),
        cmocka_unit_test(the_test_sees_a_mean_that_is_a_twentieth_of_a_deviation_off),
        cmocka_unit_test(a_certain_outcome_takes_no_draw),
        cmocka_unit_test(the_arithmetic_is_right_to_rounding),
        cmocka_unit_test(picks_are_hypergeometric)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
