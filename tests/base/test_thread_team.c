#include <stdatomic.h>
#include <time.h>

#include "host/base/thread_team.h"
#include "tests/check.h"

#define THREADS 5

static void count_part(void *context, uint32_t part, uint32_t parts) {
    ((uint32_t *)context)[part] += parts;
}

static void sleep_a_part(void *context, uint32_t part, uint32_t parts) {
    (void)context;
    (void)part;
    (void)parts;
    nanosleep(&(struct timespec){.tv_nsec = 6000000}, NULL);
}

/* Each part waits for all others to begin, which no lone thread could get past. */
static void meet(void *context, uint32_t part, uint32_t parts) {
    (void)part;
    atomic_uint *arrived = context;
    for (++*arrived; *arrived < parts;) {
        nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
    }
}

static void every_part_is_done_once(void **state) {
    (void)state;
    qn_thread_team *team = qn_thread_team_new(THREADS, true);
    uint32_t counts[THREADS] = {0};
    uint32_t expected[THREADS] = {0};
    for (uint32_t round = 0; round < 5000; round++) {
        const uint32_t parts = 1 + round % THREADS;
        qn_thread_team_run(team, parts, count_part, counts);
        for (uint32_t part = 0; part < parts; part++) {
            expected[part] += parts;
        }
        assert_memory_equal(counts, expected, sizeof counts);
    }
    qn_thread_team_free(team);
}

static void sleeping_threads_are_woken(void **state) {
    (void)state;
    qn_thread_team *team = qn_thread_team_new(THREADS, true);
    for (int round = 0; round < 3; round++) {
        atomic_uint arrived = 0;
        qn_thread_team_run(team, THREADS, meet, &arrived);
        assert_int_equal(arrived, THREADS);
        sleep_a_part(NULL, 0, 1);
    }
    qn_thread_team_free(team);
}

static void short_work_is_not_split(void **state) {
    (void)state;
    qn_thread_team *team = qn_thread_team_new(THREADS, false);
    assert_int_equal(qn_thread_team_parts(team, 1e3), 1);
    assert_int_equal(qn_thread_team_parts(team, 1e9), THREADS);
    assert_int_equal(qn_thread_team_parts(NULL, 1e9), 1);
    qn_thread_team_free(team);
}

/* Parts that sleep get no processor, like those on a busy machine. */
static void a_team_that_gains_nothing_stops_splitting(void **state) {
    (void)state;
    qn_thread_team *team = qn_thread_team_new(THREADS, false);
    for (int round = 0; round < 10; round++) {
        qn_thread_team_run(team, THREADS, sleep_a_part, NULL);
    }
    assert_int_equal(qn_thread_team_parts(team, 1e9), 1);
    qn_thread_team_free(team);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_part_is_done_once),
                                       cmocka_unit_test(sleeping_threads_are_woken),
                                       cmocka_unit_test(short_work_is_not_split),
                                       cmocka_unit_test(a_team_that_gains_nothing_stops_splitting)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
