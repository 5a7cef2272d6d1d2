/* What rules and graphs can ask of the CUDA back end, emulated, on each of its paths. */
#include <stdio.h>
#include <stdlib.h>

#include "host/engine/cuda/plan.h"
#include "host/run/verify/verify.h"
#include "tests/check.h"
#include "tests/cuda/emulation.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

static const qn_backend *const cuda = &qn_backend_cuda;
static qn_emulation_settings *settings;

static int reset(void **state) {
    (void)state;
    settings = qn_emulation_reset();
    return 0;
}

/* The keys that make a batch take a path, once it has twins. */
typedef struct route {
    const char *yaml;
    qn_cuda_path path;
    qn_storage storage;
    qn_rows rows;
} route;

#define POPULATIONS                                                                                \
    "populations: [{name: a, fraction: 0.2}, {name: b, fraction: 0.3}, {name: c, fraction: 0.5}]"
#define SMALL "neurons: 141\nnetworks: 2\nphi: [1, 2]\n" POPULATIONS
#define LARGE "neurons: 1027\nnetworks: 1\nphi: [1, 2]\n" POPULATIONS

/* Those with a full graph are first. */
#define FULL_ROUTES 7
static const route routes[] = {
    {SMALL, QN_CUDA_FUSED, QN_DENSE, QN_ROWS_MATRIX},
    {SMALL, QN_CUDA_FUSED, QN_PROCEDURAL, QN_ROWS_DRAWN},
    {SMALL, QN_CUDA_FUSED, QN_SPARSE, QN_ROWS_LISTED},
    {LARGE, QN_CUDA_TILED, QN_DENSE, QN_ROWS_MATRIX},
    {"neurons: 1027\nnetworks: 1\nphi: 1", QN_CUDA_TILED, QN_PROCEDURAL, QN_ROWS_DRAWN},
    {"neurons: 1027\nnetworks: 2\nphi: 0", QN_CUDA_TILED, QN_DENSE, QN_ROWS_DRAWN},
    {"neurons: 257\nnetworks: 2\nphi: {from: 1, to: 2, count: 8}", QN_CUDA_PRODUCTS, QN_DENSE,
     QN_ROWS_MATRIX},
    {SMALL "\ndensity: 0.2", QN_CUDA_FUSED, QN_PROCEDURAL, QN_ROWS_WALKED},
    {LARGE "\ndensity: 0.02", QN_CUDA_TILED, QN_SPARSE, QN_ROWS_LISTED},
    {LARGE "\ndensity: 0.02", QN_CUDA_TILED, QN_PROCEDURAL, QN_ROWS_WALKED}};

/* One network of equal weights, on either path. */
static const route uniform[] = {
    {"neurons: 200\nnetworks: 1\nphi: 0", QN_CUDA_FUSED, QN_DENSE, QN_ROWS_DRAWN},
    {"neurons: 1027\nnetworks: 1\nphi: 0", QN_CUDA_TILED, QN_DENSE, QN_ROWS_DRAWN}};

static qn_cuda_plan plan_of(const qn_batch *batch) {
    return qn_cuda_plan_for(batch, (qn_cuda_gpu){(uint32_t)settings->multiprocessors, true});
}

/* An engine takes twins of any rule, although not every model offers them. */
static qn_trial *study(const char *keys, route way, uint32_t replicas) {
    static qn_trial trial;
    static char yaml[1024];
    qn_error error;
    snprintf(yaml, sizeof yaml, "theory: none\n%s\n%s\n", keys, way.yaml);
    assert_ok(qn_trial_parse(yaml, NULL, &trial, &error));
    trial.name = yaml;
    trial.batch.storage = way.storage;
    trial.batch.replicas = replicas;
    assert_int_equal(plan_of(&trial.batch).path, way.path);
    assert_int_equal(plan_of(&trial.batch).job.rows, way.rows);
    return &trial;
}

static qn_trace trace_on(const qn_backend *backend, const qn_trial *trial) {
    qn_error error;
    qn_trace trace;
    assert_ok(qn_trace_make(&trial->batch, &(qn_segment){backend, 0, 1, trial->steps}, 1, &trace,
                            &error));
    return trace;
}

