/* What the CUDA back end does when the emulated GPU, its driver or its kernels are at fault. */
#include "tests/check.h"
#include "tests/cuda/child.h"
#include "tests/cuda/emulation.h"
#include "tests/cuda/trial.h"

static const qn_backend *const cuda = &qn_backend_cuda;

static void a_missing_or_old_driver_and_a_missing_gpu_are_told_apart(void **state) {
    (void)state;
    qn_error error;
    qn_emulation_reset()->driver = 0;
    assert_int_equal(cuda->count_devices(&error), 0);
    assert_contains(error.message, "no NVIDIA driver");
    qn_emulation_reset()->driver = 12040;
    assert_int_equal(cuda->count_devices(&error), 0);
    assert_contains(error.message,
                    "too old: it supports CUDA 12.4, and quench was built with 13.0");
    qn_emulation_reset()->devices = 0;
    assert_int_equal(cuda->count_devices(&error), 0);
    assert_contains(error.message, "finds no GPU");
    qn_emulation_reset()->devices = 3;
    assert_int_equal(cuda->count_devices(&error), 3);
}

static void a_gpu_without_code_has_a_reason(void **state) {
    (void)state;
    qn_error error;
    qn_device device;
    qn_emulation_reset()->memory = 123456;
    cuda->describe(0, &device);
    assert_string_equal(device.why_unusable, "");
    assert_contains(device.name, "compute capability 8.0");
    assert_near(device.free_bytes, 123456, 0);

    qn_emulation_reset()->no_image = 1;
    cuda->describe(0, &device);
    assert_contains(device.why_unusable, "QUENCH_CUDA_ALL");
    assert_contains(device.why_unusable, "supported)"); /* the end was not cut off */
    void *engine = NULL;
    assert_int_equal(cuda->open(&(qn_engine_setup){0}, &engine, &error), QN_FAILED);
    assert_contains(error.message, "no code for the GPU's architecture");
    assert_int_equal(qn_emulation_report().resources, 0);
}

static void a_failure_while_describing_is_a_reason(void **state) {
    (void)state;
    qn_device device;
    qn_emulation_reset();
    cuda->describe(0, &device);
    for (uint64_t call = qn_emulation_report().calls; call > 0; call--) {
        qn_emulation_reset()->fail_call = call;
        cuda->describe(0, &device);
        assert_contains(device.why_unusable, "injected failure");
    }
}

/* A small batch first, so that the memory has to grow. Then the trial, restored after one step. */
static qn_status exercise(trial *got, uint64_t *calls_before_closing, qn_error *error) {
    qn_batch small = got->batch;
    small.points = 1;
    small.storage = QN_PROCEDURAL;
    void *engine = NULL;
    qn_status status = cuda->open(&(qn_engine_setup){0}, &engine, error);
    if (status != QN_OK) {
        return status;
    }
    status = cuda->begin(engine, &small, 0, NULL, error);
    for (uint32_t until = 1; until <= got->steps && status == QN_OK; until++) {
        status = cuda->begin(engine, &got->batch, got->reached, got->snapshots, error);
        status = status == QN_OK ? trial_advance(got, cuda, engine, until, error) : status;
        status = status == QN_OK ? trial_collect(got, cuda, engine, error) : status;
    }
    *calls_before_closing = qn_emulation_report().calls;
    cuda->close(engine);
    return status;
}

static void fail_each_call(recipe wanted) {
    trial expected = trial_expected(wanted);
    uint64_t calls = 0;
    uint64_t checked = 0;
    for (uint64_t call = 0; call <= calls; call++) {
        qn_error error = {""};
        uint64_t before_closing = 0;
        trial got = trial_make(wanted);
        qn_emulation_reset()->fail_call = call;
        const qn_status status = exercise(&got, &before_closing, &error);
        if (call == 0) {
            calls = qn_emulation_report().calls;
            checked = before_closing;
        }
        if (call == 0 || call > checked) {
            assert_ok(status);
            assert_null(trial_difference(&got, &expected));
        } else {
            assert_int_equal(status, QN_FAILED);
            assert_contains(error.message, " while ");
        }
        assert_int_equal(qn_emulation_report().resources, 0);
        trial_free(&got);
    }
    assert_true(checked > 50);
    trial_free(&expected);
}

