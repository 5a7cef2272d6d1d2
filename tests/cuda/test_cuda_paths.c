/* Every way in which the CUDA back end runs a batch, emulated, against the reference. */
#include <pthread.h>
#include <stdlib.h>

#include "host/engine/cuda/memory.h"
#include "kernels/common/row.h"
#include "tests/check.h"
#include "tests/cuda/emulation.h"
#include "tests/cuda/trial.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

static const qn_backend *const cuda = &qn_backend_cuda;
static qn_emulation_settings *settings;

static int reset(void **state) {
    (void)state;
    settings = qn_emulation_reset();
    return 0;
}

static qn_cuda_plan plan_of(const qn_batch *batch) {
    return qn_cuda_plan_for(batch, (qn_cuda_gpu){(uint32_t)settings->multiprocessors, true});
}

static void assert_same(const trial *made, const trial *expected) {
    const char *difference = trial_difference(made, expected);
    const qn_batch *batch = &made->batch;
    if (difference != NULL) {
        fail_msg("%s differ: %u neurons in %u populations, %u points, storage %d, path %d",
                 difference, batch->graph.neurons, batch->graph.populations, batch->points,
                 batch->storage, plan_of(batch).path);
    }
}

/* It changes engines half way. Returns the plan, and whether the last simulation ends with a spike.
 */
static qn_cuda_plan compare(recipe wanted, bool *alive) {
    qn_error error;
    trial expected = trial_expected(wanted);
    trial made = trial_make(wanted);
    assert_ok(trial_run(&made, cuda, made.steps / 2, &error));
    assert_ok(trial_run(&made, cuda, made.steps, &error));
    assert_same(&made, &expected);
    assert_int_equal(qn_emulation_report().resources, 0);
    const qn_snapshot last =
        qn_snapshot_of(&made.batch, made.snapshots, qn_batch_simulations(&made.batch) - 1);
    *alive = memchr(last.spikes, 1, wanted.neurons) != NULL;
    const qn_cuda_plan plan = plan_of(&made.batch);
    trial_free(&made);
    trial_free(&expected);
    return plan;
}

static void assert_path(recipe wanted, qn_cuda_path path, qn_rows rows) {
    bool alive = false;
    const qn_cuda_plan plan = compare(wanted, &alive);
    assert_true(alive);
    assert_int_equal(plan.path, path);
    assert_int_equal(plan.job.rows, rows);
}

static const recipe sweep = {.neurons = 260,
                             .networks = 2,
                             .points = 8,
                             .replicas = 2,
                             .steps = 6,
                             .mu = 0.5F,
                             .noise = 0.1F,
                             .no_self = true,
                             .histograms = true};

static void every_kernel_agrees_with_the_reference(void **state) {
    (void)state;
    for (int large = 0; large < 2; large++) {
        const qn_cuda_path path = large ? QN_CUDA_TILED : QN_CUDA_FUSED;
        recipe wanted = {.neurons = large ? 1301 : 203,
                         .networks = 2 - large,
                         .points = 2,
                         .replicas = 2,
                         .populations = 3,
                         .steps = 6,
                         .mu = 0.7F,
                         .noise = 0.2F,
                         .initial_spikes = large ? 300 : 60,
                         .no_self = true,
                         .histograms = true};
        for (int sparse = 0; sparse < 2; sparse++) {
            wanted.density = sparse ? 0.05F : 0;
            wanted.storage = QN_DENSE;
            assert_path(wanted, path, QN_ROWS_MATRIX);
            wanted.storage = QN_SPARSE;
            assert_path(wanted, path, QN_ROWS_LISTED);
            wanted.storage = QN_PROCEDURAL;
            assert_path(wanted, path, sparse ? QN_ROWS_WALKED : QN_ROWS_DRAWN);
        }
    }
    assert_int_equal(qn_emulation_report().products, 0);
    assert_path(sweep, QN_CUDA_PRODUCTS, QN_ROWS_MATRIX);
    assert_true(qn_emulation_report().products >= sweep.steps - 1);
    /* Three store, four fused, four propagate, the update, ignition, progress and histograms. */
    assert_int_equal(qn_emulation_report().kernels, 15);
}

