/* One suite for every back end that this machine can run: each must give the reference's bits. It
 * is built a second time for the emulated GPU. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "host/models/registry.h"
#include "host/run/plan/methods.h"
#include "host/run/verify/verify.h"
#include "tests/check.h"

/* Just past a power of two. Emulated, that is a row longer than a block reaches. */
#ifdef QN_TEST_EMULATED
#define LARGEST 2051
#else
#define LARGEST 4099
#endif

static qn_segment segments[QN_MAX_DEVICES + 8];
static size_t segment_count;

/* Returns the spikes after the start; or for analog neurons, the later steps that change a sum. */
static uint64_t check(const qn_trial *trial, const char *name) {
    qn_error error;
    qn_trace expected;
    const qn_segment reference = {&qn_backend_reference, 0, 1, trial->steps};
    assert_ok(qn_trace_make(&trial->batch, &reference, 1, &expected, &error));
    for (size_t k = 0; k < segment_count; k++) {
        bool rounded;
        if (qn_trial_check(trial, segments[k], &expected, &rounded, &error) != QN_OK) {
            fail_msg("%s %d, %d threads, on %s: %s", segments[k].backend->name, segments[k].device,
                     segments[k].threads, name, error.message);
        }
    }
    const size_t channels = qn_batch_channels(&trial->batch);
    uint64_t spikes = 0;
    for (size_t k = 0; k < qn_batch_simulations(&trial->batch) * trial->steps * channels; k++) {
        spikes += k / channels % trial->steps > 0 ? expected.activity[k] : 0;
    }
    for (uint32_t step = 2; channels == 0 && step < trial->steps; step++) {
        const double *sum = expected.reals + step * qn_batch_reals(&trial->batch);
        spikes += *sum != *(sum - qn_batch_reals(&trial->batch));
    }
    qn_trace_free(&expected);
    return spikes;
}

static const qn_trial *parse(const char *yaml) {
    static qn_trial trial;
    qn_error error;
    assert_ok(qn_trial_parse(yaml, (const char *const[]){"theory=none", NULL}, &trial, &error));
    return &trial;
}

/* A large trial takes many seconds for each model, emulated or under the sanitizers, and in any
 * build for analog neurons, which use every row at every step. Other tests have large networks too.
 */
static bool too_slow(const qn_trial *trial) {
#if defined(__SANITIZE_ADDRESS__) || defined(QN_TEST_EMULATED)
    const uint32_t most = 2000;
#else
    const bool first_model = trial->batch.rule == qn_rule_lif;
    const bool on_gpu = segments[0].backend == &qn_backend_cuda;
    const uint32_t most = first_model || on_gpu ? UINT32_MAX : 3000;
#endif
    if (trial->batch.graph.neurons > most && getenv("QUENCH_LARGE_TESTS") == NULL) {
        print_message("skipped the trial '%s'; set QUENCH_LARGE_TESTS=1\n", trial->name);
        return true;
    }
    return false;
}

static void the_trials_of_verify_agree(void **state) {
    (void)state;
    static qn_trial trial;
    qn_error error;
    for (const qn_model *const *model = qn_models; *model != NULL; model++) {
        for (size_t k = 0; k < qn_trial_count(*model); k++) {
            assert_ok(qn_trial_of(*model, k, &trial, &error));
            trial.steps = (uint32_t)qn_min(trial.steps, 6);
            trial.batch.networks = (uint32_t)qn_min(trial.batch.networks, 2);
            if (!too_slow(&trial) && check(&trial, trial.name) == 0 &&
                trial.batch.graph.neurons > 1) {
                fail_msg("%s is silent in the trial %s", (*model)->name, trial.name);
            }
        }
    }
}

static void awkward_sizes_agree(void **state) {
    (void)state;
    const int sizes[] = {1, 31, 33, 1000, 1025, LARGEST};
    for (size_t k = 0; k < sizeof sizes / sizeof *sizes; k++) {
        char yaml[128];
        snprintf(yaml, sizeof yaml, "{neurons: %d, networks: %d, steps: %d, phi: 5, x0: 0.3}",
                 sizes[k], sizes[k] < 100 ? 9 : 1, sizes[k] < 2000 ? 12 : 3);
        check(parse(yaml), yaml);
    }
}

