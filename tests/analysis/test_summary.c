/* Summaries against the textbook's two passes in long double. */
#include "tests/store/fixture.h"

#include <stdio.h>
#include <unistd.h>

#include "host/analysis/moments.h"
#include "host/analysis/summary.h"
#include "host/analysis/table.h"
#include "host/schema/observable.h"
#include "tests/store/faults.h"

#define PATH "out.h5"
#define MOST_NETWORKS 20000

static qn_mean_estimate two_passes(const double *values, uint32_t count) {
    long double mean = 0;
    long double squares = 0;
    for (uint32_t i = 0; i < count; i++) {
        mean += (long double)values[i] / count;
    }
    for (uint32_t i = 0; i < count; i++) {
        squares += (values[i] - mean) * (values[i] - mean);
    }
    const double variance = (double)(squares / (count - 1));
    return (qn_mean_estimate){(double)mean, sqrt(variance / count), variance};
}

static void assert_summary(qn_store *store, const char *stem, const char *suffix, uint64_t offset,
                           double expected) {
    char name[64];
    (void)snprintf(name, sizeof name, "%s%s", stem, suffix);
    assert_near(real_at(store, name, offset), expected, 1e-12 * expected + 1e-17);
}

/* One point of a file, and its finished networks. */
typedef struct sample {
    qn_store *store;
    const qn_study *study;
    uint64_t point;
    uint32_t count, network[MOST_NETWORKS];
    double value[MOST_NETWORKS];
} sample;

static void check_observable(sample *self, const qn_observable *item) {
    const uint64_t length = qn_observable_length(item, self->study);
    for (uint64_t i = 0; i < length; i++) {
        const double neurons = item->axis == NULL ? 40 : i % 2 == 0 ? 10 : 30;
        const double steps = i < item->width ? 1 : qn_study_bin(self->study);
        const uint64_t at = self->point * length + i;
        uint64_t total = 0;
        for (uint32_t n = 0; n < self->count; n++) {
            const uint32_t value = made_value(item->name, self->point, self->network[n], i);
            self->value[n] = value / neurons / steps;
            total += value;
        }
        if (item->kind == QN_HISTOGRAM) {
            uint64_t pooled;
            assert_ok(qn_store_read(self->store, item->stem, at, 1, &pooled, &error));
            assert_int_equal(pooled, total);
            continue;
        }
        const qn_mean_estimate expected = two_passes(self->value, self->count);
        assert_summary(self->store, item->stem, "_mean", at, expected.mean);
        assert_summary(self->store, item->stem, "_sem", at, expected.sem);
        assert_summary(self->store, item->stem, "_var", at, expected.variance);
    }
}

static void check_steady_and_alive(sample *self) {
    const int64_t samples = qn_study_samples(self->study);
    const int64_t bin = qn_study_bin(self->study);
    const int64_t from = qn_study_steady_from(self->study);
    for (uint32_t n = 0; n < self->count; n++) {
        self->value[n] = 0;
        for (int64_t k = from; k < samples; k++) {
            self->value[n] += made_value("activity", self->point, self->network[n], k);
        }
        self->value[n] /= (double)(40 * bin * (samples - from));
    }
    const qn_mean_estimate expected = two_passes(self->value, self->count);
    assert_summary(self->store, "x_steady", "", self->point, expected.mean);
    assert_summary(self->store, "x_steady", "_sem", self->point, expected.sem);
    for (int64_t k = 0; k < samples; k++) {
        const int64_t first_step = k == 0 ? 0 : (k - 1) * bin + 1;
        double alive = 0;
        for (uint32_t n = 0; n < self->count; n++) {
            alive += made_lifetime(self->study, self->point, self->network[n]) >= first_step;
        }
        assert_summary(self->store, "alive", "", self->point * samples + k, alive / self->count);
    }
}