static void rows_longer_than_a_block_or_a_chunk_agree(void **state) {
    (void)state;
    settings->multiprocessors = 1; /* so that storing the matrix takes two launches */
    const recipe wide = {.neurons = 4100, .steps = 4};
    assert_path(wide, QN_CUDA_TILED, QN_ROWS_MATRIX);
    const recipe sparse = {.neurons = 2090, .steps = 5, .density = 0.01F, .storage = QN_SPARSE};
    assert_path(sparse, QN_CUDA_FUSED, QN_ROWS_LISTED);
}

static void many_runs_take_several_launches(void **state) {
    (void)state;
    settings->multiprocessors = 1;
    const recipe many = {
        .neurons = 1000, .networks = 3, .points = 3, .steps = 3, .x0 = 0.02F, .storage = QN_SPARSE};
    bool alive = false;
    const qn_cuda_plan plan = compare(many, &alive);
    assert_true(alive);
    assert_int_equal(plan.path, QN_CUDA_FUSED);
    assert_true(plan.step_blocks < many.networks * many.points);
}

static void uniform_weights_need_no_matrix(void **state) {
    (void)state;
    recipe wanted = {
        .neurons = 1500, .populations = 2, .phi = -1, .mu = 3, .noise = 0.6F, .no_self = true};
    assert_path(wanted, QN_CUDA_TILED, QN_ROWS_DRAWN);
    assert_true(qn_emulation_report().peak_bytes < 20 * wanted.neurons);
    wanted.density = 0.01F;
    wanted.storage = QN_SPARSE;
    assert_path(wanted, QN_CUDA_FUSED, QN_ROWS_LISTED);
}

static uint32_t pick(uint32_t *draws, uint32_t choices) {
    return qn_stream_word((qn_stream){.seed = {{1, 2}}}, (*draws)++) % choices;
}

static void random_batches_agree_under_random_schedules(void **state) {
    (void)state;
    uint32_t draws = 0;
    uint32_t living = 0;
    for (settings->schedule = 0; settings->schedule < 90; settings->schedule++) {
        recipe wanted = {.neurons = 1 + pick(&draws, 150)};
        wanted.networks = 1 + pick(&draws, 3);
        wanted.points = 1 + pick(&draws, 3);
        wanted.replicas = 1 + pick(&draws, 2);
        wanted.populations = 1 + pick(&draws, (uint32_t)qn_min(wanted.neurons, 8));
        wanted.steps = 2 + pick(&draws, 12);
        wanted.storage = pick(&draws, QN_STORAGE_COUNT);
        wanted.density = pick(&draws, 2) ? 0 : 0.01F * (float)(1 + pick(&draws, 99));
        wanted.phi = (float)pick(&draws, 6) - 0.5F;
        wanted.mu = (float)pick(&draws, 4) - 1;
        wanted.noise = pick(&draws, 3) ? 0 : 0.5F;
        wanted.initial_spikes = pick(&draws, 3) ? 0 : 1 + pick(&draws, wanted.neurons);
        wanted.no_self = pick(&draws, 2);
        wanted.histograms = pick(&draws, 2);
        if (settings->schedule >= 60) {
            wanted.deferred = true;
            wanted.no_self = false;
            wanted.density = 0;
        }
        bool alive = false;
        compare(wanted, &alive);
        living += alive;
    }
    assert_in_range(living, 30, 82);
}

/* The first has outputs longer than a warp multiplies, and the second rows longer than a block. */
static void deferred_weights_agree_at_large_sizes(void **state) {
    (void)state;
    const recipe recipes[] = {
        {.neurons = 66000, .steps = 4, .deferred = true},
        {.neurons = 290, .replicas = 2, .steps = 170, .phi = 5, .deferred = true}};
    for (size_t k = 0; k < COUNT(recipes); k++) {
        bool alive = false;
        compare(recipes[k], &alive);
        assert_true(alive);
    }
}

/* Room for so many steps makes each factor longer than the pieces in which snapshots cross. */
static void a_long_factor_is_saved_and_restored(void **state) {
    (void)state;
    bool alive = false;
    compare((recipe){.neurons = 1100,
                     .networks = 2,
                     .points = 2,
                     .steps = 4,
                     .deferred = true,
                     .planned_steps = 1100},
            &alive);
    assert_true(alive);
}