/* On either side of the size at which a target no longer packs beside its weight on a CPU. */
static void large_sparse_networks_agree(void **state) {
    (void)state;
    for (int neurons = 262128; neurons <= 262129; neurons++) {
        char yaml[128];
        snprintf(yaml, sizeof yaml,
                 "{neurons: %d, networks: 1, steps: 2, phi: 2, mu: 1, degree: 3}", neurons);
        qn_batch batch = parse(yaml)->batch;
        batch.storage = QN_SPARSE;
        qn_error error;
        qn_trace expected;
        qn_trace got;
        const qn_segment reference = {&qn_backend_reference, 0, 1, 3};
        const qn_segment threads = {&qn_backend_cpu, 0, 2, 3};
        assert_ok(qn_trace_make(&batch, &reference, 1, &expected, &error));
        assert_ok(qn_trace_make(&batch, &threads, 1, &got, &error));
        assert_ok(qn_trace_compare(&got, &expected, &error));
        qn_trace_free(&expected);
        qn_trace_free(&got);
    }
}

static const char *any_of(const char *const *choices) {
    static uint32_t index;
    uint32_t count = 0;
    while (choices[count] != NULL) {
        count++;
    }
    return choices[qn_stream_word((qn_stream){{{3, 1}}}, index++) % count];
}
#define ANY(...) any_of((const char *const[]){__VA_ARGS__, NULL})

typedef struct text {
    char yaml[1024];
} text;

static void add(text *study, const char *lines) {
    const size_t used = strlen(study->yaml);
    snprintf(study->yaml + used, sizeof study->yaml - used, "%s\n", lines);
}

static void add_start(text *study) {
    add(study, ANY("x0: 0.15", "x0: 1", "x0: 0", "initial_spikes: 5"));
}

static void add_lif(text *study) {
    add(study, "steps: 14");
    add_start(study);
    add(study, ANY("", "", "replicas: 2"));
    add(study, ANY("", "gamma: 0", "gamma: 1"));
    add(study, ANY("", "", "noise: 0.5", "input: 0.6\ninput_until: 6", "theta: 0", "v_min: none"));
}

/* Long enough for a silent network to lose its charge. */
static void add_stochastic(text *study) {
    add(study, "model: stochastic\nsteps: 24");
    add_start(study);
    add(study, ANY("gamma: 0.1", "gamma: 0", "gamma: 0.7", "gamma: 1"));
    add(study, ANY("", "leak_input: false"));
    add(study, ANY("", "firing: sigmoid", "firing: step\nu_max: 0.3", "u_min: -0.1", "u_min: 0.2"));
    add(study, ANY("", "refractory: 3", "time_scale: [1, 2.5]"));
}

static void add_alpha(text *study) {
    add(study, "model: alpha\nduration: 1.6\ndt: 0.1");
    add_start(study);
    add(study, ANY("delay: 0", "delay: 0.1", "delay: 0.4", "delay: 9"));
    add(study, ANY("", "cutoff: 0.3", "cutoff: 7"));
    add(study, ANY("", "current_reset: true"));
    add(study, ANY("alpha: 1", "alpha: [5, 20]"));
    add(study, ANY("", "input: 5\ninput_until: 0.5", "input: 2"));
}

static void add_diffusion(text *study) {
    add(study, "model: diffusion\nduration: 0.1\ndt: 0.01");
    add(study, ANY("", "", "soft_threshold: true\nv0: 0.95"));
    add(study, ANY("", "leak: 3\nrest: 2", "noise: [0, 1]\nleak: 9\nrest: 3"));
}

