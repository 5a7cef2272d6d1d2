/* The table, on numbers that can be checked by eye. */
#include "tests/store/fixture.h"

#include <stdio.h>

#include "host/analysis/table.h"

#define STUDY "neurons: 100\nnetworks: 2\nsteps: 10\nphi: 5\nv_min: [0, none, -0.1]\n"

static const char *printed(qn_store *store, bool csv, uint64_t limit) {
    static char text[65536];
    FILE *out = fmemopen(text, sizeof text, "w");
    assert_ok(qn_table_print(store, (qn_table_style){out, csv, .limit = limit}, &error));
    assert_int_equal(fclose(out), 0);
    return text;
}

/* The steady window is samples 9 and 10. */
static void put_network(qn_store *store, uint64_t row, uint32_t ninth, uint32_t tenth) {
    const uint32_t activity[3] = {99, ninth, tenth};
    assert_ok(qn_store_write(store, "activity", row * 11 + 8, 3, activity, &error));
    assert_ok(qn_store_write(store, "lifetime", row, 1, (int32_t[]){tenth ? 10 : 9}, &error));
    assert_ok(qn_store_write(store, "done", row, 1, (uint8_t[]){1}, &error));
}

/* The second point's curve is not yet vouched for. */
static void put_curves(qn_store *store) {
    assert_ok(qn_store_write(store, "x_wald", 8, 3, (double[]){1, 0.25, 0.5}, &error));
    assert_ok(qn_store_write(store, "x_dmft", 9, 2, (double[]){0.1, 0.2}, &error));
    assert_ok(qn_store_write(store, "x_dmft_tail_sem", 9, 1, (double[]){0.00003}, &error));
    assert_ok(qn_store_write(store, "theory_done", 0, 1, (uint8_t[]){1}, &error));
    assert_ok(qn_store_write(store, "x_wald", 20, 2, (double[]){1, 1}, &error));
}

static void an_unfinished_run_shows_what_it_has(void **state) {
    (void)state;
    qn_store *store = new_result("out.h5", study_of(STUDY, NULL), WHOLE);
    put_network(store, 0, 70, 80);
    put_network(store, 1, 50, 0);
    put_network(store, 3, 1, 2);
    put_curves(store);
    assert_string_equal(
        printed(store, false, 0),
        "point  v_min  networks  steady activity   alive    wald               dmft\n"
        "    0      0         2  0.5000 ± 0.2500  0.5000  0.3750  0.15000 ± 0.00003\n"
        "    1   none         1           0.0150  1.0000       -                  -\n"
        "    2   -0.1         0                -       -       -                  -\n");
    assert_string_equal(printed(store, true, 0),
                        "point,v_min,networks,x_steady,x_steady_sem,alive,wald,dmft,dmft_sem\n"
                        "0,0,2,0.5,0.25,0.5,0.375,0.15000000000000002,3e-05\n"
                        "1,,1,0.015,,1,,,\n"
                        "2,-0.1,0,,,,,,\n");
    assert_contains(printed(store, false, 1), "0.00003\n... and 2 more points\n");
    qn_store_close(store);
}

static void a_theory_file_has_no_columns_of_networks(void **state) {
    (void)state;
    qn_store *store;
    qn_completion completion;
    assert_ok(qn_store_create("out.h5", study_of(STUDY, NULL), &(qn_contents){.shard = WHOLE}, NULL,
                              &store, &error));
    put_curves(store);
    assert_string_equal(printed(store, true, 1),
                        "point,v_min,wald,dmft,dmft_sem\n0,0,0.375,0.15000000000000002,3e-05\n");
    assert_ok(qn_completion_count(store, &completion, &error));
    assert_int_equal(completion.total, 0);
    qn_store_close(store);
}

static void a_long_table_has_each_point_once(void **state) {
    (void)state;
    qn_store *store =
        new_result("out.h5", study_of("theory: none", "phi={from: 0, to: 1099, step: 1}"), WHOLE);
    const char *line = strchr(printed(store, true, 0), '\n') + 1;
    for (int point = 0; point < 1100; point++) {
        char expected[32];
        const int length = snprintf(expected, sizeof expected, "%d,%d,0,,,\n", point, point);
        assert_memory_equal(line, expected, length);
        line += length;
    }
    assert_string_equal(line, "");
    char little[64];
    FILE *full = fmemopen(little, sizeof little, "w");
    assert_refused(qn_table_print(store, (qn_table_style){full}, &error), QN_FAILED, "the table");
    fclose(full);
    qn_store_close(store);
}

int main(void) {
    const struct CMUnitTest tests[] = {scratch_test(an_unfinished_run_shows_what_it_has),
                                       scratch_test(a_theory_file_has_no_columns_of_networks),
                                       scratch_test(a_long_table_has_each_point_once)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
