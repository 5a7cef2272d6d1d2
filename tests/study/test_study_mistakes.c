/* Each mistake gets one message that says where it is and what to do. */
#include <unistd.h>

#include "host/study/yaml/bounds.h"
#include "tests/study/studies.h"

TEST(wrong_keys_and_values_are_named) {
    REFUSED({"phi: 1\nnuerons: 5", "study:2: nuerons: unknown key", "did you mean neurons?"},
            {"colour: red", "study:1: colour: unknown key", "quench models"},
            {"\xCF\x88: 5", "study:1: ", "ASCII"}, {"phi: 1\n\nPhi: 2", "study:3: phi: ", "line 1"},
            {"model: lfi", "study:1: model: ", "did you mean lif?"},
            {"record: [rate]", "study:1: record: ", "did you mean rates?"},
            {"gamma: 1.5", "study:1: gamma: expected a number from 0 to 1,", "lower it"},
            {"networks: 0", "study:1: networks: ", "raise it"},
            {"steps: 2.5", "study:1: steps: ", "whole number"},
            {"phi: .nan", "study:1: phi: ", "finite"},
            {"v_min: -inf", "study:1: v_min: ", "or none"},
            {"phi: 1e999", "study:1: phi: ", "exponent"}, {"phi: none", "study:1: phi: ", "'none'"},
            {"v_min:\nphi: 1", "study:1: v_min: ", "give a value"},
            {"independent: maybe", "study:1: independent: ", "true or false"},
            {"steps: 50\nbin: 7", "study:2: bin: ", "divide"});
}

TEST(broken_yaml_is_named_at_the_line_to_mend) {
    REFUSED({"", "study: ", "empty"}, {"# only this\n---\n", "study: ", "empty"},
            {"phi: 1\n---\nphi: 2", "study:3: ", "second YAML document"},
            {"- phi: 1", "study:1: ", "found a list"}, {"phi = 5\n", "study:1: ", "'key: value'"},
            {"phi:5\nmu: 1\n", "study:1: ", "space after the colon"},
            {"mu: 1\nphi:5\ntheta: 1\n", "study:2: ", "space after the colon"},
            {"mu: 1\n  phi: 5\n", "study:2: ", "indentation"},
            {"mu: 1\nphi: [1, 2\ntheta: 1\n", "study:2: ", "close each bracket"},
            {"mu: 1\nphi: '1\ntheta: 1\n", "study:2: ", "quote"},
            {"```yaml\nmu: 1\n```\n", "study:1: ", "Markdown"},
            {"// note\nmu: 1\n", "study:1: ", "comment with #"},
            {"phi: \"1\\0\"", "study:1: ", "control character"}, {"phi: !5", "study:1: ", "tag"},
            {"[phi]: 1", "study:1: ", "name of a key"}, {"phi: *a", "study:1: ", "&a"},
            {"phi: &a [*a]", "study:1: ", "no earlier value"});
}

TEST(wrong_populations_and_blocks_are_named) {
    REFUSED(
        {"populations: [{name: a, fraction: 0.5}, {name: b, fraction: 0.4}]",
         "study:1: populations: ", "add up to 0.9"},
        {"populations:\n- {name: a, fraction: 1}\n- {name: b, fraction: 0}",
         "study:3: populations: ", "'b' is empty"},
        {"neurons: [100, 2]\n" TWO_POPULATIONS, "study:2: populations: ", "'I' is empty"},
        {"populations: [{name: a, fraction: 0.5}, {name: a, fraction: 0.5}]",
         "study:1: populations: ", "two are named 'a'"},
        {"populations: [{name: a}]", "study:1: populations: ", "a name and a fraction"},
        {"populations: [a, b]", "study:1: populations: ", "a name and a fraction"},
        {"populations: 2", "study:1: populations: ", "expected a list"},
        {"populations: [a, a, a, a, a, a, a, a, a]", "study:1: populations: ", "8 at most"},
        {"populations: [{name: a, fraction: 1, phi: 1}]", "study:1: populations: ", "'phi'"},
        {"populations: [{name: a, fraction: 1, gamma: [0, 1]}]",
         "study:1: populations: gamma: ", "cannot be swept"},
        {"mu_blocks: [[1, 1], [1, 1]]", "study:1: mu_blocks: ", "add populations"},
        {TWO_POPULATIONS "mu_blocks: [[1, 1]]", "study:2: mu_blocks: ", "found 1 row"},
        {TWO_POPULATIONS "mu_blocks:\n- [1, 1]\n- [1, 1, 1]", "study:4: mu_blocks: ", "3 columns"},
        {TWO_POPULATIONS "mu_blocks: [1, 1]", "study:2: mu_blocks: ", "2 x 2"},
        {TWO_POPULATIONS "phi_blocks: [[1, 1], [1, -1]]", "study:2: phi_blocks: ", "'-1'"},
        {TWO_POPULATIONS "density_blocks: [[1, 2], [1, 1]]",
         "study:2: density_blocks: ", "at most 1"});
}

