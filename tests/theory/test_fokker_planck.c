/* The theory `meanfield` of the `diffusion` model, against closed forms and reference values. */
#include <stdio.h>

#include "host/theory/fokker_planck/threshold.h"
#include "tests/theory/solved.h"

#define MODEL "model: diffusion\n"
#define HALVES "populations: [{name: a, fraction: 0.25}, {name: b, fraction: 0.75, v0: 0.7}]\n"

static solved solution(qn_study *study) {
    return solve(&qn_theory_fokker_planck, study);
}

/* Per neuron, over the first `samples` after the start, in one of `width` columns. */
static double spikes_in(const solved *result, const char *curve, uint64_t samples, uint64_t width,
                        uint64_t column) {
    double sum = 0;
    for (uint64_t sample = 0; sample <= samples; sample++) {
        sum += value_of(result, curve, sample * width + column);
    }
    return sum;
}

static double spikes_of(const solved *result) {
    return spikes_in(result, "x_meanfield", length_of(result, "x_meanfield") - 1, 1, 0);
}

static double uncoupled_spikes(double v0, double noise, double time) {
    double sum = 0;
    for (int k = 1; k < 100; k++) {
        sum += erfc((k - v0) / (noise * sqrt(2 * time)));
    }
    return sum;
}

/* With no synapses there is no threshold to search for. */
static void uncoupled_neurons_follow_the_closed_form(void **state) {
    (void)state;
    static const double cases[][3] = {
        {0.8, 1, 0.03}, {0.999, 0.3, 0.001}, {-2, 3, 10}, {0.5, 0.1, 40}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const double *c = cases[k];
        solved result = solution(study_of(MODEL "density: 0\nv0: %g\nnoise: %g\nduration: %g\n"
                                                "dt: %g",
                                          c[0], c[1], c[2], c[2] / 100));
        const double all = uncoupled_spikes(c[0], c[1], c[2]);
        for (uint64_t sample = 10; sample <= 100; sample += 10) {
            assert_near(spikes_in(&result, "x_meanfield", sample, 1, 0),
                        uncoupled_spikes(c[0], c[1], c[2] * (double)sample / 100), 1e-3 * all);
        }
        assert_true(isnan(value_of(&result, "blowup_mu", 0)));
        solved_free(&result);
    }
}

static void the_reference_values_are_met(void **state) {
    (void)state;
    solved result = solution(study_of(MODEL "mu: 0.3"));
    assert_near(spikes_of(&result), 0.56404, 2e-4);
    assert_true(isnan(value_of(&result, "blowup_time", 0)));
    assert_near(value_of(&result, "blowup_mu", 0), 0.384, 5e-4);
    assert_near(value_of(&result, "blowup_mu_bound", 0), 0.539626, 1e-6);
    solved_free(&result);

    result = solution(study_of(MODEL "mu: 0.68\ndensity: 0.5\nbin: 100"));
    assert_near(100 * spikes_of(&result), 0.72487, 4e-4);
    assert_near(value_of(&result, "blowup_mu", 0), 0.768, 1e-3);
    solved_free(&result);

    result = solution(study_of(MODEL "mu: 0.45\ndegree: 500"));
    assert_near(value_of(&result, "blowup_time", 0), 0.0132, 5e-5);
    assert_int_equal(length_of(&result, "x_meanfield"),
                     1 + (uint64_t)(value_of(&result, "blowup_time", 0) / 1e-5));
    solved_free(&result);
}

/* Siegert's mean time from 0 to 1, with the kicks as a shift of the rest. */
static double stationary_rate(double mu, double leak, double rest, double noise) {
    double rate = 1;
    for (int round = 0; round < 100; round++) {
        const double scale = sqrt(leak) / noise;
        double sum = 0;
        for (int k = 0; k < 1000; k++) {
            const double u = ((k + 0.5) / 1000 - rest - mu * rate / leak) * scale;
            sum += exp(u * u) * erfc(-u) * scale / 1000;
        }
        rate += (leak / (sqrt(M_PI) * sum) - rate) / 2;
    }
    return rate;
}

