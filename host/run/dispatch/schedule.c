#include "host/run/dispatch/schedule.h"

#include <stdlib.h>

#include "host/base/error.h"
#include "host/engine/point_batch.h"

#define WINDOW_SIMULATIONS (1U << 17)

/* Labels. Any other is the number of a checkpoint. */
#define TAKEN (-2) /* done, handed out, or another shard's */
#define FRESH (-1)

static uint32_t step_of(const qn_schedule *self, int32_t label) {
    return label >= 0 ? self->checkpoints.item[label].job->step : 0;
}

static qn_status label_point(qn_schedule *self, uint64_t point, int32_t *labels, qn_error *error) {
    const uint64_t first = self->window.first_network;
    const uint64_t count = self->window.networks;
    const qn_range own =
        qn_shard_networks(self->groups.study, qn_store_contents(self->store)->shard, point);
    if (self->resumed) {
        QN_TRY(qn_store_read(self->store, "done", qn_store_row(self->store, point, (uint32_t)first),
                             count, self->done, error));
    }
    for (uint64_t n = 0; n < count; n++) {
        const bool wanted = first + n >= own.first && first + n < own.end && self->done[n] != 1;
        labels[n] = wanted ? FRESH : TAKEN;
    }
    for (size_t c = 0; c < self->checkpoints.count; c++) {
        const qn_job *saved = self->checkpoints.item[c].job;
        const uint64_t end = qn_job_find(saved, point) < 0
                                 ? 0
                                 : qn_min(saved->first_network + saved->networks, first + count);
        for (uint64_t network = qn_max(saved->first_network, first); network < end; network++) {
            int32_t *label = &labels[network - first];
            if (*label != TAKEN && saved->step > step_of(self, *label)) {
                *label = (int32_t)c;
            }
        }
    }
    return QN_OK;
}

static void rewind_window(qn_schedule *self) {
    self->shape = self->first_member = 0;
    self->window = (qn_job){.first_network = self->span.first_network};
    self->cursor = 0;
}

static bool exhausted(const qn_schedule *self) {
    return self->shape == self->groups.shapes;
}

/* Moves on through the networks, then the members, then the shapes. */
static qn_status move_window(qn_schedule *self, qn_error *error) {
    qn_job *window = &self->window;
    const uint32_t end = self->span.first_network + self->span.networks;
    window->first_network += window->networks;
    if (window->first_network == end) {
        window->first_network = self->span.first_network;
        self->first_member += window->points;
    }
    if (self->first_member == self->groups.members) {
        self->first_member = 0;
        self->shape++;
    }
    window->points = (uint32_t)qn_min(self->chunk, self->groups.members - self->first_member);
    // NOLINTNEXTLINE(clang-analyzer-core.DivideZero): a shape has at least one member
    const uint64_t room = WINDOW_SIMULATIONS / window->points;
    window->networks = (uint32_t)qn_min(room, end - window->first_network);
    self->cursor = 0;
    for (size_t k = 0; !exhausted(self) && k < window->points; k++) {
        window->point[k] = qn_groups_point(&self->groups, self->shape, self->first_member + k);
        QN_TRY(label_point(self, window->point[k], self->labels + k * window->networks, error));
    }
    return QN_OK;
}

static double shape_cost(const qn_schedule *self, uint64_t shape) {
    const qn_point point =
        qn_study_point(self->groups.study, qn_groups_point(&self->groups, shape, 0));
    const qn_batch batch = qn_point_batch(&point);
    return qn_simulation_cost(&batch);
}

/* Goes once through everything, to weigh the work and to see which checkpoints are used. */
static qn_status weigh_work(qn_schedule *self, qn_error *error) {
    const qn_study *study = self->groups.study;
    for (uint64_t shape = 0; shape < self->groups.shapes; shape++) {
        self->work_total +=
            shape_cost(self, shape) * (double)self->span.simulations / (double)self->groups.shapes;
    }
    if (!self->resumed) {
        return QN_OK;
    }
    self->finished = self->span.simulations;
    self->work_done = self->work_total;
    QN_TRY(move_window(self, error));
    while (!exhausted(self)) {
        const double cost = shape_cost(self, self->shape);
        for (size_t k = 0; k < qn_job_simulations(&self->window); k++) {
            const int32_t label = self->labels[k];
            if (label != TAKEN) {
                self->finished--;
                self->work_done -=
                    cost * (1 - step_of(self, label) / (qn_study_steps(study) + 1.0));
            }
            if (label >= 0) {
                self->checkpoints.item[label].used = true;
            }
        }
        QN_TRY(move_window(self, error));
    }
    rewind_window(self);
    return QN_OK;
}

