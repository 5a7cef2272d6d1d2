#include "host/run/dispatch/worker.h"

#include <stdio.h>
#include <stdlib.h>

#include "host/base/error.h"
#include "host/base/units.h"
#include "host/engine/point_batch.h"
#include "host/run/record/recorder.h"
#include "host/schema/law.h"

/* Rows that a worker holds back to send together. A larger buffer is filled only by a fast or a
 * long simulation, so that memory would follow the load and the steps. */
#define POST_BYTES (1U << 18)
#define NO_SHAPE UINT64_MAX
#define SHORT_JOB 2.0 /* seconds; beside a longer job, waiting for the next costs nothing */

typedef struct worker {
    const qn_worker_context *context;
    const qn_backend *backend;
    qn_engine_setup setup;
    void *engine;
    qn_error closing;
    qn_batch_plan fit;
    qn_ask ask;
    qn_recorder recorder;

    qn_message out, reply; /* of any exchange */
    qn_message job, part;  /* the reply with the job in hand, and the batch cut from it */
    double work, posted;   /* not yet reported; the time of the last exchange */

    bool asked_ahead;
    qn_request ahead;
    qn_message ahead_out, ahead_reply;

    qn_batch batch;
    double step_cost;
    uint64_t point[QN_MAX_BATCH_POINTS]; /* what the two below were made for */
    uint64_t fingerprint[QN_MAX_BATCH_POINTS];
    qn_dynamics dynamics[QN_MAX_BATCH_POINTS];
} worker;

static qn_status add_work(worker *self, qn_error *error) {
    const double work = self->work;
    self->work = 0;
    return qn_message_add(&self->out, QN_ITEM_WORK, &work, sizeof work, error);
}

static qn_status post(worker *self, qn_message *reply, qn_error *error) {
    qn_status status = add_work(self, error);
    reply->bytes = 0;
    if (status == QN_OK) {
        status = self->context->exchange(self->context->dispatcher, &self->out, reply, error);
    }
    self->out.bytes = 0;
    self->posted = qn_now();
    return status;
}

static void swap_messages(qn_message *a, qn_message *b) {
    const qn_message first = *a;
    *a = *b;
    *b = first;
}

/* Sends the results so far and asks for the next job, without waiting for the reply. */
static qn_status ask_ahead(worker *self, qn_error *error) {
    qn_ask ask = self->ask;
    ask.ahead = true;
    QN_TRY(add_work(self, error));
    QN_TRY(qn_message_add(&self->out, QN_ITEM_ASK, &ask, sizeof ask, error));
    swap_messages(&self->out, &self->ahead_out);
    self->out.bytes = 0;
    self->posted = qn_now();
    self->ahead = (qn_request){&self->ahead_out, &self->ahead_reply};
    self->asked_ahead = true;
    qn_mpi_transport_submit(self->context->transport, &self->ahead);
    return QN_OK;
}

/* Puts the dispatcher's next answer in `job`. */
static qn_status fetch(worker *self, qn_error *error) {
    if (self->asked_ahead) {
        self->asked_ahead = false;
        QN_TRY(qn_mpi_transport_await(self->context->transport, &self->ahead, error));
        swap_messages(&self->job, &self->ahead_reply);
        if (self->job.bytes > 0) {
            return QN_OK;
        }
    }
    QN_TRY(qn_message_add(&self->out, QN_ITEM_ASK, &self->ask, sizeof self->ask, error));
    return post(self, &self->job, error);
}

static qn_status post_if_due(worker *self, qn_error *error) {
    const bool due =
        self->out.bytes >= POST_BYTES || qn_now() - self->posted >= 4 * self->context->job_seconds;
    return due ? post(self, &self->reply, error) : QN_OK;
}

static qn_status checkpoint(worker *self, qn_error *error) {
    const size_t before = self->out.bytes;
    void *snapshots = NULL;
    qn_status status = qn_recorder_checkpoint(&self->recorder, &self->out, &snapshots, error);
    if (status == QN_OK) {
        status = self->backend->save(self->engine, snapshots, error);
    }
    if (status != QN_OK) {
        self->out.bytes = before;
        return status;
    }
    return post(self, &self->reply, error);
}

static qn_status finish(worker *self, bool checkpointed, qn_error *error) {
    qn_recorder *recorder = &self->recorder;
    if (recorder->bins > 0) {
        QN_TRY(self->backend->histograms(self->engine, recorder->counts, error));
    }
    QN_TRY(qn_recorder_finish(recorder, &self->out, error));
    self->work += self->step_cost * (recorder->steps + 1 - recorder->job.step);
    if (checkpointed) {
        const uint64_t name = qn_job_name(&recorder->job);
        QN_TRY(qn_message_add(&self->out, QN_ITEM_DROP_CHECKPOINT, &name, sizeof name, error));
    }
    return post_if_due(self, error);
}