static void the_rate_settles_at_siegerts(void **state) {
    (void)state;
    assert_near(stationary_rate(0.3, 1, 1.2, 0.5), 1.06013, 1e-5);
    static const double cases[][4] = {{0.3, 1, 1.2, 0.5}, {-2, 3, 1.5, 0.8}, {0.1, 2, -0.5, 1}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const double *c = cases[k];
        solved result = solution(study_of(MODEL "mu: %g\nleak: %g\nrest: %g\nnoise: %g\nv0: 0.2\n"
                                                "duration: 20\ndt: 0.1",
                                          c[0], c[1], c[2], c[3]));
        const double expected = stationary_rate(c[0], c[1], c[2], c[3]);
        assert_near(value_of(&result, "x_meanfield", 200) / 0.1, expected, 2e-3 * expected);
        solved_free(&result);
    }
}

static void a_core_is_a_full_graph_beside_lone_neurons(void **state) {
    (void)state;
    solved result = solution(study_of(MODEL "graph: core\ndensity: 0.4\nmu: 0.75"));
    assert_near(spikes_of(&result), 0.4 * 0.56404 + 0.6 * 0.248213, 2e-4);
    assert_near(value_of(&result, "blowup_mu", 0), 0.384 / 0.4, 2e-3);
    solved_free(&result);
}

static double bound_for(qn_study *study) {
    const qn_point point = qn_study_point(study, 0);
    const qn_diffusion_system system = qn_diffusion_system_of(&point);
    qn_study_free(study);
    return qn_blowup_bound(&system);
}

static void the_bound_is_the_papers(void **state) {
    (void)state;
    assert_near(bound_for(study_of(MODEL "graph: targets\ndensity: 0.734592")), 0.734592, 2e-6);
    assert_near(bound_for(study_of(MODEL "v0: 0.3")), 1, 1e-6);
    assert_near(bound_for(study_of(MODEL "leak: 5")), expm1(10) / (10 * exp(8)), 1e-9);
    assert_near(bound_for(study_of(MODEL "leak: 10\nnoise: 2\nrest: -1")),
                expm1(10) / (10 * exp(8)), 1e-9);
    assert_true(isnan(bound_for(study_of(MODEL HALVES "mu_blocks: [[1, -1], [1, 1]]"))));
}

static void blocks_run_from_source_to_target(void **state) {
    (void)state;
    solved result = solution(study_of(MODEL HALVES "mu: 0.3\nmu_blocks: [[1, -1e-9], [0, 0]]"));
    const double alone = uncoupled_spikes(0.7, 1, 0.03);
    assert_near(spikes_in(&result, "population_meanfield", 3000, 2, 0), 0.56404, 3e-4);
    assert_near(spikes_in(&result, "population_meanfield", 3000, 2, 1), alone, 1e-4);
    assert_near(spikes_of(&result), 0.25 * 0.56404 + 0.75 * alone, 2e-4);
    solved_free(&result);
}

static void a_population_that_is_only_driven_hard_does_not_blow_up(void **state) {
    (void)state;
    solved result = solution(study_of(MODEL HALVES "mu: 30\nmu_blocks: [[0, -1e-9], [1, 0]]"));
    assert_true(isnan(value_of(&result, "blowup_time", 0)));
    /* It loses 1 for each unit of kick, give or take where its potentials end. */
    assert_near(spikes_in(&result, "population_meanfield", 3000, 2, 1), 30 * 0.248213, 0.7);
    solved_free(&result);
}

/* The time scales with the square of the gap over the noise, and b takes far longer to fire. */
static void a_slow_bystander_does_not_hasten_the_blow_up(void **state) {
    (void)state;
    solved result = solution(study_of(MODEL "mu: 2.25e-5\nmu_blocks: [[1, -1e-9], [1e-5, 0]]\n"
                                            "populations: [{name: a, fraction: 0.5, v0: 0.99999, "
                                            "noise: 1e9}, {name: b, fraction: 0.5}]"));
    assert_near(value_of(&result, "blowup_time", 0) / 2.5e-27, 0.0132, 5e-5);
    solved_free(&result);
}

