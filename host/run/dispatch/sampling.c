#include "host/run/dispatch/sampling.h"

#include <stdio.h>
#include <time.h>

#include "host/base/error.h"

#define WAIT_NANOSECONDS 5000000

typedef struct sampler {
    const qn_worker_context *context;
    qn_engine_setup setup;
    uint32_t batch;
    qn_message out, reply;
} sampler;

/* Adds their results to the next message, or nothing if it fails. */
static qn_status sample_batch(sampler *self, qn_replicate_range range, qn_error *error) {
    const qn_plan *plan = self->context->plan;
    const qn_point point = qn_study_point(plan->groups.study, range.point);
    const qn_theory *theory = qn_sampled_theory(&point);
    const size_t before = self->out.bytes;
    qn_replicate_range *head = qn_message_open(
        &self->out, QN_ITEM_RESULTS, sizeof range + range.count * theory->replicates(&point).bytes);
    if (head == NULL) {
        return qn_fail_memory(error, "the results of a theory");
    }
    *head = range;
    const qn_replicate_job job = {
        &point, range.first, range.count, plan->theory.selection.backend, self->setup, head + 1};
    const qn_status status = theory->sample(&job, error);
    self->out.bytes = status == QN_OK ? self->out.bytes : before;
    return status;
}

static qn_status sample_range(sampler *self, qn_replicate_range range, qn_error *error) {
    for (const uint32_t end = range.first + range.count; range.first < end;) {
        range.count = (uint32_t)qn_min(self->batch, end - range.first);
        const qn_status status = sample_batch(self, range, error);
        if (status == QN_NO_MEMORY && range.count > 1) {
            char note[80];
            self->batch = range.count / 2;
            snprintf(note, sizeof note,
                     "Memory ran out; trying the theory with a batch size of %u.", self->batch);
            QN_TRY(qn_message_add(&self->out, QN_ITEM_NOTE, note, strlen(note) + 1, error));
            continue;
        }
        QN_TRY(status);
        range.first += range.count;
    }
    return QN_OK;
}

static qn_status work(sampler *self, qn_error *error) {
    const qn_worker_context *context = self->context;
    for (;;) {
        QN_TRY(qn_message_add(&self->out, QN_ITEM_ASK_REPLICATES, &self->batch, sizeof self->batch,
                              error));
        self->reply.bytes = 0;
        QN_TRY(context->exchange(context->dispatcher, &self->out, &self->reply, error));
        self->out.bytes = 0;
        const qn_replicate_range *range = qn_message_find(&self->reply, QN_ITEM_REPLICATES);
        if (qn_stop_raised(context->stop)) {
            return QN_STOPPED;
        }
        if (range != NULL) {
            QN_TRY(sample_range(self, *range, error));
        } else if (qn_message_find(&self->reply, QN_ITEM_WAIT) != NULL) {
            nanosleep(&(struct timespec){0, WAIT_NANOSECONDS}, NULL);
        } else {
            return QN_OK;
        }
    }
}

qn_status qn_worker_sample(const qn_worker_context *context, int index, qn_error *error) {
    const qn_theory_plan *plan = &context->plan->theory;
    qn_error closing = {""};
    sampler self = {context,
                    {plan->selection.devices[index % plan->selection.device_count], plan->team,
                     context->stop, &closing},
                    plan->batch};
    const qn_status status = work(&self, error);
    qn_message_free(&self.out);
    qn_message_free(&self.reply);
    return status == QN_OK && *closing.message != '\0'
               ? qn_fail(error, QN_FAILED, "%s", closing.message)
               : status;
}
