/* Thinning from the inside: its acceptance, its bound, and steps that a stop cuts in two.
 * tests/cli/test_thinning.py has its statistics. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "host/engine/point_batch.h"
#include "host/engine/thinning/backend.h"
#include "host/engine/thinning/process.h"
#include "host/schema/law.h"
#include "tests/check.h"

typedef struct setting {
    qn_dynamics dynamics[2];
    qn_batch batch;
} setting;

static void set_up(setting *self, const char *keys) {
    char yaml[512];
    qn_error error;
    qn_study *study;
    (void)snprintf(yaml, sizeof yaml, "model: diffusion\nmethod: thinning\ntheory: none\n%s", keys);
    assert_ok(qn_study_parse(yaml, NULL, &study, &error));
    const uint32_t points = (uint32_t)qn_study_points(study);
    for (uint32_t k = 0; k < points; k++) {
        const qn_point point = qn_study_point(study, k);
        qn_point_dynamics(&point, &self->dynamics[k]);
        self->batch = qn_point_batch(&point);
    }
    self->batch.points = points;
    self->batch.networks = 1;
    self->batch.dynamics = self->dynamics;
    qn_study_free(study);
}

typedef struct lane_counts {
    double events[QN_SPIKE + 1], exceeded;
    double drawn; /* potentials, at the ends of windows */
} lane_counts;

static lane_counts follow(const char *keys, double duration, double sigmas) {
    setting simulation;
    lane_counts seen = {{0}};
    set_up(&simulation, keys);
    void *snapshot = calloc(1, qn_snapshot_bytes(&simulation.batch));
    qn_process process = qn_process_of(&simulation.batch, 0, snapshot);
    process.sigmas = sigmas;
    qn_process_start(&process);
    while (qn_process_next_time(&process) < duration) {
        const qn_event event = qn_process_advance(&process);
        seen.events[event.kind]++;
        seen.exceeded += event.exceeded;
        for (uint32_t i = 0; event.kind == QN_NEW_WINDOW && i < simulation.batch.graph.neurons;
             i++) {
            seen.drawn += process.neurons[i].drawn_at == 0;
        }
    }
    free(snapshot);
    return seen;
}

static void a_good_share_of_the_candidates_are_spikes(void **state) {
    (void)state;
    static const struct {
        const char *keys;
        double duration;
    } cases[] = {{"mu: 0", 0.1},
                 {"mu: 0.6", 0.1},
                 {"mu: 0.5\ndegree: 4", 0.1},
                 {"hazard_power: 1\nhazard_scale: 1000", 0.06},
                 {"mu: 0.3\nleak: 1\nrest: 1.2\nnoise: 0.5", 0.5},
                 {"mu: 0.3\nleak: 1\nrest: 2\nnoise: 0", 2}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const lane_counts seen = follow(cases[k].keys, cases[k].duration, QN_THINNING_SIGMAS);
        const double spikes = seen.events[QN_SPIKE];
        assert_true(spikes > 100);
        assert_true(spikes / (spikes + seen.events[QN_REJECTION]) > 0.2);
    }
}

/* With a bound of 2 standard deviations, and a rate so low that candidates are rare. */
static void noise_beyond_the_bound_is_counted_as_often_as_it_happens(void **state) {
    (void)state;
    const lane_counts seen = follow("hazard_scale: 1e-9\nhazard_power: 16", 1, 2);
    const double expected = seen.drawn * 0.5 * erfc(2 / sqrt(2));
    assert_true(expected > 500);
    assert_near(seen.exceeded, expected, 4 * sqrt(expected));
}

typedef struct interrupter {
    qn_stop stop, quit;
} interrupter;

static void *interrupt(void *context) {
    interrupter *self = context;
    while (!qn_stop_raised(&self->quit)) {
        qn_stop_set(&self->stop, true);
        nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
    }
    return NULL;
}

#define STEPS 3
#define CHANNELS 2

/* Goes through a snapshot after each slice. Returns how many slices a stop cut short. */
static int run_through(const qn_batch *batch, qn_stop *stop,
                       uint32_t activity[STEPS][2][CHANNELS]) {
    const qn_backend *backend = &qn_backend_thinning_reference;
    qn_error error;
    void *engine;
    void *snapshots = calloc(batch->points, qn_snapshot_bytes(batch));
    int cuts = 0;
    assert_ok(backend->open(&(qn_engine_setup){.stop = stop}, &engine, &error));
    for (uint32_t step = 0; step < STEPS;) {
        qn_slice slice = {.steps = 1, .activity = &activity[step][0][0]};
        assert_ok(backend->begin(engine, batch, step, snapshots, &error));
        qn_stop_set(stop, false);
        assert_ok(backend->advance(engine, &slice, &error));
        assert_ok(backend->save(engine, snapshots, &error));
        step += slice.taken;
        cuts += slice.taken == 0;
    }
    backend->close(engine);
    free(snapshots);
    return cuts;
}

static void a_stop_within_a_step_changes_nothing(void **state) {
    (void)state;
    setting simulation;
    interrupter other = {{0}};
    uint32_t whole[STEPS][2][CHANNELS];
    uint32_t cut[STEPS][2][CHANNELS];
    pthread_t thread;
    set_up(&simulation, "mu: [0.3, 0.8]\ndt: 0.05\nduration: 0.1");
    assert_int_equal(run_through(&simulation.batch, &other.stop, whole), 0);
    assert_int_equal(pthread_create(&thread, NULL, interrupt, &other), 0);
    int cuts = 0;
    while (cuts == 0) {
        cuts = run_through(&simulation.batch, &other.stop, cut);
    }
    qn_stop_set(&other.quit, true);
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_true(whole[2][0][0] > 50);
    assert_memory_equal(cut, whole, sizeof whole);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_good_share_of_the_candidates_are_spikes),
        cmocka_unit_test(noise_beyond_the_bound_is_counted_as_often_as_it_happens),
        cmocka_unit_test(a_stop_within_a_step_changes_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