static text random_graph(size_t seed) {
    text study;
    snprintf(study.yaml, sizeof study.yaml, "seed: %zu\nnetworks: 2\n", seed);
    add(&study, ANY("neurons: 7", "neurons: 64", "neurons: 65", "neurons: 130", "neurons: 257"));
    add(&study, ANY("phi: 0", "phi: 1.7", "phi: 6", "phi: [0, 1, 2, 3, 9]"));
    add(&study, ANY("", "mu: 3", "mu: -2", "mu: [0, 1]", "mu: 0.7"));
    add(&study, ANY("", "", "", "density: 0.5", "density: 0.03", "degree: 4", "density: 0",
                    "graph: core\ndensity: 0.7", "graph: targets\ndensity: 0.5",
                    "graph: sources\ndensity: 0.5"));
    add(&study, ANY("self_connections: true", "self_connections: false"));
    add(&study, ANY("", "",
                    "populations: [{name: a, fraction: 0.3}, {name: b, fraction: 0.7}]\n"
                    "mu_blocks: [[1, -2], [1, 0]]\nphi_blocks: [[1, 2], [0, 1]]"));
    return study;
}

static void random_studies_agree(void **state) {
    (void)state;
    void (*const models[])(text *) = {add_lif, add_stochastic, add_lif, add_alpha, add_diffusion};
    for (size_t seed = 0; seed < 100; seed++) {
        text study = random_graph(seed);
        add(&study, ANY("", "record: [intervals]", "record: [rates]", "record: [ages]",
                        "record: [intervals, rates, ages]"));
        models[seed % (sizeof models / sizeof *models)](&study);
        check(parse(study.yaml), study.yaml);
    }
}

/* Enough lanes and spikes for a product of matrices, where a back end has one; some lanes die. */
static void wide_sweeps_agree(void **state) {
    (void)state;
    const char *const settings[] = {
        "self_connections: false, mu: 1", "density: 0.4, mu: -1",
        "populations: [{name: a, fraction: 0.3}, {name: b, fraction: 0.7}], replicas: 2"};
    for (size_t k = 0; k < sizeof settings / sizeof *settings; k++) {
        char yaml[256];
        snprintf(yaml, sizeof yaml,
                 "{neurons: 131, networks: 2, steps: 6, phi: {from: 0, to: 19, count: 39}, %s}",
                 settings[k]);
        check(parse(yaml), yaml);
    }
}

/* From a handful of neurons near the threshold to nearly all of them. */
static void screened_draws_agree(void **state) {
    (void)state;
    const char *const thresholds[] = {"soft_threshold: false", "soft_threshold: true"};
    for (size_t k = 0; k < sizeof thresholds / sizeof *thresholds; k++) {
        char yaml[256];
        snprintf(yaml, sizeof yaml,
                 "{model: diffusion, neurons: 1501, networks: 1, duration: 0.02, dt: 0.001, "
                 "v0: [0.6, 0.8, 0.99], phi: 0, mu: 0.1, %s}",
                 thresholds[k]);
        check(parse(yaml), yaml);
    }
}

static void random_analog_studies_agree(void **state) {
    (void)state;
    for (size_t seed = 0; seed < 30; seed++) {
        text study = random_graph(seed);
        add(&study, "model: rate\nsteps: 5");
        add(&study, ANY("", "replicas: 2"));
        add(&study, ANY("gain: 0.5", "gain: 7", "gain: 1e9"));
        add(&study, ANY("", "noise: 0.3", "theta: 0.4"));
        check(parse(study.yaml), study.yaml);
    }
    check(parse("{model: rate, neurons: 1091, networks: 1, steps: 2, replicas: 2, phi: 1, mu: 1, "
                "noise: 0.1, self_connections: false}"),
          "more than a piece or a tile");
}

