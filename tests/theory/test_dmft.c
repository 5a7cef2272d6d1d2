#include <stdlib.h>

#include "host/theory/dmft/replicate.h"
#include "tests/theory/solved.h"

#define DMFT (&qn_theory_dmft)
#define EVERYTHING                                                                                 \
    "mu: 1, noise: 0.2, replicas: 2, steps: 12, theory_samples: 16384, "                           \
    "populations: [{name: a, fraction: 0.7}, {name: b, fraction: 0.3, theta: 2}]"

static double mean_from(const solved *dmft, uint64_t first) {
    const uint64_t end = length_of(dmft, "x_dmft");
    double sum = 0;
    for (uint64_t t = first; t < end; t++) {
        sum += value_of(dmft, "x_dmft", t);
    }
    return sum / (double)(end - first);
}

static void matches_independent_steady_values(void **state) {
    (void)state;
    static const struct {
        const char *keys;
        double steady; /* good to 0.001 */
    } rows[] = {{"phi: 5, gamma: 0.5", 0.378},
                {"phi: 5, gamma: 1", 0.384},
                {"phi: 1.5, gamma: 1", 0.088},
                {"phi: 5, gamma: 0.9, v_min: none", 0.324},
                {"phi: 2, gamma: 0, mu: 1, noise: 0.3", 0.188692}};
    for (size_t k = 0; k < sizeof rows / sizeof *rows; k++) {
        solved dmft = solve(DMFT, study_of("{%s}", rows[k].keys));
        assert_near(mean_from(&dmft, 41), rows[k].steady,
                    3 * hypot(0.001, value_of(&dmft, "x_dmft_tail_sem", 41)));
        solved_free(&dmft);
    }
}

static void the_defaults_reach_a_thousandth_on_the_papers_ensemble(void **state) {
    (void)state;
    solved dmft = solve(DMFT, study_of("phi: 5"));
    double squares = 0;
    for (uint64_t t = 1; t <= 50; t++) {
        squares += pow(value_of(&dmft, "x_dmft_sem", t), 2);
    }
    assert_true(sqrt(squares / 50) < 0.001);
    solved_free(&dmft);
}

typedef struct binary {
    double phi, mu, noise, x0;
} binary;

static double binary_next(binary b, double x) {
    return normal_tail((1 - b.mu * x) / sqrt(b.phi * b.phi * x + b.noise * b.noise));
}

static solved solve_binary(binary b, uint32_t steps, uint32_t samples, uint32_t seed) {
    return solve(DMFT, study_of("{gamma: 0, phi: %g, mu: %g, noise: %g, x0: %g, steps: %u, "
                                "theory_samples: %u, seed: %u}",
                                b.phi, b.mu, b.noise, b.x0, steps, samples, seed));
}

static void follows_the_closed_form_without_leak(void **state) {
    (void)state;
    /* The last starts with far fewer spikes than one sample in a replicate. */
    const binary cases[] = {{2, 1, 0.3, 0.15}, {2.5, 0, 0, 0.15}, {1.5, 0, 0, 0.15},
                            {1, 4, 0.2, 0.3},  {0, 1, 0.8, 0},    {5, -3, 0, 1},
                            {1000, 0, 0, 1e-6}};
    for (uint32_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        solved dmft = solve_binary(cases[k], 20, 262144, k);
        double x = cases[k].x0;
        for (uint64_t t = 0; t <= 20; t++) {
            assert_near(value_of(&dmft, "x_dmft", t), x, 4.5 * value_of(&dmft, "x_dmft_sem", t));
            assert_true(value_of(&dmft, "x_dmft_sem", t) < 0.004);
            x = binary_next(cases[k], x);
        }
        solved_free(&dmft);
    }
}

/* Student's law with 15 degrees of freedom puts 66.7% within one error and 93.6% within two. */
static void assert_coverage(const double *scores, uint32_t count) {
    double within[2] = {0};
    for (uint32_t k = 0; k < count; k++) {
        within[0] += fabs(scores[k]) <= 1;
        within[1] += fabs(scores[k]) <= 2;
    }
    assert_near(within[0] / count, 0.667, 3 * sqrt(0.667 * 0.333 / count));
    assert_near(within[1] / count, 0.936, 3 * sqrt(0.936 * 0.064 / count));
}

