#include "host/run/dispatch/schedule.h"

#include <stdlib.h>

#include "host/base/error.h"
#include "host/engine/point_batch.h"
#include "host/schema/law.h"

#define WINDOW_SIMULATIONS (1U << 17)

/* Labels. Any other is the number of a checkpoint. */
#define TAKEN (-2) /* done, handed out, or another shard's */
#define FRESH (-1)

static uint32_t step_of(const qn_schedule *schedule, int32_t label) {
    return label >= 0 ? schedule->checkpoints.item[label].job->step : 0;
}

static qn_status label_point(qn_schedule *schedule, uint64_t point, int32_t *labels,
                             qn_error *error) {
    const uint64_t first = schedule->window.first_network;
    const uint64_t count = schedule->window.networks;
    const qn_range own =
        qn_shard_networks(schedule->groups.study, qn_store_contents(schedule->store)->shard, point);
    if (schedule->resumed) {
        QN_TRY(qn_store_read(schedule->store, "done",
                             qn_store_row(schedule->store, point, (uint32_t)first), count,
                             schedule->done, error));
    }
    for (uint64_t n = 0; n < count; n++) {
        const bool wanted = first + n >= own.first && first + n < own.end && schedule->done[n] != 1;
        labels[n] = wanted ? FRESH : TAKEN;
    }
    for (size_t c = 0; c < schedule->checkpoints.count; c++) {
        const qn_job *saved = schedule->checkpoints.item[c].job;
        const uint64_t end = qn_job_find(saved, point) < 0
                                 ? 0
                                 : qn_min(saved->first_network + saved->networks, first + count);
        for (uint64_t network = qn_max(saved->first_network, first); network < end; network++) {
            int32_t *label = &labels[network - first];
            if (*label != TAKEN && saved->step > step_of(schedule, *label)) {
                *label = (int32_t)c;
            }
        }
    }
    return QN_OK;
}

static void rewind_window(qn_schedule *schedule) {
    schedule->shape = schedule->first_member = 0;
    schedule->window = (qn_job){.first_network = schedule->span.first_network};
    schedule->cursor = 0;
}

static bool exhausted(const qn_schedule *schedule) {
    return schedule->shape == schedule->groups.shapes;
}

/* Moves on through the networks, then the members, then the shapes. */
static qn_status move_window(qn_schedule *schedule, qn_error *error) {
    qn_job *window = &schedule->window;
    const uint32_t end = schedule->span.first_network + schedule->span.networks;
    window->first_network += window->networks;
    if (window->first_network == end) {
        window->first_network = schedule->span.first_network;
        schedule->first_member += window->points;
    }
    if (schedule->first_member == schedule->groups.members) {
        schedule->first_member = 0;
        schedule->shape++;
    }
    window->points =
        (uint32_t)qn_min(schedule->chunk, schedule->groups.members - schedule->first_member);
    // NOLINTNEXTLINE(clang-analyzer-core.DivideZero): a shape has at least one member
    window->networks =
        (uint32_t)qn_min(WINDOW_SIMULATIONS / window->points, end - window->first_network);
    schedule->cursor = 0;
    for (size_t k = 0; !exhausted(schedule) && k < window->points; k++) {
        window->point[k] =
            qn_groups_point(&schedule->groups, schedule->shape, schedule->first_member + k);
        QN_TRY(label_point(schedule, window->point[k], schedule->labels + k * window->networks,
                           error));
    }
    return QN_OK;
}

static double shape_cost(const qn_schedule *schedule, uint64_t shape) {
    const qn_point point =
        qn_study_point(schedule->groups.study, qn_groups_point(&schedule->groups, shape, 0));
    const qn_batch batch = qn_point_batch(&point);
    return qn_simulation_cost(&batch);
}

/* Goes once through everything, to weigh the work and to see which checkpoints are used. */
static qn_status take_stock(qn_schedule *schedule, qn_error *error) {
    const qn_study *study = schedule->groups.study;
    const uint64_t simulations = schedule->span.simulations;
    for (uint64_t shape = 0; shape < schedule->groups.shapes; shape++) {
        schedule->work_total +=
            shape_cost(schedule, shape) * (double)simulations / (double)schedule->groups.shapes;
    }
    if (!schedule->resumed) {
        return QN_OK;
    }
    schedule->finished = simulations;
    schedule->work_done = schedule->work_total;
    QN_TRY(move_window(schedule, error));
    while (!exhausted(schedule)) {
        const double cost = shape_cost(schedule, schedule->shape);
        for (size_t simulation = 0; simulation < qn_job_simulations(&schedule->window);
             simulation++) {
            const int32_t label = schedule->labels[simulation];
            if (label != TAKEN) {
                schedule->finished--;
                schedule->work_done -=
                    cost * (1 - step_of(schedule, label) / (qn_study_steps(study) + 1.0));
            }
            if (label >= 0) {
                schedule->checkpoints.item[label].used = true;
            }
        }
        QN_TRY(move_window(schedule, error));
    }
    rewind_window(schedule);
    return QN_OK;
}