/* Some have more steps than neurons, and some `rate` networks settle on a fixed point. */
static void random_deferred_studies_agree(void **state) {
    (void)state;
    for (size_t seed = 0; seed < 45; seed++) {
        text study;
        snprintf(study.yaml, sizeof study.yaml, "seed: %zu\nnetworks: 2\nmethod: deferred\n", seed);
        add(&study, ANY("neurons: 5", "neurons: 11", "neurons: 64", "neurons: 65", "neurons: 131"));
        add(&study, ANY("phi: 0", "phi: 1.7", "phi: 6", "phi: [0, 2, 9]"));
        add(&study, ANY("", "mu: 3", "mu: -2", "mu: [0, 1]"));
        add(&study, ANY("",
                        "populations: [{name: a, fraction: 0.3}, {name: b, fraction: 0.7}]\n"
                        "mu_blocks: [[1, -2], [1, 0]]\nphi_blocks: [[1, 2], [0, 1]]",
                        "populations: [{name: a, fraction: 0.5}, {name: b, fraction: 0.5}]\n"
                        "phi_blocks: [[0, 2], [0, 1]]"));
        if (seed % 3 == 2) {
            add(&study, "model: rate\nsteps: 20");
            add(&study, ANY("", "replicas: 2"));
            add(&study, ANY("gain: 0.2", "gain: 7", "gain: 1e9"));
            add(&study, ANY("", "", "noise: 0.3", "theta: 9"));
        } else {
            add(&study, ANY("", "record: [intervals, rates, ages]"));
            (seed % 3 == 0 ? add_lif : add_stochastic)(&study);
        }
        check(parse(study.yaml), study.yaml);
    }
}

static void any_back_end_goes_on_from_any_other(void **state) {
    (void)state;
    const qn_trial *trial = parse("{neurons: 150, networks: 3, steps: 40, phi: [1.5, 4], mu: 1, "
                                  "noise: [0, 0.2], replicas: 2, record: [intervals, rates]}");
    const qn_segment reference = {&qn_backend_reference, 0, 1, trial->steps};
    qn_segment handovers[sizeof segments / sizeof *segments + 2] = {reference};
    qn_error error;
    qn_trace expected;
    qn_trace got;
    handovers[0].until = 1;
    for (size_t k = 0; k < segment_count; k++) {
        handovers[k + 1] = segments[k];
        handovers[k + 1].until = (uint32_t)qn_min(3 * k + 4, trial->steps - 1);
    }
    handovers[segment_count + 1] = reference;
    assert_ok(qn_trace_make(&trial->batch, &reference, 1, &expected, &error));
    assert_ok(qn_trace_make(&trial->batch, handovers, segment_count + 2, &got, &error));
    assert_ok(qn_trace_compare(&got, &expected, &error));

    got.activity[17]++;
    assert_int_equal(qn_trace_compare(&got, &expected, &error), QN_FAILED);
    assert_contains(error.message, "step 8 has");
    qn_trace_free(&expected);
    qn_trace_free(&got);
}

/* Or a GPU's self test would compare networks that are silent after their start. */
static void a_halved_network_is_as_active_as_the_whole(void **state) {
    (void)state;
    static qn_trial trial;
    trial = *parse("{method: deferred, neurons: 1024000, networks: 1, steps: 1, phi: 3, mu: 2, "
                   "initial_spikes: 256000}");
    trial.batch.dynamics = trial.dynamics;
    while (trial.batch.graph.neurons > 2000) {
        qn_halve_batch(&trial.batch, trial.dynamics);
    }
    /* The field has a mean of 1/2 and a spread of 3/2, and the threshold is 1. */
    const double share = erfc(1 / (3 * M_SQRT2)) / 2;
    assert_near((double)check(&trial, "a halved network"), 2000 * share,
                4 * sqrt(2000 * share * (1 - share)));
}

typedef struct heckler {
    qn_stop stop, finished;
} heckler;

static void *heckle(void *context) {
    heckler *self = context;
    for (long k = 0; !qn_stop_raised(&self->finished); k++) {
        nanosleep(&(struct timespec){0, k * k * 20000 % 500000000}, NULL);
        qn_stop_set(&self->stop, true);
    }
    return NULL;
}