static void error_bars_cover_the_truth_as_often_as_they_claim(void **state) {
    (void)state;
    enum {
        SEEDS = 400
    };
    const binary b = {3, 1, 0.3, 0.15};
    double x = b.x0;
    double tail = 0;
    for (int t = 1; t <= 8; t++) {
        x = binary_next(b, x);
        tail += t >= 3 ? x / 6 : 0;
    }
    double last[SEEDS];
    double window[SEEDS];
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        solved dmft = solve_binary(b, 8, 65536, seed);
        last[seed] = (value_of(&dmft, "x_dmft", 8) - x) / value_of(&dmft, "x_dmft_sem", 8);
        window[seed] = (mean_from(&dmft, 3) - tail) / value_of(&dmft, "x_dmft_tail_sem", 3);
        solved_free(&dmft);
    }
    assert_coverage(last, SEEDS);
    assert_coverage(window, SEEDS);
}

/* Just above the critical phi, many replicates this small die by chance; the infinite network
 * does not. The scatter alone would miss the truth by several errors. */
static void deaths_by_chance_widen_the_error(void **state) {
    (void)state;
    const binary b = {2.47, 0, 0, 0.15};
    double x = b.x0;
    for (int t = 1; t <= 60; t++) {
        x = binary_next(b, x);
    }
    double shortfall = 0;
    for (uint32_t seed = 0; seed < 10; seed++) {
        solved dmft = solve_binary(b, 60, 32768, seed);
        shortfall += (x - value_of(&dmft, "x_dmft", 60)) / 10;
        assert_near(value_of(&dmft, "x_dmft", 60), x, 2 * value_of(&dmft, "x_dmft_sem", 60));
        solved_free(&dmft);
    }
    assert_true(shortfall > 0.02);
}

static void activity_too_rare_to_sample_is_not_claimed_to_be_zero(void **state) {
    (void)state;
    solved dmft = solve_binary((binary){0, 0, 0.18, 0}, 3, 8192, 1);
    assert_near(value_of(&dmft, "x_dmft", 3), 0, 0);
    assert_near(value_of(&dmft, "x_dmft_sem", 3), 1.0 / 512, 1e-12);
    solved_free(&dmft);
}

static void uniform_weights_without_noise_are_exact(void **state) {
    (void)state;
    /* The potential climbs 0.4, 0.8, 1.2 until the input ends. */
    solved clock = solve(DMFT, study_of("{gamma: 1, input: 0.4, input_until: 7, steps: 12}"));
    for (uint64_t t = 1; t <= 12; t++) {
        assert_near(value_of(&clock, "x_dmft", t), t == 3 || t == 6, 1e-15);
        assert_near(value_of(&clock, "x_dmft_sem", t), 0, 0);
    }
    solved tie = solve(DMFT, study_of("{mu: 10, initial_spikes: 100}"));
    solved short_of_it = solve(DMFT, study_of("{mu: 10, initial_spikes: 99}"));
    assert_near(value_of(&tie, "x_dmft", 50), 1, 1e-15);
    assert_near(value_of(&short_of_it, "x_dmft", 50), 0, 0);
    solved inexact = solve(DMFT, study_of("{neurons: 4100, mu: 41, initial_spikes: 100}"));
    assert_near(value_of(&inexact, "x_dmft", 50), 1, 1e-15);
    solved_free(&inexact);
    solved_free(&clock);
    solved_free(&tie);
    solved_free(&short_of_it);
}

/* With equal weights, a neuron fires if 110 of its synapses carry a spike; their number is Poisson
 * with mean 100. Without the variance of that number, none would. */
static void a_fixed_degree_keeps_the_variance_of_the_synapse_count(void **state) {
    (void)state;
    solved dmft = solve(DMFT, study_of("{neurons: 1e6, degree: 400, mu: 10, x0: 0.25, "
                                       "theta: %g, steps: 1}",
                                       109.5 * 10 / 400));
    double fires = 0;
    for (int count = 110; count < 300; count++) {
        fires += exp(count * log(100) - 100 - lgamma(count + 1));
    }
    assert_near(value_of(&dmft, "x_dmft", 1), fires, 0.003);
    solved_free(&dmft);
}

/* Twins' fields have the correlation r = q / x, and at threshold 0 two such normals differ in sign
 * with probability arccos(r) / pi. */
static void twins_follow_the_arccosine_law(void **state) {
    (void)state;
    solved dmft = solve(DMFT, study_of("{phi: 1, gamma: 0, theta: 0, v_min: none, x0: 0.9, "
                                       "replicas: 2, steps: 8}"));
    double x = 0.9;
    double distance = 2 * 0.9 * 0.1;
    for (uint64_t t = 0; t <= 8; t++) {
        assert_near(value_of(&dmft, "distance_dmft", t), distance,
                    4 * value_of(&dmft, "distance_dmft_sem", t) + 1e-15);
        assert_true(value_of(&dmft, "distance_dmft_sem", t) < 0.002);
        distance = acos(1 - distance / 2 / x) / M_PI;
        x = 0.5;
    }
    solved_free(&dmft);
}