/* Network 1 and every thousandth after it have rows, but are not done. */
static void check_study(const qn_study *study) {
    static sample self;
    const qn_observables observables = qn_study_observables(study);
    self.study = study;
    self.store = new_result(PATH, study, WHOLE);
    self.count = 0;
    for (uint32_t network = 0; network < qn_study_networks(study); network++) {
        for (uint64_t point = 0; point < qn_study_points(study); point++) {
            put_rows(self.store, point, network, network % 1000 != 1);
        }
        self.network[self.count] = network;
        self.count += network % 1000 != 1;
    }
    assert_ok(qn_summarise(self.store, self.store, NULL, &error));
    for (self.point = 0; self.point < qn_study_points(study); self.point++) {
        uint32_t summarised;
        assert_ok(qn_store_read(self.store, "summarised", self.point, 1, &summarised, &error));
        assert_int_equal(summarised, self.count);
        for (size_t o = 0; o < observables.count; o++) {
            check_observable(&self, &observables.item[o]);
        }
        check_steady_and_alive(&self);
    }
    qn_store_close(self.store);
}

static void every_observable_is_summarised(void **state) {
    (void)state;
    check_study(study_of(RICH, NULL));
}

static void long_rows_are_summarised(void **state) {
    (void)state;
    check_study(study_of("neurons: 40\nnetworks: 4\nsteps: 83000\ntheory: none", NULL));
}

static void many_networks_are_summarised(void **state) {
    (void)state;
    check_study(study_of("neurons: 40\nnetworks: 19000\nsteps: 20\ntheory: none", NULL));
}

static void many_points_are_summarised(void **state) {
    (void)state;
    check_study(study_of("neurons: 40\nnetworks: 3\nsteps: 1\ntheory: none",
                         "phi={from: 1, to: 2, count: 16400}"));
}

static void a_small_spread_of_huge_values_is_exact(void **state) {
    (void)state;
    qn_moments moments = {0};
    const uint64_t huge = 1ULL << 61;
    for (uint64_t i = 0; i < 1000; i++) {
        qn_moments_add(&moments, huge + (i != 0));
    }
    assert_near(qn_moments_estimate(moments, 1000, 1).variance, 1e-3, 1e-18);
    assert_near(qn_moments_estimate(moments, 1000, 2).mean, (double)huge / 2, 0);
    assert_true(isnan(qn_moments_estimate((qn_moments){3, 9}, 1, 1).sem));
}

static void summarise_in_place(void) {
    qn_store *store = open_result(PATH, true);
    assert_ok(qn_summarise(store, store, NULL, &error));
    qn_store_close(store);
}

/* Its summaries are of one network at each point, of the three that are done. */
static void make_lagging(const qn_study *study) {
    qn_store *store = new_result(PATH, study, WHOLE);
    for (uint32_t at = 0; at < 6; at++) {
        put_rows(store, at % 2, at / 2, 1);
        if (at == 1) {
            assert_ok(qn_summarise(store, store, NULL, &error));
        }
    }
    qn_store_close(store);
}

#define PAIR "neurons: 40\nnetworks: 3\nsteps: 9\nphi: [2, 3]\ntheory: none\n"

static void flags_are_withdrawn_first_and_set_last(void **state) {
    (void)state;
    make_lagging(study_of(PAIR, NULL));
    faults = (fault_plan){0};
    summarise_in_place();
    assert_string_equal(faults.trace, "wswsws");
    faults = (fault_plan){0};
    summarise_in_place();
    assert_string_equal(faults.trace, "");
}

static void assert_vouched_for(qn_store *store, uint64_t point) {
    uint32_t summarised;
    assert_ok(qn_store_read(store, "summarised", point, 1, &summarised, &error));
    for (uint64_t k = 0; summarised > 0 && k < 10; k++) {
        double sum = 0;
        for (uint32_t network = 0; network < summarised; network++) {
            sum += made_value("activity", point, network, k);
        }
        assert_summary(store, "x", "_mean", point * 10 + k, sum / 40 / summarised);
    }
}

static void a_kill_at_any_call_leaves_no_false_summary(void **state) {
    (void)state;
    const qn_study *study = study_of(PAIR, NULL);
    make_finished(PATH, study, WHOLE);
    summarise_in_place();
    assert_int_equal(rename(PATH, "direct.h5"), 0);
    qn_store *direct = open_result("direct.h5", false);
    int call = 1;
    for (bool died = true; died; call++) {
        make_lagging(study);
        died = dies_at(call, summarise_in_place);
        qn_store *store = open_result(PATH, false);
        for (uint64_t point = 0; point < 2; point++) {
            qn_steady found;
            qn_steady wanted;
            assert_vouched_for(store, point);
            assert_ok(qn_steady_state(store, point, &found, &error));
            assert_ok(qn_steady_state(direct, point, &wanted, &error));
            assert_memory_equal(&found, &wanted, sizeof found);
        }
        qn_store_close(store);
        summarise_in_place();
        assert_true(same_bytes(PATH, "direct.h5"));
    }
    assert_true(call > 12);
    qn_store_close(direct);
}