/* Takes a batch that has begun to its end, or to a stop. */
static qn_status simulate_batch(worker *self, qn_error *error) {
    qn_recorder *recorder = &self->recorder;
    uint32_t saved_step = recorder->job.step;
    double saved = qn_now();
    for (double began = saved;;) {
        qn_slice slice = qn_recorder_slice(recorder);
        QN_TRY(self->backend->advance(self->engine, &slice, error));
        QN_TRY(qn_recorder_take(recorder, &slice, &self->out, error));
        self->work += self->step_cost * slice.taken;
        if (slice.dead || recorder->job.step > recorder->steps) {
            return finish(self, saved_step > 0, error);
        }
        const bool stopped = qn_stop_raised(self->context->stop);
        const double now = qn_now();
        const double next_chance = now + (now - began);
        if ((stopped || next_chance - saved >= self->context->checkpoint_every) &&
            recorder->job.step > saved_step) {
            QN_TRY(checkpoint(self, error));
            saved_step = recorder->job.step;
            saved = qn_now();
        }
        if (stopped) {
            return QN_STOPPED;
        }
        QN_TRY(post_if_due(self, error));
        began = qn_now();
    }
}

/* Consecutive batches mostly have the same points. */
static void prepare_points(worker *self, const qn_job *part) {
    const qn_study *study = self->recorder.study;
    for (uint32_t k = 0; k < part->points; k++) {
        if (self->point[k] == part->point[k]) {
            continue;
        }
        const qn_point point = qn_study_point(study, part->point[k]);
        self->point[k] = point.index;
        self->fingerprint[k] = qn_point_fingerprint(&point);
        qn_point_dynamics(&point, &self->dynamics[k]);
        if (k == 0) {
            self->batch = qn_point_batch(&point);
        }
    }
    self->batch.storage = self->fit.storage;
    self->batch.points = part->points;
    self->batch.dynamics = self->dynamics;
    self->batch.first_network = part->first_network;
    self->batch.networks = part->networks;
    self->step_cost = qn_simulation_cost(&self->batch) * (double)qn_job_simulations(part) /
                      (self->recorder.steps + 1.0);
}

/* Begins as many of the job's simulations as fit, at `points` points and from a network on. */
static qn_status begin_batch(worker *self, const qn_job *job, uint32_t first_point, uint32_t points,
                             uint32_t first_network, qn_error *error) {
    qn_job head = {.first_network = job->first_network + first_network,
                   .networks = (uint32_t)qn_min(self->fit.networks, job->networks - first_network),
                   .points = points,
                   .step = job->step};
    memcpy(head.point, job->point + first_point, points * sizeof *head.point);
    prepare_points(self, &head);
    head.snapshot_bytes = qn_snapshot_bytes(&self->batch);
    if (!qn_message_reserve(&self->part, qn_job_bytes(&head))) {
        return qn_fail_memory(error, "a checkpoint");
    }
    qn_job *part = (qn_job *)self->part.data;
    *part = head;
    qn_job_copy_state(job, part);
    QN_TRY(qn_recorder_begin(&self->recorder, part, &self->batch, self->fingerprint, error));
    return self->backend->begin(self->engine, &self->batch, part->step,
                                part->step > 0 ? qn_job_snapshots(part) : NULL, error);
}

/* After memory ran out: fewer networks, then fewer points, then no stored rows. */
static bool shrink(worker *self) {
    qn_batch_plan *fit = &self->fit;
    if (self->batch.networks > 1) {
        fit->networks = self->ask.batch = self->batch.networks / 2;
    } else if (self->batch.points > 1) {
        fit->networks = self->ask.batch = 1;
        fit->points = (self->batch.points + 1) / 2;
    } else if (fit->storage != QN_PROCEDURAL && self->context->plan->storage == QN_STORAGE_AUTO) {
        *fit = qn_plan_batch(self->context->plan, self->ask.shape); /* the halving starts again */
        fit->storage = QN_PROCEDURAL;
        self->ask.batch = fit->networks;
    } else {
        return false;
    }
    char note[160];
    const uint32_t size = self->ask.batch * fit->points;
    if (qn_plan_has_storage(self->context->plan)) {
        snprintf(note, sizeof note, "Memory ran out; trying %s storage, with a batch size of %u.",
                 qn_storage_names[fit->storage], size);
    } else {
        snprintf(note, sizeof note, "Memory ran out; trying a batch size of %u.", size);
    }
    return qn_message_add(&self->out, QN_ITEM_NOTE, note, strlen(note) + 1, NULL) == QN_OK;
}