static void step_under_stops(qn_segment segment, const qn_batch *batch, const qn_trace *expected) {
    qn_error error;
    heckler self = {0};
    pthread_t thread;
    void *engine = NULL;
    uint32_t activity[64];
    double reals[64];
    segment.backend = qn_backend_for(segment.backend, batch->method);
    assert_ok(segment.backend->open(
        &(qn_engine_setup){segment.device, segment.threads, &self.stop, NULL, true}, &engine,
        &error));
    assert_ok(segment.backend->begin(engine, batch, 0, NULL, &error));
    assert_int_equal(pthread_create(&thread, NULL, heckle, &self), 0);
    qn_status status = QN_OK;
    for (uint32_t step = 0; status == QN_OK && step < expected->steps;) {
        qn_slice slice = {
            .steps = expected->steps - step, .activity = activity + step, .reals = reals + step};
        qn_stop_set(&self.stop, false);
        status = segment.backend->advance(engine, &slice, &error);
        step += slice.taken;
    }
    qn_stop_set(&self.finished, true);
    pthread_join(thread, NULL);
    segment.backend->close(engine);
    assert_ok(status);
    const size_t steps = expected->steps;
    assert_memory_equal(activity, expected->activity,
                        steps * qn_batch_channels(batch) * sizeof *activity);
    assert_memory_equal(reals, expected->reals, steps * qn_batch_reals(batch) * sizeof *reals);
}

static void check_under_stops(const qn_trial *trial) {
    const qn_segment reference = {&qn_backend_reference, 0, 1, trial->steps};
    qn_error error;
    qn_trace expected;
    assert_ok(qn_trace_make(&trial->batch, &reference, 1, &expected, &error));
    for (size_t k = 0; k < segment_count * QN_STORAGE_COUNT; k++) {
        qn_batch batch = trial->batch;
        batch.storage = (qn_storage)(k % QN_STORAGE_COUNT);
        step_under_stops(segments[k / QN_STORAGE_COUNT], &batch, &expected);
    }
    qn_trace_free(&expected);
}

static void a_step_that_is_given_up_leaves_no_trace(void **state) {
    (void)state;
    check_under_stops(parse("{neurons: 900, networks: 1, steps: 8, phi: 9, density: 0.5}"));
    check_under_stops(parse("{model: rate, neurons: 600, networks: 1, steps: 5, phi: 9}"));
}

static void add_segments(const qn_backend *backend) {
    qn_error why = {""};
    const int count = backend->count_devices(&why);
    if (count == 0) {
        print_message("skipped %s: %s\n", backend->name, why.message);
    }
    for (int number = 0; number < count; number++) {
        qn_device device;
        backend->describe(number, &device);
        print_message("%s %s %s %s\n", *device.why_unusable != '\0' ? "skipped" : "testing",
                      backend->name, device.name, device.why_unusable);
        if (*device.why_unusable == '\0') {
            segments[segment_count++] = (qn_segment){backend, number, 1};
        }
    }
}

int main(void) {
    add_segments(&qn_backend_cuda);
#ifndef QN_TEST_EMULATED
    add_segments(&qn_backend_cpu);
    const qn_segment fastest = segments[segment_count - 1];
    segments[segment_count++] = (qn_segment){fastest.backend, fastest.device, 2};
    segments[segment_count++] = (qn_segment){fastest.backend, fastest.device, 7};
#endif
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_trials_of_verify_agree),
                                       cmocka_unit_test(awkward_sizes_agree),
                                       cmocka_unit_test(large_sparse_networks_agree),
                                       cmocka_unit_test(random_studies_agree),
                                       cmocka_unit_test(random_analog_studies_agree),
                                       cmocka_unit_test(random_deferred_studies_agree),
                                       cmocka_unit_test(wide_sweeps_agree),
                                       cmocka_unit_test(screened_draws_agree),
                                       cmocka_unit_test(any_back_end_goes_on_from_any_other),
                                       cmocka_unit_test(a_halved_network_is_as_active_as_the_whole),
                                       cmocka_unit_test(a_step_that_is_given_up_leaves_no_trace)};
    return segment_count == 0 || cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
