/* The stored config, and the comparison of two studies. */
#include "host/study/yaml/bounds.h"
#include "tests/study/invariants.h"
#include "tests/study/studies.h"

static void assert_written(const char *yaml, const char *part) {
    qn_study *study = parse(yaml, NULL);
    assert_contains(qn_study_config(study), part);
    assert_null(broken_study(study));
    qn_study_free(study);
}

TEST(the_config_names_every_key) {
    qn_study *study = parse(RICH_STUDY, NULL);
    const qn_key *key;
    for (size_t k = 1; (key = qn_study_key(study, k)) != NULL; k++) {
        char line[64];
        snprintf(line, sizeof line, "\n%s:", key->name);
        assert_contains(qn_study_config(study), line);
    }
    assert_null(broken_study(study));
    qn_study_free(study);
}

TEST(the_config_is_short_and_resolved) {
    assert_written("mu: 0.10000000000000001", "\nmu: 0.1\n");
    assert_written("mu: 0.30000000000000004", "\nmu: 0.30000000000000004\n");
    assert_written("mu: 1e-7", "\nmu: 1.0e-07\n");
    assert_written("networks: 4e9", "\nnetworks: 4000000000\n");
    assert_written("theory: auto", "\ntheory: [wald");
    assert_written("mu: {from: 0, to: 1, step: 0.001}", "\nmu: {from: 0, to: 1, step: 0.001}\n");
    assert_written("mu: {from: 1, to: 2, count: 99, scale: log}", "count: 99, scale: log}\n");
    assert_written("gamma: [0, 1]\nneurons: [5, 6]", "\ngamma: [0, 1]\nnetworks:");
}

TEST(names_stay_text) {
    assert_written("populations: [{name: 'a\"b\\: #,}', fraction: 1}]", "\"a\\\"b\\\\: #,}\"");
    assert_written("populations: [{name: none, fraction: 1}]", "name: \"none\"");
    assert_written("populations: [{name: \"a\\_b\\U0001F9E0\", fraction: 1}]",
                   "a\\u00A0b\\U0001F9E0");
}

TEST(the_longest_list_of_random_doubles_comes_back_to_the_bit) {
    static double values[QN_MAX_LIST];
    static char yaml[QN_MAX_LIST * 32];
    uint64_t seed = 2;
    char *end = stpcpy(yaml, "mu:\n");
    for (size_t i = 0; i < QN_MAX_LIST; i++) {
        const int exponent = -(int)draw(&seed, 300) - 40;
        values[i] = ldexp(-(double)seed, exponent);
        end += sprintf(end, "- %.17g\n", values[i]);
    }
    qn_study *study = parse(yaml, NULL);
    qn_study *again = parse(qn_study_config(study), NULL);
    for (size_t i = 0; i < QN_MAX_LIST; i++) {
        assert_near(value_at(again, i, "mu"), values[i], 0);
    }
    qn_study_free(again);
    qn_study_free(study);
}

/* Frees both. "" stands for no difference. */
static void assert_difference(qn_study *a, qn_study *b, const char *ignored, const char *key) {
    const char *found = qn_study_difference(a, b, ignored);
    assert_string_equal(found == NULL ? "" : found, key);
    assert_int_equal(qn_study_difference(b, a, ignored) == NULL, found == NULL);
    qn_study_free(a);
    qn_study_free(b);
}

TEST(a_change_of_any_kind_is_named_unless_ignored) {
    const char *cases[][2] = {
        {"networks", "networks=4"},
        {"seed", "seed=18446744073709551614"},
        {"independent", "independent=no"},
        {"record", "record=none"},
        {"v_min", "v_min=[none, 0]"},
        {"gamma", "gamma=0"},
        {"gamma", "gamma=[0, 0.5]"},
        {"phi", "phi=[0, 1]"},
        {"mu_blocks", "mu_blocks=[[1, -2], [0.5, 1]]"},
        {"populations", "populations=[{name: \xC3\xA9, fraction: .75}, {name: I, fraction: .25}]"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *key = cases[i][0];
        assert_difference(parse(RICH_STUDY, NULL), parse(RICH_STUDY, SET(cases[i][1])), NULL, key);
        assert_difference(parse(RICH_STUDY, NULL), parse(RICH_STUDY, SET(cases[i][1])), key, "");
    }
}

TEST(order_theories_and_own_values_count) {
    const char *cases[][3] = {{"phi: [1, 2]\nmu: [1, 2]", "mu: [1, 2]\nphi: [1, 2]", "phi"},
                              {"phi: 1", "phi: 1\ntheory: none", "theory"},
                              {"noise: 0", "noise: 1", "noise"},
                              {"populations: [{name: a, fraction: 1, theta: 2}]",
                               "populations: [{name: a, fraction: 1, theta: 3}]", "populations"},
                              {"populations: [{name: a, fraction: 1, theta: 0}]",
                               "populations: [{name: a, fraction: 1}]", "populations"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_difference(parse(cases[i][0], NULL), parse(cases[i][1], NULL), NULL, cases[i][2]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_config_names_every_key),
        cmocka_unit_test(the_config_is_short_and_resolved),
        cmocka_unit_test(names_stay_text),
        cmocka_unit_test(the_longest_list_of_random_doubles_comes_back_to_the_bit),
        cmocka_unit_test(a_change_of_any_kind_is_named_unless_ignored),
        cmocka_unit_test(order_theories_and_own_values_count),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