static void two_populations_that_only_kick_each_other_blow_up_together(void **state) {
    (void)state;
    solved result =
        solution(study_of(MODEL "mu: 0.45\nmu_blocks: [[0, 1], [1, 0]]\npopulations: "
                                "[{name: a, fraction: 0.5}, {name: b, fraction: 0.5}]"));
    assert_near(value_of(&result, "blowup_time", 0), 0.0132, 5e-5);
    assert_near(value_of(&result, "blowup_mu", 0), 0.384, 5e-4);
    assert_true(isnan(value_of(&result, "blowup_mu_bound", 0)));
    solved_free(&result);
}

static double uniform(uint32_t trial, uint32_t index) {
    return qn_uniform(
        qn_stream_word(qn_stream_of((qn_seed){{8}}, QN_DRAW_THEORY, 0, 0, trial), index));
}

static void random_systems_blow_up_just_above_their_threshold_and_below_the_bound(void **state) {
    (void)state;
    for (uint32_t trial = 0; trial < 3; trial++) {
        char keys[256];
        (void)snprintf(keys, sizeof keys,
                       MODEL "v0: %g\nleak: %g\nrest: %g\nnoise: %g\n"
                             "duration: 0.5\ndt: 0.01\n",
                       0.7 + 0.25 * uniform(trial, 0), 3 * uniform(trial, 1),
                       2 * uniform(trial, 2) - 0.5, 0.7 + uniform(trial, 3));
        solved result = solution(study_of("%s", keys));
        const double threshold = value_of(&result, "blowup_mu", 0);
        assert_true(threshold < value_of(&result, "blowup_mu_bound", 0));
        solved_free(&result);
        for (int side = -1; side <= 1; side += 2) {
            result = solution(study_of("%smu: %g", keys, threshold * (1 + 0.01 * side)));
            assert_int_equal(isnan(value_of(&result, "blowup_time", 0)), side < 0);
            solved_free(&result);
        }
    }
}

static void it_says_where_it_does_not_hold(void **state) {
    (void)state;
    const qn_theory *theory = &qn_theory_fokker_planck;
    assert_inapplicable(theory, study_of(MODEL "phi: 0.1"), "phi");
    assert_inapplicable(theory, study_of(MODEL "noise: 0"), "noise");
    assert_inapplicable(theory, study_of(MODEL "v0: 0.9999999"), "v0");
    assert_inapplicable(theory, study_of(MODEL "method: thinning\ngraph: core\ndensity: 0.5"),
                        NULL);
    assert_caveat(theory, study_of(MODEL "mu: 0.3\ndegree: 20"), "20 onto a neuron");
    assert_caveat(theory, study_of(MODEL "mu: 0.3\ngraph: core\ndensity: 0.1"), NULL);
}

static void a_stop_ends_it_before_anything_is_written(void **state) {
    (void)state;
    qn_study *study = study_of(MODEL "mu: 0.3");
    const qn_point point = qn_study_point(study, 0);
    solved result = {&qn_theory_fokker_planck};
    assert_int_equal(solve_into(&result, &point, 1, &(qn_stop){.raised = 1}), QN_STOPPED);
    assert_int_equal(length_of(&result, "x_meanfield"), 0);
    solved_free(&result);
    qn_study_free(study);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(uncoupled_neurons_follow_the_closed_form),
        cmocka_unit_test(the_reference_values_are_met),
        cmocka_unit_test(the_rate_settles_at_siegerts),
        cmocka_unit_test(a_core_is_a_full_graph_beside_lone_neurons),
        cmocka_unit_test(the_bound_is_the_papers),
        cmocka_unit_test(blocks_run_from_source_to_target),
        cmocka_unit_test(a_population_that_is_only_driven_hard_does_not_blow_up),
        cmocka_unit_test(a_slow_bystander_does_not_hasten_the_blow_up),
        cmocka_unit_test(two_populations_that_only_kick_each_other_blow_up_together),
        cmocka_unit_test(random_systems_blow_up_just_above_their_threshold_and_below_the_bound),
        cmocka_unit_test(it_says_where_it_does_not_hold),
        cmocka_unit_test(a_stop_ends_it_before_anything_is_written)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
