/* How a theory's replicates reach workers and devices. The dispatcher is the real one, but its own
 * process samples nothing, so every replicate passes through a message that is counted here. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "host/base/error.h"
#include "host/run/dispatch/dispatcher.h"
#include "host/run/dispatch/sampling.h"
#include "host/run/theory_file.h"
#include "tests/check.h"
#include "tests/cuda/emulation.h"
#include "tests/run/rank_zero.h"

#define POINTS 2
#define REPLICATES 16
#define TIMES 5
#define STUDY "{neurons: 10, networks: 1, steps: 4, phi: [3, 5], theory_samples: 8192}"

static struct {
    char folder[32], path[64];
    qn_study *study;
    qn_options options;
    qn_plan plan;
    qn_store *store;
    qn_thread_group threads;
    qn_dispatcher dispatcher;
    qn_message reply;
    uint32_t received;
} lead;

/* What the theory was asked to sample. */
static struct {
    uint32_t room; /* more replicates at once run out of memory */
    uint32_t on_gpu[2], on_cpu, largest;
} seen;

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,misc-use-internal-linkage)
const qn_theory *__real_qn_sampled_theory(const qn_point *point);
const qn_theory *__wrap_qn_sampled_theory(const qn_point *point);

static qn_status count_and_sample(const qn_replicate_job *job, qn_error *error) {
    if (job->most_steps > 0) { /* the check of a GPU */
        return qn_theory_dmft.sample(job, error);
    }
    if (job->count > seen.room) {
        return qn_fail_memory(error, "replicates");
    }
    seen.largest = (uint32_t)qn_max(seen.largest, job->count);
    seen.on_cpu += job->backend == &qn_backend_cpu ? job->count : 0;
    if (job->backend == &qn_backend_cuda) {
        seen.on_gpu[job->setup.device] += job->count;
    }
    return qn_theory_dmft.sample(job, error);
}

const qn_theory *__wrap_qn_sampled_theory(const qn_point *point) {
    static _Thread_local qn_theory counted;
    counted = *__real_qn_sampled_theory(point);
    counted.sample = count_and_sample;
    return &counted;
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,misc-use-internal-linkage)

static int set_up(void **state) {
    (void)state;
    memset(&lead, 0, sizeof lead);
    memset(&seen, 0, sizeof seen);
    seen.room = REPLICATES;
    qn_emulation_reset()->devices = 2;
    lead.options = qn_options_default();
    lead.options.threads = 1;
    strcpy(lead.folder, "replicates-XXXXXX");
    const bool made = mkdtemp(lead.folder) != NULL;
    snprintf(lead.path, sizeof lead.path, "%s/out.h5", lead.folder);
    return !made || qn_study_parse(STUDY, NULL, &lead.study, NULL) != QN_OK;
}

static int tear_down(void **state) {
    (void)state;
    if (lead.store != NULL) {
        qn_thread_group_close(&lead.threads, NULL);
        qn_dispatcher_close(&lead.dispatcher);
        qn_store_close(lead.store);
    }
    qn_message_free(&lead.reply);
    qn_study_free(lead.study);
    unlink(lead.path);
    return rmdir(lead.folder);
}

static void make_plan(const char *backend) {
    qn_error error;
    assert_ok(qn_options_set(&lead.options, "backend", backend, &error));
    assert_ok(qn_plan_theory(lead.study, &lead.options, &lead.plan, &error));
}

/* It has no simulations to hand out. */
static void open_dispatcher(uint64_t workers) {
    qn_error error;
    const qn_contents contents = {.shard = {0, 1}, .backend = "cpu"};
    const qn_hello ranks = {.theory_workers = workers};
    assert_ok(qn_store_create(lead.path, lead.study, &contents, NULL, &lead.store, &error));
    qn_thread_group_open(&lead.threads, NULL);
    assert_ok(qn_dispatcher_open(&lead.dispatcher, &lead.threads, lead.store, false, &lead.plan,
                                 &ranks, &lead.options, &error));
}

static qn_status exchange(void *context, const qn_message *message, qn_message *reply,
                          qn_error *error) {
    (void)context;
    for (const qn_item *item = NULL; (item = qn_message_next(message, item)) != NULL;) {
        if (item->kind == QN_ITEM_RESULTS) {
            lead.received += ((const qn_replicate_range *)(item + 1))->count;
        }
    }
    return qn_dispatcher_serve(&lead.dispatcher, message, reply, error);
}

static qn_status sample_as_worker(int index) {
    const qn_worker_context context = {&lead.plan, &lead.threads.stop, .exchange = exchange};
    return qn_worker_sample(&context, index, &(qn_error){""});
}

static void assert_curves_of_a_lone_cpu(void) {
    qn_error error;
    double got[POINTS * TIMES];
    double expected[POINTS * TIMES];
    assert_int_equal(lead.received, POINTS * REPLICATES);
    assert_ok(qn_theory_queue_solve(&lead.dispatcher.theory_queue, &error));
    assert_ok(qn_store_read(lead.store, "x_dmft", 0, sizeof got / sizeof *got, got, &error));

    char path[64];
    qn_store *alone = NULL;
    qn_options options = qn_options_default();
    options.backend = &qn_backend_cpu;
    options.threads = 1;
    snprintf(path, sizeof path, "%s/alone.h5", lead.folder);
    assert_ok(qn_theory_file_write(lead.study, &options, path, &error));
    assert_ok(qn_store_open(path, false, &alone, &error));
    assert_ok(qn_store_read(alone, "x_dmft", 0, sizeof got / sizeof *got, expected, &error));
    qn_store_close(alone);
    unlink(path);
    assert_true(expected[POINTS * TIMES - 1] > 0);
    assert_memory_equal(got, expected, sizeof got);
}

