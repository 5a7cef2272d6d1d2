/* Where analog neurons go through an SGEMM, of OpenBLAS or of the emulated cuBLAS, and what their
 * engine for the GPU does under faults and stops. test_backends.c has the rest. */
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/engine/coupling/matrix/openblas.h"
#include "host/engine/coupling/matrix/sgemm.h"
#include "host/run/verify/rounding_check.h"
#include "host/run/verify/verify.h"
#include "kernels/cpu/cpu.h"
#include "tests/check.h"
#include "tests/cuda/emulation.h"

#define WIDE "neurons: 257, replicas: 2, phi: 1, gain: {from: 1, to: 12, count: 12}"
#define BLOCKS                                                                                     \
    "populations: [{name: a, fraction: 0.3, theta: 0.4}, {name: b, fraction: 0.7, noise: 0.1}], "  \
    "mu: 1, mu_blocks: [[1, -2], [1, 0]], phi_blocks: [[1, 2], [0, 1]], self_connections: false"

static qn_batch parse(const char *yaml, qn_storage storage) {
    static qn_trial trial;
    qn_error error;
    const char *const settings[] = {"model=rate", "theory=none", "networks=2", NULL};
    assert_ok(qn_trial_parse(yaml, settings, &trial, &error));
    trial.batch.storage = storage;
    return trial.batch;
}

static qn_trace trace_of(const qn_batch *batch, qn_segment segment) {
    qn_error error;
    qn_trace trace;
    assert_ok(qn_trace_make(batch, &segment, 1, &trace, &error));
    return trace;
}

static const qn_segment gpu = {&qn_backend_cuda, 0, 1, 4};
static const qn_segment cpu = {&qn_backend_cpu, QN_CPU_PORTABLE, 1, 4};

/* Fails unless a simulation that does not round is exact. */
static bool rounds(const qn_batch *batch, qn_segment segment) {
    qn_error error;
    qn_batch drawn = *batch;
    drawn.storage = QN_PROCEDURAL;
    qn_trace got = trace_of(batch, segment);
    qn_trace exact = trace_of(&drawn, cpu);
    const bool rounded = got.rounded;
    bool differs = false;
    assert_int_equal(qn_trace_compare(&got, &exact, &error), rounded ? QN_FAILED : QN_OK);
    if (rounded) {
        assert_ok(qn_rounding_check(batch, segment, &differs, &error));
    }
    qn_trace_free(&got);
    qn_trace_free(&exact);
    return rounded;
}

static size_t threads_now(void) {
    size_t count = 0;
    DIR *tasks = opendir("/proc/self/task");
    while (tasks != NULL && readdir(tasks) != NULL) {
        count++;
    }
    assert_true(tasks != NULL && closedir(tasks) == 0);
    return count;
}

static bool openblas_is_mapped(void) {
    char line[1024];
    bool found = false;
    FILE *maps = fopen("/proc/self/maps", "r");
    while (maps != NULL && fgets(line, sizeof line, maps) != NULL) {
        found |= strstr(line, "libopenblas") != NULL;
    }
    assert_true(maps != NULL && fclose(maps) == 0);
    return found;
}

/* It has to come first. */
static void openblas_is_loaded_for_wide_sweeps_only_and_starts_no_thread(void **state) {
    (void)state;
    const size_t threads = threads_now();
    qn_batch batch = parse("{" WIDE "}", QN_DENSE);
    batch.points--;
    assert_false(rounds(&batch, cpu));
    assert_false(openblas_is_mapped());
    if (qn_openblas_load() == QN_OPENBLAS_MISSING) {
        skip();
    }
    assert_true(openblas_is_mapped());
    batch.points++;
    assert_true(rounds(&batch, cpu));
    assert_int_equal(threads_now(), threads);
}

static void openblas_rounds_alike_on_any_threads_and_after_a_restore(void **state) {
    (void)state;
    if (qn_openblas_load() == QN_OPENBLAS_MISSING) {
        skip();
    }
    qn_error error;
    qn_batch batch = parse("{neurons: 1100, replicas: 2, phi: 1, graph: core, density: 0.8, "
                           "gain: {from: 1, to: 12, count: 12}, " BLOCKS "}",
                           QN_DENSE);
    batch.networks = 1;
    assert_true(rounds(&batch, cpu));
    const qn_segment teams[] = {{cpu.backend, cpu.device, 3, 2}, {cpu.backend, cpu.device, 2, 4}};
    qn_trace alone = trace_of(&batch, cpu);
    qn_trace shared;
    assert_ok(qn_trace_make(&batch, teams, 2, &shared, &error));
    assert_ok(qn_trace_compare(&shared, &alone, &error));
    qn_trace_free(&alone);
    qn_trace_free(&shared);
}

static void cublas_takes_wide_sweeps_and_the_rest_is_exact(void **state) {
    (void)state;
    qn_batch batch = parse("{" WIDE ", graph: core, density: 0.8, " BLOCKS "}", QN_DENSE);
    batch.points = 8;
    qn_emulation_reset();
    assert_true(rounds(&batch, gpu));
    qn_emulation_reset()->no_cublas = 1;
    assert_false(rounds(&batch, gpu));
    qn_emulation_reset();
    batch.points = 7;
    assert_false(rounds(&batch, gpu));
    assert_int_equal(qn_emulation_report().products, 0);
}

