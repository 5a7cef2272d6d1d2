/* The state of the method `cohorts`; tests/cli/test_stochastic.py has its statistics. */
#include "tests/check.h"

#include "host/engine/cohorts/backend.h"
#include "host/engine/cohorts/state.h"
#include "host/run/verify/trace.h"
#include "host/run/verify/verify.h"

#define STUDY                                                                                      \
    "model: stochastic\nmethod: cohorts\nneurons: 4e9\nnetworks: 1\nleak_input: false\n"           \
    "theory: none\n"

static qn_error error;
static qn_trial trial;

/* Of the simulation's last state. */
static qn_cohort_state cohort_state_after(const char *yaml) {
    qn_trace trace;
    assert_ok(qn_trial_parse(yaml, NULL, &trial, &error));
    const qn_segment segment = {&qn_backend_cohorts_cpu, 0, 1, trial.steps};
    assert_ok(qn_trace_make(&trial.batch, &segment, 1, &trace, &error));
    const qn_cohort_state cohort_state = *(const qn_cohort_state *)trace.snapshots;
    qn_trace_free(&trace);
    return cohort_state;
}

/* Four billion neurons would fill some 200 ages here. */
static void equal_potentials_merge(void **state) {
    (void)state;
    assert_int_equal(cohort_state_after(STUDY "steps: 500\ngamma: 0\nmu: 1.1").cohorts[0], 3);
    assert_in_range(cohort_state_after(STUDY "steps: 500\ngamma: 0.5\nmu: 0.6").cohorts[0], 20, 30);
}

/* One spike gives potentials of 2.5e-13, which halve until step 19 takes them below 1e-18, to 0. */
static void a_silent_network_is_dead_only_when_no_chance_is_left(void **state) {
    (void)state;
    const qn_cohort_state cohort_state =
        cohort_state_after(STUDY "steps: 500\ngamma: 0.5\nmu: 0.001\ninitial_spikes: 1");
    assert_true(cohort_state.dead);
    assert_int_equal(cohort_state.steps, 20);
}

static void too_many_cohorts_are_an_error(void **state) {
    (void)state;
    qn_trace trace;
    assert_ok(qn_trial_parse(STUDY "steps: 10\ngamma: 1\nmu: 0.1", NULL, &trial, &error));
    const qn_segment beyond_its_room = {&qn_backend_cohorts_cpu, 0, 1, 20};
    assert_int_equal(qn_trace_make(&trial.batch, &beyond_its_room, 1, &trace, &error), QN_FAILED);
    assert_contains(error.message, "at step 11 a population has more than");
    qn_trace_free(&trace);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_potentials_merge),
        cmocka_unit_test(a_silent_network_is_dead_only_when_no_chance_is_left),
        cmocka_unit_test(too_many_cohorts_are_an_error)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