static void twins_that_start_alike_never_part(void **state) {
    (void)state;
    solved dmft = solve(DMFT, study_of("{phi: 5, x0: 1, replicas: 2, theory_samples: 8192}"));
    assert_true(value_of(&dmft, "x_dmft", 50) > 0.3);
    assert_near(value_of(&dmft, "distance_dmft", 50), 0, 0);
    solved_free(&dmft);
}

static void threads_and_sweeps_change_no_bit_but_the_seed_does(void **state) {
    (void)state;
    for (int independent = 0; independent < 2; independent++) {
        const char *flag = independent ? "true" : "false";
        solved alone = solve(DMFT, study_of("{phi: 4, independent: %s, " EVERYTHING "}", flag));
        solved other =
            solve(DMFT, study_of("{phi: 4, independent: %s, seed: 2, " EVERYTHING "}", flag));
        assert_false(same_bits(&alone, &other));
        qn_study *sweep = study_of("{phi: [3, 4], independent: %s, " EVERYTHING "}", flag);
        const qn_point point = qn_study_point(sweep, 1);
        for (int threads = 2; threads <= 7; threads += 5) {
            solved swept = {.theory = DMFT};
            assert_int_equal(solve_into(&swept, &point, threads, NULL), QN_OK);
            assert_true(same_bits(&alone, &swept));
            solved_free(&swept);
        }
        qn_study_free(sweep);
        solved_free(&alone);
        solved_free(&other);
    }
}

static void *results_on(const qn_backend *backend, int device, const qn_point *point,
                        size_t *bytes) {
    qn_error error;
    *bytes = 2 * DMFT->replicates(point).bytes;
    const qn_replicate_job job = {point,         3, 2, backend, {device, 3, .always_split = true},
                                  malloc(*bytes)};
    assert_int_equal(DMFT->sample(&job, &error), QN_OK);
    return job.results;
}

/* The dynamics is chaotic, so one spike that differs would show by the end. These have noise,
 * twins, uniform draws, variants, neurons without input, the ring and measures. */
static void every_instruction_set_gives_the_results_of_the_reference(void **state) {
    (void)state;
    const char *const studies[] = {("phi: 4, " EVERYTHING),
                                   "phi: 6, steps: 20, graph: core, density: 0.5",
                                   "model: stochastic, phi: 3, steps: 30",
                                   "model: stochastic, phi: 3, steps: 30, time_scale: 2",
                                   "model: alpha, phi: 2, input: 3, dt: 0.05",
                                   "model: alpha, phi: 2, input: 3, dt: 0.05, cutoff: 0.3"};
    for (size_t s = 0; s < sizeof studies / sizeof *studies; s++) {
        qn_study *study = study_of("{%s%s}", s > 0 ? "theory_samples: 8192, " : "", studies[s]);
        const qn_point point = qn_study_point(study, 0);
        size_t bytes;
        qn_outcome *expected = results_on(&qn_backend_reference, 0, &point, &bytes);
        assert_true(expected[qn_study_steps(study)].column[QN_OUTCOME_ACTIVITY] > 0.02);
        for (int path = 0; path < QN_CPU_PATH_COUNT; path++) {
            if (qn_cpu_path_kernels(path) != NULL) {
                void *results = results_on(&qn_backend_cpu, path, &point, &bytes);
                assert_memory_equal(results, expected, bytes);
                free(results);
            }
        }
        free(expected);
        qn_study_free(study);
    }
}

/* Past as many steps as there are samples, the factor is full and the spikes are no longer kept. */
static void more_steps_than_samples_take_no_more_memory_and_stay_right(void **state) {
    (void)state;
    qn_study *study = study_of("{phi: 5, gamma: 0, x0: 1, steps: 700, theory_steps: 700, "
                               "theory_samples: 8192}");
    const qn_point point = qn_study_point(study, 0);
    qn_sampling shorter;
    qn_sampling longer;
    qn_sampling_plan(&shorter, &point, QN_TILE + QN_SPARE_COLUMNS);
    qn_sampling_plan(&longer, &point, 10000);
    assert_near(qn_backend_cpu.requirements(&longer.batch).network_bytes,
                qn_backend_cpu.requirements(&shorter.batch).network_bytes, 0);
    double x = 1;
    for (int t = 0; t < 100; t++) {
        x = binary_next((binary){5}, x);
    }
    solved dmft = solve(DMFT, study);
    assert_near(mean_from(&dmft, 600), x, 4 * value_of(&dmft, "x_dmft_tail_sem", 600));
    assert_true(value_of(&dmft, "x_dmft_tail_sem", 600) < 0.005);
    solved_free(&dmft);
}

