#include <stdlib.h>

#include "host/theory/series.h"
#include "kernels/common/histogram.h"
#include "tests/theory/solved.h"

#define WALD (&qn_theory_wald)

static void matches_published_values(void **state) {
    (void)state;
    static const struct {
        const char *keys;
        double x1, x2, x50;
    } rows[] = {{"phi: 5, gamma: 0.5", 0.302788, 0.363516, 0.382396},
                {"phi: 2.5, gamma: 0", 0.150850, 0.151533, 0.154147},
                {"phi: 2, gamma: 1", 0.098353, 0.109048, 0.176703},
                {"phi: 1.5, gamma: 1", 0.042596, 0.024865, 0},
                {"phi: 5, v_min: none", 0.302788, 0.368109, 0.391986},
                {"phi: 2, mu: 3, x0: 0.1", 0.134191, 0.249768, 0.793200},
                {"phi: 5, density: 0.4, x0: 0.1", 0.158655, 0.227643, 0.298678},
                /* K replaces N, so a degree leaves the input as on a full graph. */
                {"phi: 5, degree: 100", 0.302788, 0.363516, 0.382396},
                {"phi: 5, initial_spikes: 150", 0.302788, 0.363516, 0.382396}};
    for (size_t k = 0; k < sizeof rows / sizeof *rows; k++) {
        solved wald = solve(WALD, study_of("{%s}", rows[k].keys));
        assert_near(value_of(&wald, "x_wald", 1), rows[k].x1, 1e-6);
        assert_near(value_of(&wald, "x_wald", 2), rows[k].x2, 1e-6);
        assert_near(value_of(&wald, "x_wald", 50), rows[k].x50, 1e-6);
        solved_free(&wald);
    }
}

static void activity_lasts_only_above_the_critical_phi(void **state) {
    (void)state;
    solved below = solve(WALD, study_of("{phi: 2.456500, gamma: 0, steps: 50000}"));
    solved above = solve(WALD, study_of("{phi: 2.456502, gamma: 0, steps: 50000}"));
    assert_near(value_of(&below, "x_wald", 50000), 0, 0);
    assert_true(value_of(&above, "x_wald", 50000) > 0.1);
    solved_free(&below);
    solved_free(&above);
}

typedef struct setting {
    double phi, mu, gamma, x0;
    bool floor;
} setting;

/* The equations as they are printed: every cohort is kept, and erfc is libm's. Returns the largest
 * difference from the three curves. */
static double gap_to_plain_recursion(setting s, uint32_t steps) {
    solved wald = solve(WALD, study_of("{phi: %.17g, mu: %.17g, gamma: %.17g, x0: %.17g, v_min: %s,"
                                       " steps: %u, neurons: 100, record: [intervals]}",
                                       s.phi, s.mu, s.gamma, s.x0, s.floor ? "0" : "none", steps));
    struct {
        double x, variance, charge, waiting;
    } *cohort = calloc(steps + 1, sizeof *cohort);
    const uint64_t bins = qn_min(steps, QN_MAX_INTERVAL_BINS);
    double intervals[QN_MAX_INTERVAL_BINS] = {0};
    double total = 0;
    double gap = 0;
    cohort[0].x = s.x0;
    for (uint32_t t = 1; t <= steps; t++) {
        cohort[t - 1].waiting = 1;
        for (uint32_t k = 0; k < t; k++) {
            const double u = (s.floor ? s.gamma / 2 : s.gamma) * cohort[k].charge + cohort[t - 1].x;
            const double p = u > 0 ? normal_tail((1 - s.mu * u) / (s.phi * sqrt(u))) : 0;
            const double first = p * cohort[k].waiting;
            const double size = k == 0 ? 1 : cohort[k].x;
            cohort[k].charge = u;
            cohort[k].waiting *= 1 - p;
            cohort[t].x += size * first;
            cohort[t].variance += size * first * (1 - first) + cohort[k].variance * first * first;
            intervals[qn_min(t - k, bins) - 1] += cohort[k].x * first;
            total += cohort[k].x * first;
        }
        gap = fmax(gap, fabs(value_of(&wald, "x_wald", t) - cohort[t].x));
        gap = fmax(gap, fabs(100 * value_of(&wald, "x_wald_var", t) - cohort[t].variance));
    }
    for (uint32_t bin = 0; bin < bins && total > 1e-12; bin++) {
        gap = fmax(gap, fabs(value_of(&wald, "intervals_wald", bin) - intervals[bin] / total));
    }
    free(cohort);
    solved_free(&wald);
    return gap;
}

