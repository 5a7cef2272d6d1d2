/* Shards, merging them, and topping up. */
#include "tests/store/fixture.h"

#include <stdio.h>
#include <unistd.h>

#define MOST_SHARDS 33

static void shards_own_each_run_once(void **state) {
    (void)state;
    const qn_study *study = study_of(RICH, NULL);
    for (uint32_t count = 1; count < 70; count++) {
        int owners[6][5] = {{0}};
        for (qn_shard shard = {0, count}; shard.index < count; shard.index++) {
            const qn_span span = qn_shard_span(study, shard);
            assert_in_range(span.simulations, 30 / count, 30 / count + 1);
            assert_in_range(span.networks, 1, 5 - span.first_network);
            for (uint64_t point = 0; point < 6; point++) {
                const qn_range own = qn_shard_networks(study, shard, point);
                for (uint64_t network = own.first; network < own.end; network++) {
                    assert_in_range(network * 6 + point, span.first, span.end - 1);
                    assert_in_range(network - span.first_network, 0, span.networks - 1);
                    owners[point][network]++;
                }
            }
        }
        for (int simulation = 0; simulation < 30; simulation++) {
            assert_int_equal(owners[simulation % 6][simulation / 6], 1);
        }
    }
    const qn_span last =
        qn_shard_span(study_of(RICH, "networks=4e9"), (qn_shard){3999999999, 4000000000});
    assert_true(last.first == 23999999994 && last.end == 24000000000);
    assert_true(last.first_network == 3999999999 && last.networks == 1);
}

static void merged_shards_are_the_whole_file(void **state) {
    (void)state;
    const qn_study *study = study_of(RICH, NULL);
    const uint32_t splits[] = {1, 2, 7, MOST_SHARDS};
    make_finished("whole.h5", study, WHOLE);
    for (size_t s = 0; s < sizeof splits / sizeof *splits; s++) {
        char names[MOST_SHARDS][16];
        const char *paths[MOST_SHARDS];
        for (uint32_t index = 0; index < splits[s]; index++) {
            (void)snprintf(names[index], sizeof names[index], "%u.h5", index);
            make_finished(names[index], study, (qn_shard){index, splits[s]});
            paths[splits[s] - 1 - index] = names[index];
        }
        qn_store *merged;
        assert_ok(qn_store_merge(paths, splits[s], "merged.h5", NULL, &merged, &error));
        assert_null(qn_study_difference(qn_store_study(merged), study, NULL));
        assert_ok(qn_store_publish(merged, &error));
        qn_store_close(merged);
        assert_true(same_bytes("merged.h5", "whole.h5"));
    }
}

static void assert_no_merge(const char *first, const char *second, const char *output,
                            const char *complaint) {
    qn_store *merged;
    assert_refused(qn_store_merge((const char *[]){first, second}, second ? 2 : 1, output, NULL,
                                  &merged, &error),
                   QN_INVALID, complaint);
    assert_null(merged);
    assert_null(strstr(listing(), "out"));
}

static void merging_names_what_is_wrong(void **state) {
    (void)state;
    const qn_study *study = study_of(RICH, NULL);
    make_finished("a", study, (qn_shard){0, 2});
    make_finished("b.partial", study, (qn_shard){1, 2});
    make_finished("again", study, (qn_shard){0, 2});
    make_finished("third", study, (qn_shard){1, 3});
    make_finished("other", study_of(RICH, "seed=2"), (qn_shard){1, 2});
    assert_int_equal(symlink("a", "alias"), 0);
    assert_no_merge("a", NULL, "out", "shard 1/2 is missing");
    assert_no_merge("b.partial", NULL, "out", "shard 0/2 is missing");
    assert_no_merge("a", "again", "out", "shard 0/2 is repeated, as a and as again");
    assert_no_merge("a", "third", "out", "third is shard 1/3");
    assert_no_merge("a", "other", "out", "differ in 'seed'");
    assert_no_merge("a", "b.partial", "./alias", "would destroy the input a");
    assert_no_merge("a", "b.partial", "b", "would destroy the input b.partial");
}

static void theory_comes_from_whichever_shard_has_it(void **state) {
    (void)state;
    const qn_study *study = study_of(RICH, NULL);
    const qn_contents contents = {true, true, {1, 2}, "cuda"};
    qn_store *late;
    make_finished("a", study, (qn_shard){0, 2});
    assert_ok(qn_store_create("b", study, &contents, NULL, &late, &error));
    assert_ok(qn_store_publish(late, &error));
    for (uint32_t simulation = 15; simulation < 29; simulation++) {
        put_rows(late, simulation % 6, simulation / 6, 1);
    }
    assert_no_merge("a", "b", "out", "b, shard 1/2, is unfinished: it has 14 of 15 runs");
    put_rows(late, 5, 4, 1);
    put_theory(late, 1);
    put_theory(late, 5);
    assert_no_merge("b", "a", "out", "b, shard 1/2, is unfinished: it lacks the theory of point 3");
    qn_store_close(late);

    qn_store *store = open_result("a", true);
    put_theory(store, 3);
    qn_store_close(store);
    assert_ok(qn_store_merge((const char *[]){"a", "b"}, 2, "out", NULL, &store, &error));
    assert_string_equal(qn_store_contents(store)->backend, "reference; cuda");
    for (uint64_t point = 0; point < 6; point++) {
        assert_theory(store, point, true);
    }
    qn_store_close(store);
    assert_string_equal(listing(), "a b");
}

static void a_top_up_keeps_everything(void **state) {
    (void)state;
    const char *const settings[] = {"networks=5", "networks=9"};
    const char *const paths[] = {"grown.h5", "direct.h5"};
    for (int f = 0; f < 2; f++) {
        qn_store *store = new_result(paths[f], study_of(RICH, settings[f]), WHOLE);
        for (uint32_t simulation = 0; simulation < 30; simulation++) {
            put_rows(store, simulation % 6, simulation / 6, simulation % 4 != 0);
        }
        put_theory(store, 2);
        assert_ok(qn_store_write(store, "x_steady", 5, 1, (double[]){0.25}, &error));
        qn_store_close(store);
    }
    assert_ok(qn_store_grow("grown.h5", study_of(RICH, "networks=9"), NULL, &error));
    assert_true(same_bytes("grown.h5", "direct.h5"));
}

int main(void) {
    const struct CMUnitTest tests[] = {scratch_test(shards_own_each_run_once),
                                       scratch_test(merged_shards_are_the_whole_file),
                                       scratch_test(merging_names_what_is_wrong),
                                       scratch_test(theory_comes_from_whichever_shard_has_it),
                                       scratch_test(a_top_up_keeps_everything)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