qn_status qn_schedule_open(qn_schedule *self, qn_store *store, bool resumed, uint64_t workers,
                           const qn_options *options, qn_error *error) {
    const qn_study *study = qn_store_study(store);
    *self = (qn_schedule){.store = store,
                          .groups = qn_study_groups(study),
                          .span = qn_shard_span(study, qn_store_contents(store)->shard),
                          .resumed = resumed,
                          .workers = workers,
                          .labels = malloc(WINDOW_SIMULATIONS * sizeof *self->labels),
                          .done = calloc(WINDOW_SIMULATIONS, 1)};
    if (self->labels == NULL || self->done == NULL) {
        return qn_fail_memory(error, "the schedule");
    }
    /* With fewer networks than workers, the workers split each network's points. */
    const uint64_t splits = qn_ceil_div(workers, self->span.networks * self->groups.shapes);
    self->chunk = (uint32_t)qn_min(self->groups.sharing, qn_ceil_div(self->groups.members, splits));
    rewind_window(self);
    if (resumed) {
        QN_TRY(qn_checkpoints_load(store, options, &self->checkpoints, error));
    }
    return weigh_work(self, error);
}

void qn_schedule_close(qn_schedule *self) {
    qn_checkpoints_free(&self->checkpoints);
    free(self->labels);
    free(self->done);
}

static int32_t *label_at(const qn_schedule *self, uint32_t point, uint32_t network) {
    return &self->labels[(size_t)point * self->window.networks + network];
}

/* A bit for each point of the window at which this network has the label. */
static uint64_t points_labelled(const qn_schedule *self, uint32_t network, int32_t label) {
    uint64_t mask = 0;
    for (uint32_t k = 0; k < self->window.points; k++) {
        mask |= (uint64_t)(*label_at(self, k, network) == label) << k;
    }
    return mask;
}

/* The label of the next simulation to hand out, or TAKEN. The cursor moves to its network. */
static qn_status find_work(qn_schedule *self, int32_t *label, qn_error *error) {
    *label = TAKEN;
    while (!exhausted(self)) {
        for (; self->cursor < self->window.networks; self->cursor++) {
            for (uint32_t k = 0; k < self->window.points; k++) {
                *label = *label_at(self, k, self->cursor);
                if (*label != TAKEN) {
                    return QN_OK;
                }
            }
        }
        QN_TRY(move_window(self, error));
    }
    return QN_OK;
}

/* These two count a network once for each chunk of points. */
static uint64_t networks_in_all(const qn_schedule *self) {
    const uint64_t chunks = qn_ceil_div(self->groups.members, self->chunk);
    return self->groups.shapes * chunks * self->span.networks;
}

static uint64_t networks_left(const qn_schedule *self) {
    const uint64_t chunks = qn_ceil_div(self->groups.members, self->chunk);
    const uint64_t passed =
        (self->shape * chunks + self->first_member / self->chunk) * self->span.networks +
        (self->window.first_network - self->span.first_network) + self->cursor;
    return networks_in_all(self) - passed;
}

/* Jobs shrink towards the end, so that workers finish together, but not below a batch, or below a
 * worker's even share of the study if that is less. */
static uint64_t job_networks(const qn_schedule *self, const qn_ask *ask) {
    const uint64_t least = qn_min(ask->batch, qn_ceil_div(networks_in_all(self), self->workers));
    return qn_max(least, qn_min(ask->networks, networks_left(self) / (2 * self->workers)));
}

qn_status qn_schedule_next(qn_schedule *self, const qn_ask *ask, qn_message *reply,
                           qn_error *error) {
    int32_t label;
    QN_TRY(find_work(self, &label, error));
    /* Near the end, a job must not wait at a busy worker while another worker is idle. */
    if (label == TAKEN || (ask->ahead && networks_left(self) < 2 * self->workers * ask->batch)) {
        return QN_OK;
    }
    if (ask->shape != self->shape) {
        return qn_message_add(reply, QN_ITEM_SHAPE, &self->shape, sizeof self->shape, error);
    }
    const qn_job *saved = label >= 0 ? self->checkpoints.item[label].job : NULL;
    const uint32_t first = self->cursor;
    const uint64_t mask = points_labelled(self, first, label);
    const uint64_t most = qn_min(qn_min(job_networks(self, ask), saved ? ask->batch : UINT32_MAX),
                                 self->window.networks - first);
    qn_job job = {.first_network = self->window.first_network + first,
                  .step = step_of(self, label),
                  .snapshot_bytes = saved != NULL ? saved->snapshot_bytes : 0};
    while (job.networks < most && points_labelled(self, first + job.networks, label) == mask) {
        job.networks++;
    }
    for (uint32_t k = 0; k < self->window.points; k++) {
        if (mask >> k & 1) {
            job.point[job.points++] = self->window.point[k];
            for (uint32_t n = 0; n < job.networks; n++) {
                *label_at(self, k, first + n) = TAKEN;
            }
        }
    }
    qn_job *room = qn_message_open(reply, QN_ITEM_JOB, qn_job_bytes(&job));
    if (room == NULL) {
        return qn_fail_memory(error, "a checkpoint");
    }
    *room = job;
    if (saved != NULL) {
        qn_job_copy_state(saved, room);
    }
    return QN_OK;
}
