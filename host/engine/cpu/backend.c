/* The cpu back end. A batch is one network, whose matrix stays in cache for all of its points. */
#include <stdio.h>
#include <stdlib.h>

#include "host/base/error.h"
#include "host/base/units.h"
#include "host/engine/cpu/network.h"

/* Neuron updates between two looks at the clock. */
#define CLOCK_INTERVAL 8192
/* A step with less work than this, in nanoseconds, is better given a thread of its own. */
#define TIME_PER_THREAD 8e4

/* A point is dead once all of its replicas are silent for good. */
static void note_death(qn_network *network, uint32_t point, uint32_t step) {
    const qn_batch *batch = &network->batch;
    qn_lane *lanes = &network->lanes[(size_t)point * batch->replicas];
    bool dead = step >= lanes->dynamics->absorbing_from;
    for (uint32_t replica = 0; dead && replica < batch->replicas; replica++) {
        dead = qn_lane_spikes(network, &lanes[replica]) == 0 &&
               !qn_lane_is_charged(network, &lanes[replica]);
    }
    for (uint32_t replica = 0; replica < batch->replicas; replica++) {
        lanes[replica].dead = dead;
    }
}

/* The neurons have moved on by now, so a stop has to wait. */
static void cascade(qn_network *network) {
    const qn_stop *stop = network->stop;
    network->stop = NULL;
    for (bool grew = true; grew;) {
        bool growing[QN_MAX_BATCH_POINTS * 2] = {false};
        for (size_t index = 0; index < network->shape.lanes; index++) {
            const qn_lane *lane = &network->lanes[index];
            growing[index] = lane->dynamics->cascades && qn_lane_awaits_delivery(lane);
        }
        qn_network_deliver(network);
        grew = false;
        for (size_t index = 0; index < network->shape.lanes; index++) {
            grew |= growing[index] && qn_lane_join(network, &network->lanes[index]);
        }
    }
    network->stop = stop;
}

static void step_lanes(qn_network *network) {
    for (size_t index = 0; index < network->shape.lanes; index++) {
        if (!network->lanes[index].dead) {
            (network->step == 0 ? qn_lane_start : qn_lane_update)(network, &network->lanes[index]);
        }
    }
    if (network->step > 0 && qn_rule_cascades(network->batch.rule)) {
        cascade(network);
    }
}

/* Returns whether the point is dead. */
static bool report_point(qn_network *network, uint32_t point, const qn_slice *slice) {
    const qn_batch *batch = &network->batch;
    const size_t place = (size_t)point * slice->steps + slice->taken;
    uint32_t *activity = slice->activity + place * qn_batch_channels(batch);
    qn_lane *lanes = &network->lanes[(size_t)point * batch->replicas];
    if (!lanes->dead) {
        if (qn_histograms_wanted(batch->histograms)) {
            qn_network_record(network, point);
        }
        note_death(network, point, network->step);
    }
    for (uint32_t p = 0; p < batch->graph.populations; p++) {
        activity[p] = lanes->activity[p];
    }
    if (batch->replicas == 2) {
        activity[batch->graph.populations] =
            lanes->dead ? 0
                        : network->kernels->count_differences(lanes[0].spikes, lanes[1].spikes,
                                                              batch->graph.neurons);
    }
    if (qn_rule_is_measured(batch->rule)) {
        qn_lane_measure(network, lanes, slice->reals + place * QN_MEASURES);
    }
    return lanes->dead;
}

static qn_status advance(void *engine, qn_slice *slice, qn_error *error) {
    (void)error;
    qn_network *network = engine;
    const double deadline = qn_now() + QN_SLICE_SECONDS;
    size_t updates = 0;
    slice->taken = 0;
    slice->dead = false;
    while (slice->taken < slice->steps && !slice->dead && !qn_stop_raised(network->stop)) {
        if (network->step > 0 && !qn_network_deliver(network)) {
            break;
        }
        step_lanes(network);
        slice->dead = true;
        for (uint32_t point = 0; point < network->batch.points; point++) {
            slice->dead &= report_point(network, point, slice);
        }
        network->step++;
        slice->taken++;
        updates += network->shape.lanes * network->shape.padded;
        if (updates >= CLOCK_INTERVAL) {
            updates = 0;
            if (qn_now() >= deadline) {
                break;
            }
        }
    }
    return QN_OK;
}