static void the_horizon_cuts_the_curve_at_a_whole_sample(void **state) {
    (void)state;
    const char *keys = "phi: 5, steps: 20, theory_samples: 8192";
    solved whole = solve(DMFT, study_of("{%s}", keys));
    solved cut = solve(DMFT, study_of("{%s, bin: 2, theory_steps: 9}", keys));
    solved start = solve(DMFT, study_of("{%s, bin: 10, theory_steps: 9}", keys));
    assert_int_equal(length_of(&cut, "x_dmft"), 5);
    assert_int_equal(length_of(&cut, "x_dmft_tail_sem"), 0);
    assert_int_equal(length_of(&start, "x_dmft"), 1);
    assert_near(2 * value_of(&cut, "x_dmft", 4),
                value_of(&whole, "x_dmft", 7) + value_of(&whole, "x_dmft", 8), 1e-15);
    solved_free(&whole);
    solved_free(&cut);
    solved_free(&start);
}

static void says_where_it_stops_or_is_rough(void **state) {
    (void)state;
    assert_caveat(DMFT, study_of("{phi: 5, steps: 200}"), NULL);
    assert_caveat(DMFT, study_of("{phi: 5, steps: 300, bin: 3}"), "step 198 of 300; raise theory_");
    assert_caveat(DMFT, study_of("{phi: 5, steps: 200, theory_samples: 1e8, replicas: 2}"),
                  "theory_samples");
    assert_caveat(DMFT, study_of("{phi: 5, degree: 100}"), NULL);
    assert_caveat(DMFT, study_of("{phi: 5, neurons: 20}"), NULL);
    assert_caveat(DMFT, study_of("{phi: 5, degree: [200, 30], steps: 999}"), "30 synapses");
    assert_caveat(DMFT, study_of("{phi: 5, density: 0.05}"), "50 synapses that density");
    assert_caveat(DMFT, study_of("{mu: 5, density: 0.5}"), "give degree");
    assert_caveat(DMFT, study_of("{mu: 1, phi: 5, density: 0.5}"), NULL);
    assert_inapplicable(DMFT, study_of("{phi: 5, degree: 9}"), "degree");
    assert_inapplicable(DMFT, study_of("{phi: 5, degree: 10, self_connections: false}"), NULL);
    assert_inapplicable(DMFT, study_of("{phi: 5, density: 0.001}"), NULL);
}

static void a_stop_leaves_nothing_written(void **state) {
    (void)state;
    qn_study *study = study_of("{phi: 5, steps: 10000, theory_steps: 10000, theory_samples: 8192}");
    const qn_point point = qn_study_point(study, 0);
    const qn_stop stop = {1};
    solved dmft = {.theory = DMFT};
    assert_int_equal(solve_into(&dmft, &point, 2, &stop), QN_STOPPED);
    assert_int_equal(length_of(&dmft, "x_dmft"), 0);
    qn_study_free(study);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matches_independent_steady_values),
        cmocka_unit_test(the_defaults_reach_a_thousandth_on_the_papers_ensemble),
        cmocka_unit_test(follows_the_closed_form_without_leak),
        cmocka_unit_test(error_bars_cover_the_truth_as_often_as_they_claim),
        cmocka_unit_test(deaths_by_chance_widen_the_error),
        cmocka_unit_test(activity_too_rare_to_sample_is_not_claimed_to_be_zero),
        cmocka_unit_test(uniform_weights_without_noise_are_exact),
        cmocka_unit_test(a_fixed_degree_keeps_the_variance_of_the_synapse_count),
        cmocka_unit_test(twins_follow_the_arccosine_law),
        cmocka_unit_test(twins_that_start_alike_never_part),
        cmocka_unit_test(threads_and_sweeps_change_no_bit_but_the_seed_does),
        cmocka_unit_test(every_instruction_set_gives_the_results_of_the_reference),
        cmocka_unit_test(more_steps_than_samples_take_no_more_memory_and_stay_right),
        cmocka_unit_test(the_horizon_cuts_the_curve_at_a_whole_sample),
        cmocka_unit_test(says_where_it_stops_or_is_rough),
        cmocka_unit_test(a_stop_leaves_nothing_written)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