/* The GPU hands the batch on to itself half way. Returns the reference's trace. */
static qn_trace compare(const qn_trial *trial) {
    qn_error error;
    const qn_segment segments[] = {{cuda, 0, 1, trial->steps / 2}, {cuda, 0, 1, trial->steps}};
    const qn_trace expected = trace_on(&qn_backend_reference, trial);
    qn_trace got;
    assert_ok(qn_trace_make(&trial->batch, segments, 2, &got, &error));
    if (qn_trace_compare(&got, &expected, &error) != QN_OK) {
        fail_msg("%s, with storage %d for\n%s", error.message, trial->batch.storage, trial->name);
    }
    qn_trace_free(&got);
    return expected;
}

static uint32_t spikes_at(const qn_trace *trace, size_t simulation, uint32_t step) {
    const uint32_t *activity =
        trace->activity + (simulation * trace->steps + step) * qn_batch_channels(&trace->batch);
    uint32_t spikes = 0;
    for (uint32_t population = 0; population < trace->batch.graph.populations; population++) {
        spikes += activity[population];
    }
    return spikes;
}

/* Fails if the last simulation ends in silence, which would prove little. */
static void assert_agrees(const qn_trial *trial) {
    qn_trace trace = compare(trial);
    if (spikes_at(&trace, qn_batch_simulations(&trace.batch) - 1, trace.steps - 1) == 0) {
        fail_msg("silence for\n%s", trial->name);
    }
    qn_trace_free(&trace);
}

#define RECORDS "self_connections: false\nrecord: [intervals, rates, ages]\n"

/* Only the last point takes the variant. */
static void on_every_route(const char *keys) {
    for (size_t k = 0; k < COUNT(routes); k++) {
        qn_trial *trial = study(keys, routes[k], 2);
        for (uint32_t point = 0; point + 1 < trial->batch.points; point++) {
            trial->dynamics[point].variant = false;
        }
        assert_agrees(trial);
    }
}

static void uniform_draws_agree_on_every_route(void **state) {
    (void)state;
    on_every_route(RECORDS "model: stochastic\nsteps: 5\nmu: 2\ngamma: 0.8\ntime_scale: 0.7\n"
                           "refractory: 1");
}

static void the_past_and_the_measures_agree_on_every_route(void **state) {
    (void)state;
    on_every_route(RECORDS "model: alpha\nduration: 0.7\ndt: 0.1\ndelay: 0.1\ncutoff: 0.2\n"
                           "alpha: 8\nmu: 1\nx0: 0.2\ninput: 12\ncurrent_reset: true");
}

#define CASCADING "model: diffusion\nduration: 0.015\ndt: 0.003\nmu: 0.4\nv0: 0.85\n"

static void cascades_agree_on_every_route(void **state) {
    (void)state;
    for (size_t k = 0; k < COUNT(routes); k++) {
        qn_error error;
        qn_trial *trial = study(RECORDS CASCADING, routes[k], 2);
        for (uint32_t point = 0; point < trial->batch.points; point++) {
            for (size_t pair = 0; pair < 9; pair++) {
                trial->dynamics[point].population[pair / 3].from[pair % 3].spread /= 8;
            }
        }
        /* It reaches the end of each round long before the others. */
        trial->dynamics[0].cascades = trial->batch.points == 1;
        trial->dynamics[0].variant = !trial->dynamics[0].cascades;
        qn_trace with = compare(trial);
        trial->dynamics[trial->batch.points - 1].cascades = false;
        qn_trace without = trace_on(&qn_backend_reference, trial);
        assert_int_equal(qn_trace_compare(&without, &with, &error), QN_FAILED);
        qn_trace_free(&with);
        qn_trace_free(&without);
    }
}

static void dependent_graphs_agree_on_every_route(void **state) {
    (void)state;
    const char *const graphs[] = {"core", "targets", "sources"};
    for (size_t k = 0; k < FULL_ROUTES * COUNT(graphs); k++) {
        char keys[256];
        const size_t way = k / COUNT(graphs);
        snprintf(keys, sizeof keys, "self_connections: false\ngraph: %s\ndensity: 0.6\n%s",
                 graphs[k % COUNT(graphs)],
                 (k + way) % 3 == 0 ? "model: diffusion\nduration: 0.009\ndt: 0.003\nmu: 0.3"
                                    : "steps: 3\nmu: 2\nnoise: 0.7");
        assert_agrees(study(keys, routes[way], 2));
    }
}

