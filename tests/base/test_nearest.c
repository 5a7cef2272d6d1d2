#include "host/base/nearest.h"
#include "tests/check.h"

static void only_a_close_name_is_suggested(void **state) {
    (void)state;
    const char *const names[] = {"run", "plan", "plot", "max-time", "threads", NULL};
    const char *cases[][2] = {{"rnu", "run"},           {"plt", "plot"},
                              {"MAX_TIME", "max-time"}, {"thread", "threads"},
                              {"thr", "threads"},       {"num_threads", "threads"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_string_equal(qn_nearest(cases[i][0], names), cases[i][1]);
    }
    assert_null(qn_nearest("simulate", names));
    assert_null(qn_nearest("x", names));
    assert_null(qn_nearest("", names));
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(only_a_close_name_is_suggested)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