static void dead_runs_stay_dead_beside_living_ones_over_many_rounds(void **state) {
    (void)state;
    for (int large = 0; large < 2; large++) {
        const recipe wanted = {.neurons = large ? 1030 : 40,
                               .points = 2,
                               .phi = 0.3F,
                               .steps = 2 * QN_ROUND_STEPS + 20,
                               .noise = 0.3F,
                               .density = 0.01F,
                               .storage = large ? QN_DENSE : QN_SPARSE,
                               .histograms = true};
        bool alive = true;
        assert_int_equal(compare(wanted, &alive).path, large ? QN_CUDA_TILED : QN_CUDA_FUSED);
        assert_false(alive);
    }
}

static void a_dead_batch_ends_with_its_first_round(void **state) {
    (void)state;
    qn_error error;
    trial made = trial_make((recipe){.neurons = 50, .networks = 3, .phi = 0.5F, .steps = 100000});
    assert_ok(trial_run(&made, cuda, made.steps, &error));
    assert_int_equal(made.reached, QN_ROUND_STEPS);
    trial_free(&made);
}

static void a_sweep_runs_without_cublas(void **state) {
    (void)state;
    for (settings->no_cublas = 1; settings->no_cublas <= 2; settings->no_cublas++) {
        bool alive = false;
        compare(sweep, &alive);
        assert_true(alive);
        assert_int_equal(qn_emulation_report().products, 0);
    }
}

static void a_long_step_takes_several_launches_and_survives_stops(void **state) {
    (void)state;
    qn_error error;
    settings->multiprocessors = 1;
    const recipe wanted = {
        .neurons = 47000, .steps = 3, .x0 = 0.0005F, .phi = 14.5F, .storage = QN_PROCEDURAL};
    trial expected = trial_expected(wanted);
    trial made = trial_make(wanted);
    qn_stop stop = {0};
    void *engine = NULL;
    assert_ok(cuda->open(&(qn_engine_setup){.stop = &stop}, &engine, &error));
    assert_ok(cuda->begin(engine, &made.batch, 0, NULL, &error));
    assert_ok(trial_advance(&made, cuda, engine, 1, &error));
    settings->stop = &stop;
    uint32_t stops = 0;
    while (trial_advance(&made, cuda, engine, made.steps, &error) == QN_STOPPED && ++stops < 1000) {
        qn_stop_set(&stop, false);
    }
    assert_in_range(stops, 10 * (made.steps - 1), 999);
    assert_ok(trial_collect(&made, cuda, engine, &error));
    assert_same(&made, &expected);
    assert_true(made.activity[made.steps - 1] > 0);
    settings->stop = NULL;
    cuda->close(engine);
    trial_free(&made);
    trial_free(&expected);
}

static void *run_on_a_thread(void *made) {
    return trial_run(made, cuda, ((trial *)made)->steps, NULL) == QN_OK ? made : NULL;
}

static void engines_share_a_gpu_from_several_threads(void **state) {
    (void)state;
    const recipe wanted = {.neurons = 100, .networks = 3, .steps = 20, .histograms = true};
    trial expected = trial_expected(wanted);
    trial made[4];
    pthread_t threads[COUNT(made)];
    for (size_t k = 0; k < COUNT(made); k++) {
        made[k] = trial_make(wanted);
        assert_int_equal(pthread_create(&threads[k], NULL, run_on_a_thread, &made[k]), 0);
    }
    for (size_t k = 0; k < COUNT(made); k++) {
        void *result = NULL;
        assert_int_equal(pthread_join(threads[k], &result), 0);
        assert_non_null(result);
        assert_same(&made[k], &expected);
        trial_free(&made[k]);
    }
    trial_free(&expected);
}