static void run_rank_one(const char *backend) {
    qn_error error;
    make_plan(backend);
    open_dispatcher(1);
    qn_cluster cluster = cluster_of_rank_one(exchange);
    lead.options.cluster = &cluster;
    assert_ok(qn_run(lead.study, &lead.options, "unwritten.h5", &error));
    lead.options.cluster = NULL;
}

static void another_rank_samples_on_its_own_gpu(void **state) {
    (void)state;
    run_rank_one("cuda");
    assert_int_equal(seen.on_gpu[1], POINTS * REPLICATES);
    assert_curves_of_a_lone_cpu();
}

static void the_reference_leaves_replicates_to_the_cpu_back_end(void **state) {
    (void)state;
    run_rank_one("reference");
    assert_int_equal(seen.on_cpu, POINTS * REPLICATES);
    assert_curves_of_a_lone_cpu();
}

static void each_gpu_has_a_worker(void **state) {
    (void)state;
    make_plan("cuda");
    assert_int_equal(lead.plan.theory.workers, 2);
    open_dispatcher(2);
    assert_int_equal(sample_as_worker(1), QN_OK);
    assert_int_equal(seen.on_gpu[1], POINTS * REPLICATES);
}

static void a_worker_that_runs_out_of_memory_tries_fewer_replicates(void **state) {
    (void)state;
    make_plan("cuda");
    open_dispatcher(1);
    lead.plan.theory.batch = REPLICATES;
    seen.room = 5;
    assert_int_equal(sample_as_worker(0), QN_OK);
    assert_int_equal(seen.largest, 4);
    assert_contains((const char *)qn_message_find(&lead.dispatcher.notes, QN_ITEM_NOTE),
                    "Memory ran out");
    assert_curves_of_a_lone_cpu();
}

static void a_worker_fails_if_one_replicate_is_too_many(void **state) {
    (void)state;
    make_plan("cuda");
    open_dispatcher(1);
    seen.room = 0;
    assert_int_equal(sample_as_worker(0), QN_NO_MEMORY);
}

static void threads_that_outnumber_the_points_all_sample(void **state) {
    (void)state;
    lead.options.threads = REPLICATES;
    make_plan("cpu");
    assert_int_equal(lead.plan.theory.workers, REPLICATES);
}

/* NULL if none are handed out. */
static const qn_replicate_range *ask_for_all(void) {
    qn_error error;
    lead.reply.bytes = 0;
    assert_ok(qn_theory_queue_next(&lead.dispatcher.theory_queue, REPLICATES, &lead.reply, &error));
    return qn_message_find(&lead.reply, QN_ITEM_REPLICATES);
}

static void a_worker_gets_no_more_than_its_share(void **state) {
    (void)state;
    make_plan("cpu");
    open_dispatcher(8);
    for (uint32_t worker = 0; worker < 8; worker++) {
        const qn_replicate_range expected = {worker / 4, worker % 4 * 4, 4};
        assert_memory_equal(ask_for_all(), &expected, sizeof expected);
    }
    assert_null(ask_for_all());
    assert_int_equal(lead.reply.bytes, 0);
}

static qn_status solve_theories(void *queue, int index, qn_error *error) {
    (void)index;
    return qn_theory_queue_solve(queue, error);
}

static void workers_wait_while_there_is_no_room_for_results(void **state) {
    (void)state;
    make_plan("cpu");
    lead.plan.theory.held_bytes = 1;
    open_dispatcher(1);
    assert_int_equal(ask_for_all()->count, REPLICATES);
    assert_null(ask_for_all());
    assert_non_null(qn_message_find(&lead.reply, QN_ITEM_WAIT));
}

static void solving_a_point_makes_room_for_the_next(void **state) {
    (void)state;
    make_plan("cpu");
    lead.plan.theory.held_bytes = 1;
    open_dispatcher(1);
    qn_thread_group_start(&lead.threads, solve_theories, &lead.dispatcher.theory_queue, 0);
    assert_int_equal(sample_as_worker(0), QN_OK);
    assert_true(qn_thread_group_idle(&lead.threads, 60));
    assert_curves_of_a_lone_cpu();
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(another_rank_samples_on_its_own_gpu),
        TEST(the_reference_leaves_replicates_to_the_cpu_back_end),
        TEST(each_gpu_has_a_worker),
        TEST(a_worker_that_runs_out_of_memory_tries_fewer_replicates),
        TEST(a_worker_fails_if_one_replicate_is_too_many),
        TEST(threads_that_outnumber_the_points_all_sample),
        TEST(a_worker_gets_no_more_than_its_share),
        TEST(workers_wait_while_there_is_no_room_for_results),
        TEST(solving_a_point_makes_room_for_the_next),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
