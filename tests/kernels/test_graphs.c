/* The statistics of the graphs that studies give. */
#include <stdlib.h>

#include "host/engine/point_batch.h"
#include "host/schema/law.h"
#include "kernels/common/row.h"
#include "tests/check.h"

#define NEURONS 1500

static qn_graph graph_of(const char *yaml) {
    qn_error error;
    qn_study *study = NULL;
    assert_ok(qn_study_parse(yaml, (const char *const[]){"theory=none", NULL}, &study, &error));
    const qn_point point = qn_study_point(study, 0);
    const qn_graph graph = qn_point_batch(&point).graph;
    qn_study_free(study);
    return graph;
}

/* Classes are pooled until each expects 20. */
static void assert_binomial(const uint32_t *degrees, size_t count, double trials, double p) {
    static double seen[NEURONS + 1];
    memset(seen, 0, sizeof seen);
    for (size_t i = 0; i < count; i++) {
        seen[degrees[i]]++;
    }
    double chi_square = 0;
    double classes = 0;
    double observed = 0;
    double expected = 0;
    double left = (double)count;
    for (int k = 0; k <= trials; k++) {
        const double share = exp(lgamma(trials + 1) - lgamma(k + 1) - lgamma(trials - k + 1) +
                                 k * log(p) + (trials - k) * log1p(-p));
        observed += seen[k];
        expected += share * (double)count;
        left -= share * (double)count;
        if ((expected >= 20 && left >= 20) || k == trials) {
            chi_square += pow(observed - expected, 2) / expected;
            classes++;
            observed = expected = 0;
        }
    }
    assert_true(classes >= 5);
    assert_true(chi_square < classes - 1 + 4 * sqrt(2 * (classes - 1)));
}

static void check_degrees(const char *yaml, double trials, double p) {
    enum {
        NETWORKS = 3
    };
    static uint32_t in[NETWORKS * NEURONS];
    static uint32_t out[NETWORKS * NEURONS];
    const qn_graph graph = graph_of(yaml);
    memset(in, 0, sizeof in);
    memset(out, 0, sizeof out);
    for (uint32_t k = 0; k < NETWORKS * NEURONS; k++) {
        for (qn_row row = qn_row_of(&graph, k / NEURONS, k % NEURONS); qn_row_next(&row);) {
            assert_true(graph.self_connections || row.target != row.source);
            in[k - k % NEURONS + row.target]++;
            out[k]++;
        }
    }
    assert_binomial(in, sizeof in / sizeof *in, trials, p);
    assert_binomial(out, sizeof out / sizeof *out, trials, p);
}

static void degrees_are_binomial(void **state) {
    (void)state;
    check_degrees("{neurons: 1500, density: 0.002}", NEURONS, 0.002);
    check_degrees("{neurons: 1500, density: 0.4}", NEURONS, 0.4);
    check_degrees("{neurons: 1500, density: 0.99}", NEURONS, 0.99);
    check_degrees("{neurons: 1500, degree: 30, self_connections: false}", NEURONS - 1,
                  30.0 / (NEURONS - 1));
    check_degrees("{neurons: 1500, degree: 0.5, degree_log_power: 2}", NEURONS,
                  0.5 * pow(log(NEURONS), 2) / NEURONS);
}

/* In standard errors, over 100 rows. */
static double correlation(const char *one, const char *other, uint32_t networks_on,
                          uint32_t rows_on) {
    const qn_graph a = graph_of(one);
    const qn_graph b = graph_of(other);
    double sum = 0;
    uint32_t count = 0;
    for (uint32_t source = 0; source < 100; source++) {
        qn_row left = qn_row_of(&a, networks_on, source + rows_on);
        qn_row right = qn_row_of(&b, 0, source);
        for (; qn_row_next(&left) && qn_row_next(&right); count++) {
            sum += left.weight * right.weight / QN_WEIGHT_VARIANCE;
        }
    }
    return sum / sqrt(count);
}

static void weights_are_uncorrelated(void **state) {
    (void)state;
    assert_true(correlation("seed: 1", "{seed: 1, phi: 2}", 0, 0) > 300); /* the same draws */
    assert_near(correlation("seed: 1", "seed: 1", 0, 1), 0, 4);
    assert_near(correlation("seed: 1", "seed: 1", 1, 0), 0, 4);
    assert_near(correlation("seed: 0", "seed: 1", 0, 0), 0, 4);
    assert_near(correlation("seed: 1", "seed: 2", 1, 0), 0, 4);
    assert_near(correlation("seed: 1", "seed: 4294967297", 0, 0), 0, 4);
    assert_near(correlation("neurons: 1000", "neurons: 1001", 0, 0), 0, 4);
    assert_near(correlation("{independent: true, phi: 1}", "{independent: true, phi: 2}", 0, 0), 0,
                4);
}

static void a_matrix_is_not_symmetric_or_banded(void **state) {
    (void)state;
    static int16_t matrix[400][400];
    const qn_graph graph = graph_of("neurons: 400");
    for (uint32_t source = 0; source < 400; source++) {
        for (qn_row row = qn_row_of(&graph, 0, source); qn_row_next(&row);) {
            matrix[source][row.target] = (int16_t)row.weight;
        }
    }
    for (int lag = 0; lag <= 16; lag++) { /* 0 stands for the transpose */
        double sum = 0;
        for (int j = 0; j < 400; j++) {
            for (int i = 0; i < j; i++) {
                sum += matrix[j][i] * (lag == 0 ? matrix[i][j] : matrix[j][(i + lag) % 400]);
            }
        }
        assert_near(sum / QN_WEIGHT_VARIANCE / sqrt(400 * 399 / 2.0), 0, 4);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(degrees_are_binomial),
                                       cmocka_unit_test(weights_are_uncorrelated),
                                       cmocka_unit_test(a_matrix_is_not_symmetric_or_banded)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