static void a_stop_leaves_work_to_go_on_with(void **state) {
    (void)state;
    make_lagging(study_of(PAIR, NULL));
    qn_store *store = open_result(PATH, true);
    qn_completion completion;
    assert_refused(qn_summarise(store, store, &(qn_stop){1}, &error), QN_STOPPED, "stopped");
    assert_refused(qn_summary_write(store, "b", false, &(qn_stop){1}, &error), QN_STOPPED, "stop");
    assert_string_equal(listing(), PATH);
    assert_ok(qn_completion_count(store, &completion, &error));
    assert_true(completion.finished == 6 && completion.total == 6 && !completion.summarised);
    assert_ok(qn_summarise(store, store, NULL, &error));
    assert_ok(qn_completion_count(store, &completion, &error));
    assert_true(completion.summarised);
    qn_store_close(store);
}

static void a_summary_file_tells_what_its_shard_does(void **state) {
    (void)state;
    qn_store *result = new_result(PATH, study_of(RICH, NULL), (qn_shard){1, 2});
    for (uint32_t at = 15; at < 20; at++) {
        put_rows(result, at % 6, at / 6, 1);
    }
    put_rows(result, 3, 3, 1);
    put_theory(result, 3);
    assert_refused(qn_summary_write(result, PATH, true, NULL, &error), QN_INVALID, "destroy");
    assert_ok(qn_summary_write(result, "summary.h5", false, NULL, &error));
    assert_refused(qn_summary_write(result, "summary.h5", false, NULL, &error), QN_INVALID,
                   "exists");
    qn_store *summary = open_result("summary.h5", false);
    for (uint64_t point = 0; point < 6; point++) {
        qn_steady found;
        qn_steady wanted;
        assert_ok(qn_steady_state(summary, point, &found, &error));
        assert_ok(qn_steady_state(result, point, &wanted, &error));
        /* A summary cannot tell where in the last sample a network died. */
        assert_false(found.alive < wanted.alive);
        assert_ok(qn_store_read(summary, "alive",
                                (point + 1) * qn_study_samples(qn_store_study(result)) - 1, 1,
                                &wanted.alive, &error));
        assert_memory_equal(&found, &wanted, sizeof found);
        assert_int_equal(found.finished, point == 2 ? 0 : point == 3 ? 2 : 1);
        assert_theory(summary, point, point == 3);
    }
    qn_completion completion;
    assert_ok(qn_completion_count(summary, &completion, &error));
    assert_true(completion.finished == 6 && completion.total == 15 && completion.summarised);
    assert_refused(qn_summary_write(summary, "b", false, NULL, &error), QN_INVALID, "no networks");
    qn_store_close(summary);
    qn_store_close(result);
}

static void impossible_rows_are_refused(void **state) {
    (void)state;
    qn_store *store = new_result(PATH, study_of(PAIR, NULL), WHOLE);
    put_rows(store, 1, 2, 2);
    assert_refused(qn_summarise(store, store, NULL, &error), QN_FAILED, "'done' holds 2");
    put_rows(store, 1, 2, 1);
    assert_ok(qn_store_write(store, "lifetime", 5, 1, (int32_t[]){10}, &error));
    assert_refused(qn_summarise(store, store, NULL, &error), QN_FAILED, "'lifetime'");
    qn_store_close(store);
}

int main(void) {
    const struct CMUnitTest tests[] = {scratch_test(every_observable_is_summarised),
                                       scratch_test(long_rows_are_summarised),
                                       scratch_test(many_networks_are_summarised),
                                       scratch_test(many_points_are_summarised),
                                       cmocka_unit_test(a_small_spread_of_huge_values_is_exact),
                                       scratch_test(flags_are_withdrawn_first_and_set_last),
                                       scratch_test(a_kill_at_any_call_leaves_no_false_summary),
                                       scratch_test(a_stop_leaves_work_to_go_on_with),
                                       scratch_test(a_summary_file_tells_what_its_shard_does),
                                       scratch_test(impossible_rows_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