static void equals_the_plain_recursion_at_random_settings(void **state) {
    (void)state;
    for (uint32_t k = 0; k < 60; k++) {
        const qn_block bits = qn_philox((qn_block){{k}}, (qn_seed){{7}});
        const setting s = {.phi = 0.5 + 6 * qn_uniform(bits.word[0]),
                           .mu = 6 * qn_uniform(bits.word[1]) - 3,
                           .gamma = qn_uniform(bits.word[2]),
                           .x0 = qn_uniform(bits.word[3]),
                           .floor = k % 2 == 0};
        assert_near(gap_to_plain_recursion(s, 150), 0, 1e-9);
    }
}

/* Little leak and rare spikes: thousands of cohorts matter, and must be thinned out. */
static void merging_cohorts_keeps_six_digits(void **state) {
    (void)state;
    const setting slow[] = {{0.5, 0, 1, 0.5, false},
                            {0.4, 0, 0.999, 0.8, false},
                            {1, -1, 1, 0.3, false},
                            {0.6, 0, 0.99, 0.6, false}};
    for (size_t k = 0; k < sizeof slow / sizeof *slow; k++) {
        assert_near(gap_to_plain_recursion(slow[k], 1500), 0, 1e-6);
    }
}

static void variance_starts_binomial_and_reaches_the_published_value(void **state) {
    (void)state;
    solved drawn = solve(WALD, study_of("phi: 5"));
    solved exact = solve(WALD, study_of("{phi: 5, initial_spikes: 150}"));
    assert_near(1000 * value_of(&drawn, "x_wald_var", 0), 0.15 * 0.85, 1e-12);
    assert_near(value_of(&exact, "x_wald_var", 0), 0, 0);
    assert_near(1000 * value_of(&drawn, "x_wald_var", 50), 0.38, 0.005);
    solved_free(&drawn);
    solved_free(&exact);
}

static void a_sample_is_the_mean_of_its_steps(void **state) {
    (void)state;
    solved steps = solve(WALD, study_of("{phi: 5, steps: 12}"));
    solved binned = solve(WALD, study_of("{phi: 5, steps: 12, bin: 2}"));
    assert_int_equal(length_of(&binned, "x_wald"), 7);
    assert_int_equal(length_of(&binned, "x_wald_var"), 0);
    assert_near(value_of(&binned, "x_wald", 0), 0.15, 0);
    for (uint64_t k = 1; k <= 6; k++) {
        assert_near(2 * value_of(&binned, "x_wald", k),
                    value_of(&steps, "x_wald", 2 * k - 1) + value_of(&steps, "x_wald", 2 * k),
                    1e-15);
    }
    solved_free(&steps);
    solved_free(&binned);
}

static void a_million_steps_come_in_pieces_and_do_not_drift(void **state) {
    (void)state;
    solved wald = solve(WALD, study_of("{phi: 5, steps: 1000000}"));
    assert_true(wald.largest_piece <= QN_SERIES_PIECE);
    assert_near(value_of(&wald, "x_wald", 1000000), 0.382396, 1e-6);
    solved_free(&wald);
}

static void stops_part_way(void **state) {
    (void)state;
    qn_study *study = study_of("{phi: 5, steps: 1000000}");
    const qn_point point = qn_study_point(study, 0);
    qn_stop stop = {0};
    solved wald = {.theory = WALD, .stop_on_write = &stop};
    assert_int_equal(solve_into(&wald, &point, 1, &stop), QN_STOPPED);
    assert_int_equal(length_of(&wald, "x_wald"), QN_SERIES_PIECE);
    solved_free(&wald);
    qn_study_free(study);
}

static void says_which_key_makes_it_inapplicable(void **state) {
    (void)state;
    assert_inapplicable(WALD, study_of("v_min: -1"), "v_min");
    assert_inapplicable(WALD, study_of("theta: 0"), "theta");
    assert_inapplicable(WALD, study_of("reset: 0.1"), "reset");
    assert_inapplicable(WALD, study_of("input: 0.1"), "input");
    assert_inapplicable(WALD, study_of("noise: 0.1"), "noise");
    assert_inapplicable(WALD, study_of("{phi: 5, degree: 3}"), "degree");
    assert_inapplicable(
        WALD, study_of("populations: [{name: a, fraction: 0.5}, {name: b, fraction: 0.5}]"),
        "populations");
    assert_caveat(WALD, study_of("{phi: 5, degree: 30}"), "wald takes");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matches_published_values),
        cmocka_unit_test(activity_lasts_only_above_the_critical_phi),
        cmocka_unit_test(equals_the_plain_recursion_at_random_settings),
        cmocka_unit_test(merging_cohorts_keeps_six_digits),
        cmocka_unit_test(variance_starts_binomial_and_reaches_the_published_value),
        cmocka_unit_test(a_sample_is_the_mean_of_its_steps),
        cmocka_unit_test(a_million_steps_come_in_pieces_and_do_not_drift),
        cmocka_unit_test(stops_part_way),
        cmocka_unit_test(says_which_key_makes_it_inapplicable)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