static qn_status simulate_job(worker *self, const qn_job *job, qn_error *error) {
    uint32_t next[QN_MAX_BATCH_POINTS] = {0}; /* each point's first network not yet begun */
    for (uint32_t first = 0; first < job->points;) {
        if (next[first] == job->networks) {
            first++;
            continue;
        }
        if (qn_stop_raised(self->context->stop)) {
            return QN_STOPPED;
        }
        uint32_t points = 1;
        while (points < self->fit.points && first + points < job->points &&
               next[first + points] == next[first]) {
            points++;
        }
        const qn_status status = begin_batch(self, job, first, points, next[first], error);
        if (status == QN_NO_MEMORY && shrink(self)) {
            continue;
        }
        QN_TRY(status);
        QN_TRY(simulate_batch(self, error));
        for (uint32_t k = first; k < first + points; k++) {
            next[k] += self->batch.networks;
        }
    }
    return QN_OK;
}

static void close_engine(worker *self) {
    if (self->engine != NULL) {
        self->backend->close(self->engine);
    }
    self->engine = NULL;
}

static qn_status take_shape(worker *self, uint64_t shape, qn_error *error) {
    self->fit = qn_plan_batch(self->context->plan, shape);
    self->ask = (qn_ask){shape, self->fit.networks, self->fit.networks};
    if (self->engine != NULL && self->setup.threads == (int)self->fit.threads) {
        return QN_OK;
    }
    close_engine(self);
    self->setup.threads = (int)self->fit.threads;
    return self->backend->open(&self->setup, &self->engine, error);
}

static qn_status work(worker *self, qn_error *error) {
    double seconds = INFINITY; /* that the last job of this shape took */
    while (!qn_stop_raised(self->context->stop)) {
        QN_TRY(fetch(self, error));
        const uint64_t *shape = qn_message_find(&self->job, QN_ITEM_SHAPE);
        const qn_job *job = qn_message_find(&self->job, QN_ITEM_JOB);
        if (shape != NULL) {
            QN_TRY(take_shape(self, *shape, error));
            seconds = INFINITY;
        } else if (job != NULL) {
            if (self->context->transport != NULL &&
                seconds < SHORT_JOB + self->context->job_seconds) {
                QN_TRY(ask_ahead(self, error));
            }
            const double began = qn_now();
            QN_TRY(simulate_job(self, job, error));
            seconds = qn_now() - began;
            /* Growth is slow, because the networks so far may have been ones that died early. */
            const double scale = fmin(self->context->job_seconds / (seconds + 1e-9), 2);
            self->ask.networks = (uint32_t)fmin(ceil(job->networks * scale), UINT32_MAX);
        } else {
            return qn_message_find(&self->job, QN_ITEM_STOP) != NULL ? QN_STOPPED : QN_OK;
        }
    }
    return QN_STOPPED;
}

qn_status qn_worker_main(void *shared, int index, qn_error *error) {
    const qn_worker_context *context = shared;
    const qn_device_selection *selection = &context->plan->selection;
    worker *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return qn_fail_memory(error, "a worker");
    }
    self->context = context;
    self->backend = selection->backend;
    self->setup = (qn_engine_setup){selection->devices[index % selection->device_count], 1,
                                    context->stop, &self->closing};
    self->ask.shape = NO_SHAPE;
    self->recorder = qn_recorder_for(context->plan->groups.study);
    memset(self->point, 0xFF, sizeof self->point);
    qn_status status = work(self, error);
    /* A job that was asked for is left to a resumed run. The dispatcher knows of any failure. */
    if (self->asked_ahead) {
        qn_mpi_transport_await(context->transport, &self->ahead, NULL);
    }
    if (self->out.bytes > 0) { /* simulations that finished before a stop or a failure */
        const qn_status posted = post(self, &self->reply, status == QN_STOPPED ? error : NULL);
        status = status == QN_STOPPED && posted != QN_OK ? posted : status;
    }
    close_engine(self);
    if (status == QN_OK && *self->closing.message != '\0') {
        status = qn_fail(error, QN_FAILED, "%s", self->closing.message);
    }
    qn_recorder_free(&self->recorder);
    qn_message_free(&self->out);
    qn_message_free(&self->reply);
    qn_message_free(&self->job);
    qn_message_free(&self->part);
    qn_message_free(&self->ahead_out);
    qn_message_free(&self->ahead_reply);
    free(self);
    return status;
}