qn_status qn_schedule_open(qn_schedule *schedule, qn_store *store, bool resumed, uint64_t workers,
                           const qn_options *options, qn_error *error) {
    const qn_study *study = qn_store_study(store);
    *schedule = (qn_schedule){.store = store,
                              .groups = qn_study_groups(study),
                              .span = qn_shard_span(study, qn_store_contents(store)->shard),
                              .resumed = resumed,
                              .workers = workers,
                              .labels = malloc(WINDOW_SIMULATIONS * sizeof *schedule->labels),
                              .done = calloc(WINDOW_SIMULATIONS, 1)};
    if (schedule->labels == NULL || schedule->done == NULL) {
        return qn_fail_memory(error, "the schedule");
    }
    /* With fewer networks than workers, the workers split each network's points. */
    const uint64_t splits = qn_ceil_div(workers, schedule->span.networks * schedule->groups.shapes);
    schedule->chunk =
        (uint32_t)qn_min(schedule->groups.sharing, qn_ceil_div(schedule->groups.members, splits));
    rewind_window(schedule);
    if (resumed) {
        QN_TRY(qn_checkpoints_load(store, options, &schedule->checkpoints, error));
    }
    return take_stock(schedule, error);
}

void qn_schedule_close(qn_schedule *schedule) {
    qn_checkpoints_free(&schedule->checkpoints);
    free(schedule->labels);
    free(schedule->done);
}

static int32_t *label_at(const qn_schedule *schedule, uint32_t point, uint32_t network) {
    return &schedule->labels[(size_t)point * schedule->window.networks + network];
}

/* A bit for each point of the window at which this network has the label. */
static uint64_t points_labelled(const qn_schedule *schedule, uint32_t network, int32_t label) {
    uint64_t mask = 0;
    for (uint32_t k = 0; k < schedule->window.points; k++) {
        mask |= (uint64_t)(*label_at(schedule, k, network) == label) << k;
    }
    return mask;
}

/* The label of the next simulation to hand out, with the cursor at its network; TAKEN if there is
 * none. */
static qn_status find_work(qn_schedule *schedule, int32_t *label, qn_error *error) {
    *label = TAKEN;
    while (!exhausted(schedule)) {
        for (; schedule->cursor < schedule->window.networks; schedule->cursor++) {
            for (uint32_t k = 0; k < schedule->window.points; k++) {
                *label = *label_at(schedule, k, schedule->cursor);
                if (*label != TAKEN) {
                    return QN_OK;
                }
            }
        }
        QN_TRY(move_window(schedule, error));
    }
    return QN_OK;
}

/* These two count a network once for each chunk of points. */
static uint64_t networks_in_all(const qn_schedule *schedule) {
    const uint64_t chunks = qn_ceil_div(schedule->groups.members, schedule->chunk);
    return schedule->groups.shapes * chunks * schedule->span.networks;
}

static uint64_t networks_left(const qn_schedule *schedule) {
    const uint64_t chunks = qn_ceil_div(schedule->groups.members, schedule->chunk);
    const uint64_t passed = (schedule->shape * chunks + schedule->first_member / schedule->chunk) *
                                schedule->span.networks +
                            (schedule->window.first_network - schedule->span.first_network) +
                            schedule->cursor;
    return networks_in_all(schedule) - passed;
}

/* Jobs shrink towards the end, so that workers finish together, but not below a batch, or below a
 * worker's even share of the study if that is less. */
static uint64_t job_networks(const qn_schedule *schedule, const qn_ask *ask) {
    const uint64_t least =
        qn_min(ask->batch, qn_ceil_div(networks_in_all(schedule), schedule->workers));
    return qn_max(least, qn_min(ask->networks, networks_left(schedule) / (2 * schedule->workers)));
}

qn_status qn_schedule_next(qn_schedule *schedule, const qn_ask *ask, qn_message *reply,
                           qn_error *error) {
    int32_t label;
    QN_TRY(find_work(schedule, &label, error));
    /* Near the end, a job must not wait at a busy worker while another worker is idle. */
    if (label == TAKEN ||
        (ask->ahead && networks_left(schedule) < 2 * schedule->workers * ask->batch)) {
        return QN_OK;
    }
    if (ask->shape != schedule->shape) {
        return qn_message_add(reply, QN_ITEM_SHAPE, &schedule->shape, sizeof schedule->shape,
                              error);
    }
    const qn_job *saved = label >= 0 ? schedule->checkpoints.item[label].job : NULL;
    const uint32_t first = schedule->cursor;
    const uint64_t mask = points_labelled(schedule, first, label);
    const uint64_t most =
        qn_min(qn_min(job_networks(schedule, ask), saved ? ask->batch : UINT32_MAX),
               schedule->window.networks - first);
    qn_job job = {.first_network = schedule->window.first_network + first,
                  .step = step_of(schedule, label),
                  .snapshot_bytes = saved != NULL ? saved->snapshot_bytes : 0};
    while (job.networks < most && points_labelled(schedule, first + job.networks, label) == mask) {
        job.networks++;
    }
    for (uint32_t k = 0; k < schedule->window.points; k++) {
        if (mask >> k & 1) {
            job.point[job.points++] = schedule->window.point[k];
            for (uint32_t n = 0; n < job.networks; n++) {
                *label_at(schedule, k, first + n) = TAKEN;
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
