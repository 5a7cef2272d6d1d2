/* The normals of deferred weights, against their law. */
#include "kernels/common/deferred.h"
#include "tests/check.h"

#define LIMIT 4.5 /* standard errors */
#define PAIRS 4000000

static double upper_tail(double z) {
    return erfc(z / M_SQRT2) / 2;
}

static double normal_of(uint32_t pair, uint32_t column) {
    return (double)qn_normal_of_pair(pair, column) / QN_NORMAL_ONE;
}

static uint32_t sample(uint32_t draw) {
    return qn_deferred_pair((qn_seed){{7, 1}}, 3, 0, 5, draw);
}

/* With every angle, so that the law follows from Box and Muller's, out to the last tail. */
static void a_pair_is_box_and_mullers_to_within_its_rounding(void **state) {
    (void)state;
    const uint32_t radii[] = {0, 2, 1000, 1U << 20, 1U << 28, 1U << 31, 0xF0000000, UINT32_MAX};
    for (size_t k = 0; k < sizeof radii / sizeof *radii; k++) {
        const double radius = sqrt(-2 * log(((radii[k] >> 1) + 0.5) / 0x1p31));
        static bool seen[65536];
        memset(seen, 0, sizeof seen);
        for (uint32_t bits = 0; bits < 65536; bits++) {
            double angle = ((bits >> 3) + 0.5) * M_PI / 32768;
            angle = bits & 4 ? M_PI / 2 - angle : angle;
            angle = bits & 1 ? M_PI - angle : angle;
            angle = bits & 2 ? 2 * M_PI - angle : angle;
            const uint32_t pair = qn_normal_pair(radii[k], bits);
            assert_near(normal_of(pair, 0), radius * cos(angle), 0.52 / QN_NORMAL_ONE);
            assert_near(normal_of(pair, 1), radius * sin(angle), 0.52 / QN_NORMAL_ONE);
            const size_t sector = (size_t)(angle * 32768 / M_PI);
            assert_false(seen[sector]);
            seen[sector] = true;
        }
    }
}

static void normals_have_the_right_moments_and_tails(void **state) {
    (void)state;
    const double moments[] = {1, 0, 1, 0, 3, 0, 15, 0, 105, 0, 945, 0, 10395};
    for (uint32_t column = 0; column < 2; column++) {
        double sums[7] = {0};
        double beyond[2][9] = {{0}}; /* [sign][half sigmas] */
        for (uint32_t draw = 0; draw < PAIRS; draw++) {
            const double z = normal_of(sample(draw), column);
            double power = 1;
            for (size_t k = 1; k < 7; k++) {
                sums[k] += power *= z;
            }
            for (size_t k = 0; k < 9 && 2 * fabs(z) > (double)k; k++) {
                beyond[z < 0][k]++;
            }
        }
        for (size_t k = 1; k < 7; k++) {
            const double variance = moments[2 * k] - moments[k] * moments[k];
            assert_near(sums[k] / PAIRS, moments[k], LIMIT * sqrt(variance / PAIRS));
        }
        for (size_t k = 0; k < 9; k++) {
            const double p = upper_tail((double)k / 2 + 0.5 / QN_NORMAL_ONE);
            assert_near(beyond[0][k] / PAIRS, p, LIMIT * sqrt(p * (1 - p) / PAIRS));
            assert_near(beyond[1][k] / PAIRS, p, LIMIT * sqrt(p * (1 - p) / PAIRS));
        }
    }
}

#define SIDE 16

/* One of SIDE cells that are equally likely. */
static size_t cell_of(uint32_t pair, uint32_t column) {
    return (size_t)(SIDE * upper_tail(normal_of(pair, column) + 0.25 / QN_NORMAL_ONE));
}

/* Within a pair, and between draws, pairs, source populations and networks. */
static void normals_are_independent(void **state) {
    (void)state;
    enum {
        PARTNERS = 6,
        DRAWS = 400000
    };
    static double counts[PARTNERS][SIDE][SIDE];
    const qn_seed seed = {{7, 1}};
    for (uint32_t draw = 0; draw < 2 * DRAWS; draw += 2) {
        const uint32_t pair = sample(draw);
        const size_t partners[PARTNERS] = {cell_of(pair, 1),
                                           cell_of(sample(draw + 1), 0),
                                           cell_of(qn_deferred_pair(seed, 3, 0, 6, draw), 0),
                                           cell_of(qn_deferred_pair(seed, 3, 0, 4, draw), 1),
                                           cell_of(qn_deferred_pair(seed, 3, 1, 5, draw), 0),
                                           cell_of(qn_deferred_pair(seed, 4, 0, 5, draw), 0)};
        for (size_t k = 0; k < PARTNERS; k++) {
            counts[k][cell_of(pair, 0)][partners[k]]++;
        }
    }
    const double cells = SIDE * SIDE;
    for (size_t k = 0; k < PARTNERS; k++) {
        double chi_square = 0;
        for (size_t cell = 0; cell < (size_t)SIDE * SIDE; cell++) {
            chi_square += pow(counts[k][cell / SIDE][cell % SIDE] - DRAWS / cells, 2);
        }
        assert_near(chi_square * cells / DRAWS, cells - 1, LIMIT * sqrt(2 * (cells - 1)));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pair_is_box_and_mullers_to_within_its_rounding),
        cmocka_unit_test(normals_have_the_right_moments_and_tails),
        cmocka_unit_test(normals_are_independent)};
    return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