static const recipe assorted[] = {
    {.neurons = 90, .points = 2, .replicas = 2, .populations = 2, .deferred = true},

    {.neurons = 300, .networks = 6, .points = 16, .steps = 2},
    {.neurons = 1100, .density = 0.05F, .mu = 1, .steps = 3, .histograms = true},
    {.neurons = 700, .networks = 9, .density = 0.05F, .storage = QN_SPARSE, .steps = 3},
    {.neurons = 90, .networks = 2, .density = 0.3F, .replicas = 2},
    {.neurons = 1100, .networks = 3, .storage = QN_PROCEDURAL, .steps = 2, .histograms = true},
    {.neurons = 1030, .steps = 3, .histograms = true}};

/* Two engines take turns on one thread, each on its own device. */
static void engines_go_from_batch_to_batch(void **state) {
    (void)state;
    qn_error error;
    settings->devices = 2;
    void *engines[2];
    for (int device = 0; device < 2; device++) {
        assert_ok(cuda->open(&(qn_engine_setup){.device = device}, &engines[device], &error));
    }
    for (size_t k = 0; k < COUNT(assorted); k++) {
        trial expected = trial_expected(assorted[k]);
        trial made = trial_make(assorted[k]);
        assert_ok(cuda->begin(engines[0], &made.batch, 0, NULL, &error));
        assert_ok(cuda->begin(engines[1], &made.batch, 0, NULL, &error));
        assert_ok(trial_advance(&made, cuda, engines[0], made.steps, &error));
        assert_ok(trial_collect(&made, cuda, engines[0], &error));
        assert_ok(trial_collect(&made, cuda, engines[0], &error));
        assert_same(&made, &expected);
        trial_free(&made);
        trial_free(&expected);
    }
    cuda->close(engines[0]);
    cuda->close(engines[1]);
    assert_int_equal(qn_emulation_report().resources, 0);
}

static void the_requirements_cover_the_memory_that_is_used(void **state) {
    (void)state;
    qn_error error;
    for (size_t k = 0; k < COUNT(assorted); k++) {
        double used[2];
        trial made = trial_make(assorted[k]);
        const qn_requirements requirements = cuda->requirements(&made.batch);
        for (int more = 0; more < 2; more++) {
            qn_emulation_reset();
            made.batch.networks = 1 + more;
            void *engine = NULL;
            assert_ok(cuda->open(&(qn_engine_setup){0}, &engine, &error));
            assert_ok(cuda->begin(engine, &made.batch, 0, NULL, &error));
            cuda->close(engine);
            used[more] = (double)qn_emulation_report().peak_bytes;
        }
        assert_true(used[0] <= requirements.fixed_bytes + requirements.network_bytes);
        /* Allocations are rounded up. */
        assert_near(used[1] - used[0], requirements.network_bytes, 2000);
        trial_free(&made);
    }
}

static void sizes_go_past_32_bits(void **state) {
    (void)state;
    trial made = trial_make((recipe){.neurons = 100000});
    assert_near(cuda->requirements(&made.batch).network_bytes, 2e10, 1e7);
    made.batch.storage = QN_SPARSE;
    assert_near(cuda->requirements(&made.batch).network_bytes, 6e10, 3e8);
    made.batch.storage = QN_PROCEDURAL;
    made.batch.graph.neurons = made.batch.graph.first[1] = QN_MAX_NEURONS;
    assert_near(cuda->requirements(&made.batch).network_bytes, 9.0 * QN_MAX_NEURONS, 1e4);
    const qn_cuda_plan plan = plan_of(&made.batch);
    assert_true(qn_propagate_blocks(&plan.job) > 1000ULL * INT32_MAX / 2);
    assert_in_range(plan.step_blocks, 1, 100000);
    trial_free(&made);
}

static void put(void *to, const void *from, size_t bytes, cudaStream_t stream) {
    assert_int_equal(cudaMemcpyAsync(to, from, bytes, cudaMemcpyHostToDevice, stream), 0);
}

