/* When a worker on another rank asks for work. A double of rank 0 hands out one network a job. */
#include "host/run/common/job.h"
#include "host/run/common/options.h"
#include "tests/check.h"
#include "tests/run/rank_zero.h"

#define JOBS 8

static struct {
    uint32_t most_ahead; /* from this job on, none is given to a worker that asks ahead */
    uint32_t given, done;
    uint32_t unfinished[JOBS]; /* earlier jobs, when each was given */
} lead;

static qn_status answer(const qn_ask *ask, qn_message *reply) {
    const uint64_t shape = 0;
    if (ask->shape != shape) {
        return qn_message_add(reply, QN_ITEM_SHAPE, &shape, sizeof shape, NULL);
    }
    if (lead.given == JOBS || (ask->ahead && lead.given >= lead.most_ahead)) {
        return QN_OK;
    }
    const qn_job job = {.first_network = lead.given, .networks = 1, .points = 1};
    lead.unfinished[lead.given] = lead.given - lead.done;
    lead.given++;
    return qn_message_add(reply, QN_ITEM_JOB, &job, sizeof job, NULL);
}

static qn_status exchange(void *context, const qn_message *message, qn_message *reply,
                          qn_error *error) {
    (void)context;
    (void)error;
    const qn_ask *ask = qn_message_find(message, QN_ITEM_ASK);
    for (const qn_item *item = NULL; (item = qn_message_next(message, item)) != NULL;) {
        lead.done += item->kind == QN_ITEM_DONE;
    }
    return ask != NULL ? answer(ask, reply) : QN_OK;
}

static void run_rank_one(uint32_t most_ahead) {
    qn_error error;
    qn_study *study = NULL;
    qn_cluster cluster = cluster_of_rank_one(exchange);
    qn_options options = qn_options_default();
    options.cluster = &cluster;
    options.threads = 1;
    memset(&lead, 0, sizeof lead);
    lead.most_ahead = most_ahead;
    assert_ok(qn_options_set(&options, "backend", "cpu", &error));
    assert_ok(qn_study_parse("{neurons: 10, networks: 8, steps: 3, phi: 5}", NULL, &study, &error));
    assert_ok(qn_run(study, &options, "unwritten.h5", &error));
    qn_study_free(study);
    assert_int_equal(lead.done, JOBS);
}

/* It has to see one job end before it knows that jobs are short. */
static void a_worker_has_its_next_job_before_it_ends_a_short_one(void **state) {
    (void)state;
    const uint32_t expected[JOBS] = {0, 0, 1, 1, 1, 1, 1, 1};
    run_rank_one(JOBS);
    assert_memory_equal(lead.unfinished, expected, sizeof expected);
}

static void a_worker_that_gets_nothing_ahead_asks_again_when_it_is_idle(void **state) {
    (void)state;
    const uint32_t expected[JOBS] = {0, 0, 1, 1, 0, 0, 0, 0};
    run_rank_one(4);
    assert_memory_equal(lead.unfinished, expected, sizeof expected);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_worker_has_its_next_job_before_it_ends_a_short_one),
        cmocka_unit_test(a_worker_that_gets_nothing_ahead_asks_again_when_it_is_idle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