static void a_dependent_graph_of_equal_weights_needs_no_matrix(void **state) {
    (void)state;
    const route way = {"neurons: 20000\nnetworks: 1", QN_CUDA_TILED, QN_DENSE, QN_ROWS_DRAWN};
    const qn_trial *trial = study("steps: 1\nphi: 0\nmu: 3\ngraph: core\ndensity: 0.5", way, 1);
    qn_trace trace = trace_on(cuda, trial);
    assert_in_range(qn_emulation_report().peak_bytes, 6 * 20000, 7 * 20000);
    assert_near(cuda->requirements(&trial->batch).network_bytes, 6.5 * 20000, 0.5 * 20000);
    qn_trace_free(&trace);
}

static void spikes_that_reach_no_one_keep_a_run_alive(void **state) {
    (void)state;
    for (size_t k = 0; k < COUNT(uniform); k++) {
        assert_agrees(study("steps: 9\ngraph: sources\ndensity: 0\ngamma: 1\nreset: 2\nx0: 0.02",
                            uniform[k], 1));
    }
}

typedef struct session {
    void *engine;
    qn_stop stop;
    uint32_t activity[2 * QN_ROUND_STEPS];
} session;

static void start(session *self, const qn_batch *batch, uint32_t step, const void *snapshots) {
    qn_error error;
    assert_ok(cuda->open(&(qn_engine_setup){.stop = &self->stop}, &self->engine, &error));
    assert_ok(cuda->begin(self->engine, batch, step, snapshots, &error));
}

static qn_slice advance(session *self, uint32_t steps) {
    qn_error error;
    qn_slice slice = {.steps = steps, .activity = self->activity};
    assert_ok(cuda->advance(self->engine, &slice, &error));
    return slice;
}

static void a_silent_run_lives_for_as_long_as_it_is_charged(void **state) {
    (void)state;
    for (size_t k = 0; k < COUNT(uniform); k++) {
        qn_trial *trial = study("model: stochastic\nsteps: 400\ngamma: 0.8\nmu: 0.2\n"
                                "initial_spikes: 9",
                                uniform[k], 1);
        qn_trace expected = trace_on(&qn_backend_reference, trial);
        session gpu = {0};
        qn_slice slice = {0};
        uint32_t revivals = 0;
        uint32_t last_spike = 0;
        uint32_t step = 0;
        start(&gpu, &trial->batch, 0, NULL);
        for (; step < trial->steps && !slice.dead; step++) {
            slice = advance(&gpu, 1);
            assert_int_equal(gpu.activity[0], expected.activity[step]);
            revivals += gpu.activity[0] > 0 && step > last_spike + 2;
            last_spike = gpu.activity[0] > 0 ? step : last_spike;
        }
        cuda->close(gpu.engine);
        assert_true(revivals > 0);
        /* A spike leaves 1e-4 to 1e-2, which takes this long to fall to 1e-10. */
        assert_in_range(step - last_spike, 60, 85);
        for (; step < trial->steps; step++) {
            assert_int_equal(expected.activity[step], 0);
        }
        qn_trace_free(&expected);
    }
}

static void measures_and_cascades_go_on_over_many_rounds(void **state) {
    (void)state;
    const route tiny = {"neurons: 30\nnetworks: 2", QN_CUDA_FUSED, QN_DENSE, QN_ROWS_MATRIX};
    assert_agrees(
        study("model: alpha\nduration: 60\ndt: 0.1\nphi: [1, 2]\ninput: 5\nmu: 0", tiny, 1));
    qn_emulation_reset();
    qn_trace trace = compare(study(
        "model: diffusion\nduration: 60\ndt: 0.1\nphi: 0.3\nmu: 0.9\nleak: 1\nrest: 1.5", tiny, 1));
    /* Two engines each store the weights and take two rounds, and need more launches than that. */
    assert_true(qn_emulation_report().launches > 2 * (1 + 2 * 2));
    qn_trace_free(&trace);
}

static void a_long_past_is_saved_and_restored_in_pieces(void **state) {
    (void)state;
    const route way = {"neurons: 70\nnetworks: 3", QN_CUDA_FUSED, QN_DENSE, QN_ROWS_MATRIX};
    qn_trial *trial =
        study("model: alpha\nduration: 0.9\ndt: 0.1\nphi: [1, 2]\ninput: 12\nx0: 0.3", way, 1);
    trial->batch.past_rows = 5000; /* 10 MB in all */
    assert_agrees(trial);
}

/* The longest cascade that there is: after the first neuron, each is pushed over by the one
 * before. Returns the state before that step. */
