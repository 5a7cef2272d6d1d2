/* `quench models` and the reference page. */
#include "host/models/registry.h"
#include "tests/study/keys_page.h"
#include "tests/study/studies.h"

static char text[1 << 18];

static FILE *open_text(void) {
    memset(text, 0, sizeof text);
    FILE *out = fmemopen(text, sizeof text - 1, "w");
    assert_non_null(out);
    return out;
}

TEST(the_list_has_every_model) {
    FILE *out = open_text();
    qn_describe_models(out);
    assert_int_equal(fclose(out), 0);
    for (const qn_model *const *model = qn_models; *model != NULL; model++) {
        assert_contains(text, (*model)->name);
        assert_contains(text, (*model)->summary);
    }
}

TEST(a_models_description_is_its_example_study) {
    for (const qn_model *const *model = qn_models; *model != NULL; model++) {
        qn_error error;
        FILE *out = open_text();
        assert_ok(qn_describe_model(out, (*model)->name, &error));
        assert_int_equal(fclose(out), 0);
        char line[1024];
        for (const qn_key *key = (*model)->keys; key->name != NULL; key++) {
            snprintf(line, sizeof line, "\n%s: ", key->name);
            assert_contains(text, line);
        }
        snprintf(line, sizeof line, "model: %s\n%s", (*model)->name, (*model)->example);
        assert_is(parse(text, NULL), line);
    }
}

TEST(an_unknown_model_gets_a_suggestion_and_no_output) {
    qn_error error;
    FILE *out = open_text();
    assert_int_equal(qn_describe_model(out, "liff", &error), QN_INVALID);
    assert_int_equal(fclose(out), 0);
    assert_contains(error.message, "did you mean lif?");
    assert_string_equal(text, "");
}

TEST(the_reference_page_is_up_to_date) {
    qn_error error;
    FILE *out = open_text();
    assert_ok(write_page(out, &error));
    assert_int_equal(fclose(out), 0);
    static char page[sizeof text];
    FILE *file = fopen(KEYS_PAGE, "rb");
    assert_non_null(file);
    page[fread(page, 1, sizeof page - 1, file)] = '\0';
    fclose(file);
    if (strcmp(page, text) != 0) {
        fail_msg("docs/keys.md is stale; run: cmake --build %s --target update_keys_page",
                 BUILD_DIRECTORY);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_list_has_every_model),
        cmocka_unit_test(a_models_description_is_its_example_study),
        cmocka_unit_test(an_unknown_model_gets_a_suggestion_and_no_output),
        cmocka_unit_test(the_reference_page_is_up_to_date),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