static qn_status begin(void *engine, const qn_batch *batch, uint32_t step, const void *snapshots,
                       qn_error *error) {
    qn_network *network = engine;
    if (batch->networks != 1) {
        return qn_fail(error, QN_INVALID, "the cpu back end takes one network to a batch");
    }
    QN_TRY(qn_network_prepare(network, batch, error));
    network->step = step;
    if (step > 0) {
        memcpy(network->snapshots, snapshots, batch->points * qn_snapshot_bytes(batch));
        for (size_t index = 0; index < network->shape.lanes; index++) {
            qn_lane_recount(network, &network->lanes[index]);
        }
        for (uint32_t point = 0; point < batch->points; point++) {
            note_death(network, point, step - 1);
        }
    }
    return QN_OK;
}

static qn_status save(void *engine, void *snapshots, qn_error *error) {
    (void)error;
    const qn_network *network = engine;
    memcpy(snapshots, network->snapshots,
           network->batch.points * qn_snapshot_bytes(&network->batch));
    return QN_OK;
}

static qn_status histograms(void *engine, uint64_t *counts, qn_error *error) {
    (void)error;
    const qn_network *network = engine;
    qn_snapshots_histograms(&network->batch, network->snapshots, counts);
    return QN_OK;
}

static int count_devices(qn_error *error) {
    (void)error;
    return QN_CPU_PATH_COUNT;
}

static void describe(int device, qn_device *description) {
    *description = (qn_device){0};
    snprintf(description->name, sizeof description->name, "%s", qn_cpu_path_name(device));
    if (qn_cpu_path_kernels(device) == NULL) {
        snprintf(description->why_unusable, sizeof description->why_unusable,
                 "this processor lacks these instructions");
    }
}

static qn_status open_engine(const qn_engine_setup *setup, void **engine, qn_error *error) {
    const qn_cpu_kernels *kernels = qn_cpu_path_kernels(setup->device);
    if (kernels == NULL) {
        return qn_fail(error, QN_FAILED, "this processor cannot run the %s path",
                       qn_cpu_path_name(setup->device));
    }
    qn_network *network = calloc(1, sizeof *network);
    if (network == NULL) {
        return qn_fail_memory(error, "the engine");
    }
    network->kernels = kernels;
    network->stop = setup->stop;
    network->threads = setup->threads > 1 ? (uint32_t)setup->threads : 1;
    network->team = qn_thread_team_new(network->threads, setup->always_split);
    *engine = network;
    return QN_OK;
}

static void close_engine(void *engine) {
    qn_thread_team_free(((qn_network *)engine)->team);
    qn_network_release(engine);
    free(engine);
}

/* Nanoseconds to add one row to one lane's sums, as an array and as a list. */
static double dense_row_time(const qn_batch *batch, const qn_shape *shape) {
    const double bytes = (double)shape->columns * sizeof(int16_t) * batch->graph.neurons;
    return (double)shape->columns * QN_WEIGHT_TIME * qn_matrix_reading_cost(batch, bytes);
}

static double sparse_row_time(const qn_shape *shape) {
    return shape->degree * QN_SYNAPSE_TIME * (shape->weighted + shape->counted);
}

static qn_requirements requirements(const qn_batch *batch) {
    const qn_shape shape = qn_network_shape(batch);
    const bool lists = shape.coupled && !qn_rows_are_dense(batch);
    const double row = lists ? sparse_row_time(&shape) : dense_row_time(batch, &shape);
    const double time = batch->graph.neurons * (QN_NEURON_TIME + row);
    /* With lists, each further thread costs a pass over its own sums. */
    const double threads = lists ? fmax(shape.degree / 4, 2) : INFINITY;
    const double alone = qn_network_bytes(batch, 1);
    return (qn_requirements){
        .networks = 1,
        .threads = (uint32_t)fmax(fmin(fmin(time / TIME_PER_THREAD, threads), 4096), 1),
        .network_bytes = alone,
        .thread_bytes = qn_network_bytes(batch, 2) - alone};
}

static qn_storage preferred_storage(const qn_batch *batch, uint32_t steps) {
    qn_batch stored = *batch;
    stored.storage = QN_DENSE;
    const qn_shape shape = qn_network_shape(&stored);
    if (!shape.coupled || steps * shape.lanes <= 2) {
        return QN_PROCEDURAL;
    }
    /* Cascades need steps so short that a row is used once in thousands of them. */
    const qn_storage lists = qn_rule_cascades(batch->rule) ? QN_PROCEDURAL : QN_SPARSE;
    return batch->graph.sparse && sparse_row_time(&shape) < dense_row_time(batch, &shape)
               ? lists
               : QN_DENSE;
}

const qn_backend qn_backend_cpu = {.name = "cpu",
                                   .count_devices = count_devices,
                                   .describe = describe,
                                   .requirements = requirements,
                                   .preferred_storage = preferred_storage,
                                   .open = open_engine,
                                   .begin = begin,
                                   .advance = advance,
                                   .save = save,
                                   .histograms = histograms,
                                   .close = close_engine};