static void a_failure_at_any_call_is_reported_and_leaks_nothing(void **state) {
    (void)state;
    fail_each_call((recipe){.neurons = 20,
                            .steps = 2,
                            .density = 0.3F,
                            .storage = QN_SPARSE,
                            .initial_spikes = 5,
                            .histograms = true});
    fail_each_call((recipe){.neurons = 20, .steps = 2, .density = 0.3F});
    fail_each_call((recipe){.neurons = 1030, .steps = 2, .storage = QN_PROCEDURAL, .x0 = 0.01F});
    fail_each_call((recipe){.neurons = 20, .steps = 3, .replicas = 2, .deferred = true});
    fail_each_call((recipe){.neurons = 256, .steps = 2, .points = 16});
}

static void after_running_out_of_memory_a_smaller_batch_runs(void **state) {
    (void)state;
    qn_error error;
    const recipe wanted = {.neurons = 200, .networks = 2};
    trial expected = trial_expected(wanted);
    trial got = trial_make(wanted);
    qn_emulation_reset()->memory = 300000;
    void *engine = NULL;
    assert_ok(cuda->open(&(qn_engine_setup){0}, &engine, &error));
    qn_batch large = got.batch;
    for (large.networks = 1U << 31; large.networks > wanted.networks; large.networks /= 2) {
        assert_int_equal(cuda->begin(engine, &large, 0, NULL, &error), QN_NO_MEMORY);
        assert_contains(error.message, "out of memory on the GPU");
        assert_int_equal(qn_emulation_report().resources, 1); /* the stream */
    }
    assert_ok(cuda->begin(engine, &got.batch, 0, NULL, &error));
    assert_ok(trial_advance(&got, cuda, engine, got.steps, &error));
    assert_ok(trial_collect(&got, cuda, engine, &error));
    assert_null(trial_difference(&got, &expected));
    cuda->close(engine);
    trial_free(&got);
    trial_free(&expected);
}

/* Between them they meet every barrier. */
static const recipe barrier_recipes[] = {
    {.neurons = 300, .networks = 8, .steps = 4, .mu = 1, .histograms = true},
    {.neurons = 1100, .steps = 4, .histograms = true},
    {.neurons = 100, .steps = 12, .deferred = true}};
enum {
    BARRIER_RECIPES = sizeof barrier_recipes / sizeof *barrier_recipes
};
static trial barrier_expected[BARRIER_RECIPES];

static bool kernels_agree(void) {
    bool agree = true;
    for (int k = 0; k < BARRIER_RECIPES && agree; k++) {
        trial got = trial_make(barrier_recipes[k]);
        agree = trial_run(&got, cuda, got.steps, NULL) == QN_OK &&
                trial_difference(&got, &barrier_expected[k]) == NULL;
        trial_free(&got);
    }
    return agree;
}

static void removing_any_barrier_from_the_kernels_is_caught(void **state) {
    (void)state;
    for (int k = 0; k < BARRIER_RECIPES; k++) {
        barrier_expected[k] = trial_expected(barrier_recipes[k]);
    }
    qn_emulation_reset();
    assert_true(kernels_agree());
    const uint64_t barriers = qn_emulation_report().barriers;
    assert_true(barriers >= 11);
    for (uint64_t barrier = 1; barrier <= barriers + 1; barrier++) {
        qn_emulation_reset()->drop_barrier = barrier;
        if (passes_in_child(kernels_agree) != (barrier > barriers)) {
            fail_msg("the wrong outcome without barrier %d of %d", (int)barrier, (int)barriers);
        }
    }
    qn_emulation_reset()->corrupt = 1;
    assert_false(kernels_agree());
    for (int k = 0; k < BARRIER_RECIPES; k++) {
        trial_free(&barrier_expected[k]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_missing_or_old_driver_and_a_missing_gpu_are_told_apart),
        cmocka_unit_test(a_gpu_without_code_has_a_reason),
        cmocka_unit_test(a_failure_while_describing_is_a_reason),
        cmocka_unit_test(a_failure_at_any_call_is_reported_and_leaks_nothing),
        cmocka_unit_test(after_running_out_of_memory_a_smaller_batch_runs),
        cmocka_unit_test(removing_any_barrier_from_the_kernels_is_caught)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