static void *dominoes(const qn_batch *batch) {
    void *snapshots = calloc(1, qn_snapshot_bytes(batch));
    assert_non_null(snapshots);
    float *potentials = qn_snapshot_of(batch, snapshots, 0).state;
    for (uint32_t i = 0; i < batch->graph.neurons; i++) {
        potentials[i] = 1 - ((float)i - 0.5F) * 0.5F / (float)batch->graph.neurons;
    }
    return snapshots;
}

#define DOMINOES "model: diffusion\nnoise: 0\nmu: 0.5"

static void the_longest_cascade_ends_in_few_waits_and_outlasts_a_stop(void **state) {
    (void)state;
    const route ways[] = {
        {"neurons: 1024\nnetworks: 1\nphi: 0", QN_CUDA_FUSED, QN_DENSE, QN_ROWS_DRAWN}, uniform[1]};
    for (size_t k = 0; k < COUNT(ways); k++) {
        const qn_batch *batch = &study(DOMINOES, ways[k], 1)->batch;
        void *snapshots = dominoes(batch);
        session gpu = {0};
        start(&gpu, batch, 1, snapshots);
        qn_emulation_reset()->stop = &gpu.stop;
        assert_int_equal(advance(&gpu, 1).taken, 1);
        assert_int_equal(gpu.activity[0], batch->graph.neurons);
        /* A wait comes with a clearing and a copy. No launch may take all the passes. */
        const qn_emulation_record record = qn_emulation_report();
        assert_in_range((record.calls - record.launches) / 3, 2, 30);
        assert_true(plan_of(batch).passes <= batch->graph.neurons);
        qn_emulation_reset();
        cuda->close(gpu.engine);
        free(snapshots);
    }
}

static void a_gpu_that_never_finishes_a_step_is_given_up(void **state) {
    (void)state;
    const char *const rules[] = {"steps: 3", CASCADING};
    for (size_t k = 0; k < COUNT(rules); k++) {
        qn_error error;
        session gpu = {0};
        start(&gpu, &study(rules[k], uniform[0], 1)->batch, 0, NULL);
        settings->corrupt = 2;
        qn_slice slice = {.steps = 3, .activity = gpu.activity};
        assert_int_equal(cuda->advance(gpu.engine, &slice, &error), QN_FAILED);
        assert_contains(error.message, "does not finish a step");
        cuda->close(gpu.engine);
    }
}

static void a_failure_at_any_call_of_a_cascade_is_reported(void **state) {
    (void)state;
    const qn_trial *trial = study("model: diffusion\nduration: 0.02\ndt: 0.02\nmu: 0.5\n"
                                  "graph: targets\ndensity: 0.9\nrecord: [ages]",
                                  uniform[1], 1);
    qn_trace trace = trace_on(cuda, trial);
    qn_trace_free(&trace);
    const qn_emulation_record whole = qn_emulation_report();
    /* More than the members, four passes, the progress and the ages: so the round had to go on. */
    assert_true(whole.launches > 7);
    for (uint64_t call = 1; call <= whole.calls; call++) {
        qn_error error;
        qn_emulation_reset()->fail_call = call;
        assert_int_equal(qn_trace_make(&trial->batch, &(qn_segment){cuda, 0, 1, trial->steps}, 1,
                                       &trace, &error),
                         QN_FAILED);
        assert_contains(error.message, " while ");
        assert_int_equal(qn_emulation_report().resources, 0);
        qn_trace_free(&trace);
    }
}

int main(void) {
#define TEST(name) cmocka_unit_test_setup(name, reset)
    const struct CMUnitTest tests[] = {
        TEST(uniform_draws_agree_on_every_route),
        TEST(the_past_and_the_measures_agree_on_every_route),
        TEST(cascades_agree_on_every_route),
        TEST(dependent_graphs_agree_on_every_route),
        TEST(a_dependent_graph_of_equal_weights_needs_no_matrix),
        TEST(spikes_that_reach_no_one_keep_a_run_alive),
        TEST(a_silent_run_lives_for_as_long_as_it_is_charged),
        TEST(measures_and_cascades_go_on_over_many_rounds),
        TEST(a_long_past_is_saved_and_restored_in_pieces),
        TEST(the_longest_cascade_ends_in_few_waits_and_outlasts_a_stop),
        TEST(a_gpu_that_never_finishes_a_step_is_given_up),
        TEST(a_failure_at_any_call_of_a_cascade_is_reported)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
