/* What a study says once it is read: defaults, each kind of key, and settings. */
#include "host/models/registry.h"
#include "host/theory/theory.h"
#include "tests/study/studies.h"

TEST(keys_left_out_take_the_tables_defaults) {
    qn_study *study = parse("{}", NULL);
    assert_ptr_equal(qn_study_model(study), qn_models[0]);
    assert_int_equal(qn_study_points(study), 1);
    assert_int_equal(qn_study_seed(study), 1);
    assert_int_equal(qn_study_populations(study), 1);
    assert_near(qn_study_population_fraction(study, 0), 1, 0);
    assert_near(qn_study_block(study, "phi_blocks", 0, 0), 1, 0);
    const qn_key *key;
    for (size_t k = 0; (key = qn_study_key(study, k)) != NULL; k++) {
        const double value = value_at(study, 0, key->name);
        assert_memory_equal(&value, &key->default_value, sizeof value);
    }
    qn_study_free(study);
}

TEST(each_kind_of_key_is_read) {
    qn_study *study = parse(RICH_STUDY "steps: 60\nbin: 4\n", NULL);
    assert_true(qn_study_seed(study) == UINT64_MAX);
    assert_int_equal(qn_study_networks(study), 3);
    assert_int_equal(qn_study_samples(study), 16);
    assert_near(qn_study_get(study, "independent"), 1, 0);
    assert_near(qn_study_get(study, "record"), QN_RECORD_RATES, 0);
    assert_string_equal(qn_study_population_name(study, 0), "E \xC3\xA9");
    assert_near(qn_study_population_fraction(study, 1), 0.25, 0);
    assert_near(qn_study_block(study, "mu_blocks", 0, 1), -2, 0);
    assert_near(qn_study_block(study, "mu_blocks", 1, 0), 0.5, 0);
    assert_near(qn_study_block(study, "phi_blocks", 1, 1), 1, 0);
    const qn_point point = qn_study_point(study, 17);
    assert_near(qn_point_get_in(&point, 0, "theta"), -1e-7, 0);
    assert_near(qn_point_get_in(&point, 1, "theta"), 1, 0);
    assert_near(qn_point_get_in(&point, 1, "gamma"), 1, 0);
    qn_study_free(study);
}

TEST(seeds_keep_all_64_bits) {
    const struct {
        const char *setting;
        uint64_t seed;
    } cases[] = {
        {"seed=0", 0}, {"seed=1e3", 1000}, {"seed=9_007_199_254_740_993", (1ULL << 53) + 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        qn_study *study = parse("{}", SET(cases[i].setting));
        assert_true(qn_study_seed(study) == cases[i].seed);
        qn_study_free(study);
    }
    REFUSED({"seed: 18446744073709551616", "study:1: seed: ", "2^64 - 1"},
            {"seed: -1", "study:1: seed: ", "'-1'"}, {"seed: 1.5", "study:1: seed: ", "whole"},
            {"seed: 1e19", "study:1: seed: ", "all its digits"},
            {"seed: [1, 2]", "study:1: seed: ", "cannot be swept"});
}

TEST(settings_override_the_file_and_the_last_wins) {
    assert_is(parse("phi: 1\nmu: 2\n", SET("PHI=[2,3]", "steps = 7", "steps=9")),
              "phi: [2, 3]\nmu: 2\nsteps: 9\n");
    assert_is(parse("phi: [1, 2]\nmu: [1, 2]\n", SET("theta=[1,2]", "phi=[3,4]")),
              "phi: [3, 4]\nmu: [1, 2]\ntheta: [1, 2]\n");
    REFUSED({"{}", "--set: gamma: ", "'2'", "gamma=2"},
            {"{}", "--set: gama: ", "did you mean gamma?", "gama=1"},
            {"{}", "--set: expected KEY=VALUE", "'phi'", "phi"},
            {"{}", "--set: expected KEY=VALUE", "'phi: 1...'", "phi: 1\nmu: 2"},
            {"{}", "--set: phi: ", "nothing", "phi="},
            {"{}", "--set: phi: not valid YAML", "bracket", "phi=[1,"},
            {"{}", "--set: phi: ", "list in brackets", "phi=1,2"},
            {"{}", "--set: phi: ", "space after the colon", "phi={from:0, to:1, step:1}"});
}

TEST(a_key_stands_instead_of_its_rival) {
    assert_is(parse("degree: 5", NULL), "degree: 5\ndensity: none");
    assert_is(parse("degree: none", NULL), "density: 1");
    assert_is(parse("density: [0.1, 0.2]", SET("degree=5")), "degree: 5");
    assert_is(parse("initial_spikes: 5", SET("x0=0.5")), "x0: 0.5");
    REFUSED({"density: 0.5\ndegree: 5", "study:2: degree: ", "instead of density"},
            {"x0: none", "study:1: x0: ", "initial_spikes"});
}

static bool has_wald(const char *yaml) {
    qn_study *study = parse(yaml, NULL);
    bool found = false;
    for (const qn_theory *const *theory = qn_study_theories(study); *theory != NULL; theory++) {
        found |= *theory == &qn_theory_wald;
    }
    qn_study_free(study);
    return found;
}

TEST(a_theory_is_kept_if_it_holds_at_some_point) {
    assert_true(has_wald("phi: 5"));
    assert_true(has_wald("noise: [1, 0, 2]"));
    assert_true(has_wald("theory: wald\nnoise: [0, 1]"));
    assert_false(has_wald("noise: [1, 2]"));
    assert_false(has_wald("theory: none"));
    assert_false(has_wald("theory: []"));
    REFUSED({"noise: [1, 2]\ntheory: [wald]", "study:2: theory: wald does not hold", "noise"},
            {"theory: [wlad]", "study:1: theory: ", "did you mean wald?"},
            {"theory: [wald, auto]", "study:1: theory: ", "stand alone"},
            {"theory: [wald, wald]", "study:1: theory: ", "twice"});
}

TEST(the_public_getter_checks_its_arguments) {
    qn_study *study = parse("v_min: [-1, none]", NULL);
    qn_error error;
    double value;
    assert_ok(qn_study_value(study, 0, "v_min", &value, &error));
    assert_near(value, -1, 0);
    assert_ok(qn_study_value(study, 1, "v_min", &value, &error));
    assert_true(isnan(value));
    assert_int_equal(qn_study_value(study, 2, "v_min", &value, &error), QN_INVALID);
    assert_contains(error.message, "0 to 1");
    assert_int_equal(qn_study_value(study, 0, "vmin", &value, &error), QN_INVALID);
    assert_contains(error.message, "did you mean v_min?");
    assert_int_equal(qn_study_value(study, 0, "seed", &value, NULL), QN_INVALID);
    qn_study_free(study);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys_left_out_take_the_tables_defaults),
        cmocka_unit_test(each_kind_of_key_is_read),
        cmocka_unit_test(seeds_keep_all_64_bits),
        cmocka_unit_test(settings_override_the_file_and_the_last_wins),
        cmocka_unit_test(a_key_stands_instead_of_its_rival),
        cmocka_unit_test(a_theory_is_kept_if_it_holds_at_some_point),
        cmocka_unit_test(the_public_getter_checks_its_arguments),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