static void the_tolerance_catches_factors_that_lack_a_few_bits(void **state) {
    (void)state;
    qn_error error;
    const qn_batch batch = parse("{" WIDE "}", QN_DENSE);
    bool differs = false;
    qn_emulation_reset()->lost_bits = 8;
    assert_int_equal(qn_rounding_check(&batch, gpu, &differs, &error), QN_FAILED);
    assert_true(differs);
    assert_contains(error.message, "step 1 has an activation of");
}

static void extreme_parameters_stay_within_the_tolerance(void **state) {
    (void)state;
    const qn_batch batch = parse("{neurons: 256, phi: [1e-6, 1e9], gain: [0.01, 1e9], "
                                 "mu: [0, 2000], theta: [0, 1000]}",
                                 QN_DENSE);
    qn_emulation_reset();
    assert_true(rounds(&batch, gpu));
}

static void a_failure_at_any_call_is_reported_and_leaks_nothing(void **state) {
    (void)state;
    const char *const studies[] = {"{neurons: 256, phi: {from: 1, to: 2, count: 16}}",
                                   "{neurons: 9, phi: 1, mu: 1, density: 0.5}"};
    const qn_segment segments[] = {{gpu.backend, 0, 1, 1}, {gpu.backend, 0, 1, 2}};
    for (int storage = QN_DENSE; storage <= QN_SPARSE; storage++) {
        qn_batch batch = parse(studies[storage], storage);
        batch.networks = 1;
        for (uint64_t call = 0, calls = 1; call <= calls; call++) {
            qn_error error;
            qn_trace trace;
            qn_emulation_reset()->fail_call = call;
            assert_int_equal(qn_trace_make(&batch, segments, 2, &trace, &error),
                             call > 0 ? QN_FAILED : QN_OK);
            assert_int_equal(qn_emulation_report().resources, 0);
            calls = call == 0 ? qn_emulation_report().calls : calls;
            qn_trace_free(&trace);
        }
    }
}

static void the_requirements_covers_the_memory(void **state) {
    (void)state;
    for (int storage = 0; storage < QN_STORAGE_COUNT; storage++) {
        qn_batch batch = parse("{neurons: 2000, replicas: 2, phi: [1, 2]}", storage);
        const qn_requirements needs = qn_backend_cuda.requirements(&batch);
        const double weights = 2000.0 * 2000 * (double[]){2, 6, 0}[storage];
        assert_near(needs.network_bytes, weights, 0.01 * weights + 2000 * 4 * 16);
        batch = parse("{" WIDE "}", storage);
        qn_emulation_reset();
        qn_trace trace = trace_of(&batch, (qn_segment){gpu.backend, 0, 1, 1});
        const qn_requirements wide = qn_backend_cuda.requirements(&batch);
        assert_true((double)qn_emulation_report().peak_bytes <=
                    wide.fixed_bytes + 2 * wide.network_bytes);
        qn_trace_free(&trace);
    }
}

static void a_step_of_many_launches_goes_on_after_a_stop_at_each(void **state) {
    (void)state;
    qn_error error;
    qn_batch batch =
        parse("{neurons: 304, replicas: 2, mu: 1, degree: 3, phi: {from: 1, to: 2, "
              "count: 64}, populations: [{name: a, fraction: 0.25}, {name: b, "
              "fraction: 0.25}, {name: c, fraction: 0.25}, {name: d, fraction: 0.25}]}",
              QN_SPARSE);
    batch.networks = 1;
    qn_trace expected = trace_of(&batch, (qn_segment){cpu.backend, cpu.device, 1, 2});
    qn_stop stop = {0};
    qn_emulation_settings *settings = qn_emulation_reset();
    settings->multiprocessors = 1;
    settings->stop = &stop;
    void *engine = NULL;
    double reals[64 * 5];
    int stopped = 0;
    assert_ok(qn_backend_cuda.open(&(qn_engine_setup){0, 1, &stop}, &engine, &error));
    assert_ok(qn_backend_cuda.begin(engine, &batch, 0, NULL, &error));
    for (uint32_t step = 0; step < 2;) {
        qn_slice slice = {.steps = 1, .reals = reals};
        qn_stop_set(&stop, false);
        assert_ok(qn_backend_cuda.advance(engine, &slice, &error));
        stopped += slice.taken == 0;
        step += slice.taken;
    }
    qn_backend_cuda.close(engine);
    qn_emulation_reset();
    assert_true(stopped > 0);
    for (size_t point = 0; point < 64; point++) {
        assert_memory_equal(reals + 5 * point, expected.reals + 10 * point + 5, 5 * sizeof *reals);
    }
    qn_trace_free(&expected);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(openblas_is_loaded_for_wide_sweeps_only_and_starts_no_thread),
        cmocka_unit_test(openblas_rounds_alike_on_any_threads_and_after_a_restore),
        cmocka_unit_test(cublas_takes_wide_sweeps_and_the_rest_is_exact),
        cmocka_unit_test(the_tolerance_catches_factors_that_lack_a_few_bits),
        cmocka_unit_test(extreme_parameters_stay_within_the_tolerance),
        cmocka_unit_test(a_failure_at_any_call_is_reported_and_leaks_nothing),
        cmocka_unit_test(the_requirements_covers_the_memory),
        cmocka_unit_test(a_step_of_many_launches_goes_on_after_a_stop_at_each)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
