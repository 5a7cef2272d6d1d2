#include "host/numerics/elementary.h"
#include "host/numerics/linear.h"
#include "host/numerics/normal.h"
#include "host/numerics/quadrature.h"
#include "host/numerics/roots.h"
#include "tests/check.h"

static void the_exponential_and_the_logarithms_match_libm(void **state) {
    (void)state;
    for (int k = 0; k <= 7000; k++) {
        const double x = k / 10.0;
        assert_near(qn_decay(x) / exp(-x), 1, 2e-16 * (2 + x));
        assert_near(qn_decay_series(x, false) / exp(-x), 1, 2e-16 * (2 + x));
        const double small = 0.9 * exp(-x);
        assert_near(qn_logarithm(small) / log(small), 1, 1e-15);
        assert_near(qn_log_one_plus(-small) / log1p(-small), 1, 1e-15);
    }
}

static void the_normal_tail_matches_libm(void **state) {
    (void)state;
    for (int k = -2000; k <= 2000; k++) {
        assert_near(qn_normal_tail(k / 100.0) / (erfc(k / 100.0 / sqrt(2)) / 2), 1, 2e-13);
    }
}

static void quadrature_is_exact_up_to_degree_31(void **state) {
    (void)state;
    for (int degree = 0; degree <= 31; degree++) {
        double sum = 0;
        for (size_t n = 0; n < QN_LEGENDRE_NODES; n++) {
            sum += qn_legendre_node(n).weight * pow(qn_legendre_node(n).value, degree);
        }
        assert_near(sum, degree % 2 ? 0 : 2.0 / (degree + 1), 2e-15);
    }
}

static double square_less(const void *subtracted, double x) {
    return x * x - *(const double *)subtracted;
}

static void bisection_ends_on_the_side_that_is_not_above_zero(void **state) {
    (void)state;
    const double two = 2;
    const double below_root = nextafter(M_SQRT2, 0);
    assert_near(qn_bisect(square_less, &two, 2, 0), below_root, 0);
    assert_near(qn_bisect(square_less, &two, -2, 0), -below_root, 0);
}

static void elimination_pivots_and_shows_a_singular_system(void **state) {
    (void)state;
    for (int scales = 0; scales < 2; scales++) {
        double rows[3][5] = {{0, 2, 1, -1}, {1e-20, 1, 1, 1}, {3, 1, -1, -2}};
        double x[3];
        qn_solve_linear(3, 5, rows, scales, x);
        assert_near(x[0], 1, 1e-15);
        assert_near(x[1], -2, 1e-15);
        assert_near(x[2], 3, 1e-15);
        double singular[2][3] = {{1, 2, 1}, {2, 4, 1}};
        qn_solve_linear(2, 3, singular, scales, x);
        assert_false(isfinite(x[1]));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_exponential_and_the_logarithms_match_libm),
        cmocka_unit_test(the_normal_tail_matches_libm),
        cmocka_unit_test(quadrature_is_exact_up_to_degree_31),
        cmocka_unit_test(bisection_ends_on_the_side_that_is_not_above_zero),
        cmocka_unit_test(elimination_pivots_and_shows_a_singular_system)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