/* The caller frees it. */
static char *repeated(const char *start, const char *piece, size_t times) {
    char *text = malloc(strlen(start) + strlen(piece) * times + 1);
    assert_non_null(text);
    for (char *end = stpcpy(text, start); times > 0; times--) {
        end = stpcpy(end, piece);
    }
    return text;
}

TEST(the_stated_limits_hold) {
    const struct {
        const char *start, *piece;
        size_t times;
        const char *part;
    } cases[] = {{"{} #", "-", QN_MAX_CONFIG_BYTES - 3, "1 MiB"},
                 {"phi: ", "[", 100000, "nest 8 deep"},
                 {"phi: [&a 1", ", *a", QN_MAX_ALIASES + 1, "100 aliases"},
                 {"phi: [1", ", 1", QN_MAX_LIST, "10000 items"},
                 {"", "a: 1\n", QN_MAX_NODES / 2, "50000 keys and values"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *text = repeated(cases[i].start, cases[i].piece, cases[i].times);
        REFUSED({text, "study:", cases[i].part});
        free(text);
    }
    char *largest = repeated("{} #", "-", QN_MAX_CONFIG_BYTES - 4);
    assert_is(parse(largest, NULL), "{}");
    free(largest);
}

static void assert_unreadable(const char *path, const char *part) {
    qn_study *study;
    qn_error error;
    assert_int_equal(qn_study_read(path, NULL, &study, &error), QN_INVALID);
    assert_null(study);
    assert_memory_equal(error.message, path, strlen(path));
    assert_contains(error.message, part);
}

static void save(const char *path, const char *bytes, size_t size) {
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
}

TEST(files_are_read_or_named) {
    char directory[] = "study-XXXXXX";
    assert_non_null(mkdtemp(directory));
    char path[64];
    snprintf(path, sizeof path, "%s/a.yaml", directory);
    assert_unreadable(directory, "directory");
    assert_unreadable(path, "no such file");
    save(path, "", 0);
    assert_unreadable(path, "empty");
    save(path, "\x89HDF\r\n\x1A\n", 8);
    assert_unreadable(path, "HDF5");
    save(path, "phi: 1\n\0mu: 2\n", 14);
    assert_unreadable(path, "not a text file");
    assert_int_equal(truncate(path, QN_MAX_CONFIG_BYTES + 1), 0);
    assert_unreadable(path, "1 MiB");
    save(path, "phi: 1\nmu: x", 12);
    assert_unreadable(path, "a.yaml:2: mu: ");
    qn_study *study;
    qn_error error;
    assert_ok(qn_study_read(path, SET("mu=2"), &study, &error));
    assert_is(study, "phi: 1\nmu: 2");
    assert_int_equal(unlink(path) | rmdir(directory), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wrong_keys_and_values_are_named),
        cmocka_unit_test(broken_yaml_is_named_at_the_line_to_mend),
        cmocka_unit_test(wrong_populations_and_blocks_are_named),
        cmocka_unit_test(the_stated_limits_hold),
        cmocka_unit_test(files_are_read_or_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