/* Stores and propagates only the last rows, since all of them would take minutes. */
static void sum_last_row(const qn_gpu_job *job, int32_t *sums, cudaStream_t stream) {
    const qn_dynamics never_dead = {.absorbing_from = QN_NEVER};
    const qn_lane_counts started[QN_LANE_COUNTS_PASSES] = {{.steps = 1}};
    const uint8_t spike = QN_SPIKING;
    const unsigned long long earlier_synapses = (1ULL << 32) + 1;
    const uint32_t stored = job->rows == QN_ROWS_LISTED ? 1 : 40;
    assert_int_equal(cudaMemsetAsync(job->spikes, 0, job->pitch, stream), 0);
    assert_int_equal(cudaMemsetAsync(job->sums, 0, job->pitch * sizeof *sums, stream), 0);
    put(job->dynamics, &never_dead, sizeof never_dead, stream);
    put(job->lane_counts, started, sizeof started, stream);
    put(job->spikes + job->graph.neurons - 1, &spike, 1, stream);
    if (job->rows == QN_ROWS_LISTED) {
        put(job->synapses, &earlier_synapses, sizeof earlier_synapses, stream);
    }
    const qn_block_range last = {qn_propagate_blocks(job) - 40, 40};
    assert_int_equal(
        qn_launch_store(job, (qn_block_range){qn_store_blocks(job) - stored, stored}, stream), 0);
    assert_int_equal(qn_launch_propagate(job, (qn_round){1, 1}, 1, last, stream), 0);
    assert_int_equal(
        cudaMemcpyAsync(sums, job->sums, job->pitch * sizeof *sums, cudaMemcpyDeviceToHost, stream),
        0);
}

static void kernels_reach_synapses_past_32_bits(void **state) {
    (void)state;
    enum {
        NEURONS = 65600
    };
    static int32_t sums[NEURONS];
    qn_error error;
    cudaStream_t stream = NULL;
    settings->memory = 1ULL << 35;
    assert_int_equal(cudaSetDevice(0), 0);
    assert_int_equal(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), 0);
    for (qn_storage storage = QN_DENSE; storage <= QN_SPARSE; storage++) {
        trial made = trial_make((recipe){.neurons = NEURONS, .storage = storage});
        qn_cuda_plan plan = plan_of(&made.batch);
        qn_cuda_memory memory = {0};
        assert_ok(qn_cuda_reserve(&memory, &plan, &error));
        sum_last_row(&plan.job, sums, stream);
        qn_row row = qn_row_of(&made.batch.graph, made.batch.first_network, NEURONS - 1);
        while (qn_row_next(&row)) {
            assert_int_equal(sums[qn_gpu_job_place(&plan.job, row.target)], row.weight);
        }
        assert_int_equal(qn_cuda_release(&memory), 0);
        trial_free(&made);
    }
    assert_int_equal(cudaStreamDestroy(stream), 0);
}

static void the_preferred_storage_follows_the_graph_and_its_use(void **state) {
    (void)state;
    trial full = trial_make((recipe){.neurons = 1000});
    trial sparse = trial_make((recipe){.neurons = 10000, .density = 0.01F});
    assert_int_equal(cuda->preferred_storage(&full.batch, 50), QN_DENSE);
    assert_int_equal(cuda->preferred_storage(&full.batch, 2), QN_PROCEDURAL);
    assert_int_equal(cuda->preferred_storage(&sparse.batch, 50), QN_SPARSE);
    trial_free(&full);
    trial_free(&sparse);
}

int main(void) {
#define TEST(name) cmocka_unit_test_setup(name, reset)
    const struct CMUnitTest tests[] = {
        TEST(every_kernel_agrees_with_the_reference),
        TEST(rows_longer_than_a_block_or_a_chunk_agree),
        TEST(many_runs_take_several_launches),
        TEST(uniform_weights_need_no_matrix),
        TEST(random_batches_agree_under_random_schedules),
        TEST(deferred_weights_agree_at_large_sizes),
        TEST(a_long_factor_is_saved_and_restored),
        TEST(dead_runs_stay_dead_beside_living_ones_over_many_rounds),
        TEST(a_dead_batch_ends_with_its_first_round),
        TEST(a_sweep_runs_without_cublas),
        TEST(a_long_step_takes_several_launches_and_survives_stops),
        TEST(engines_share_a_gpu_from_several_threads),
        TEST(engines_go_from_batch_to_batch),
        TEST(the_requirements_cover_the_memory_that_is_used),
        TEST(sizes_go_past_32_bits),
        TEST(kernels_reach_synapses_past_32_bits),
        TEST(the_preferred_storage_follows_the_graph_and_its_use)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
