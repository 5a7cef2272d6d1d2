/* The cpu back end. A batch is one network, at all of its points. */
#include <stdio.h>

#include "host/base/error.h"
#include "host/base/units.h"
#include "host/engine/neurons/cpu/update.h"
#include "kernels/cpu/analog/analog.h"

/* Neuron updates between two looks at the clock; a lane counts as some more. */
#define CLOCK_INTERVAL 8192
#define LANE_OVERHEAD 64

/* A point is dead once all of its replicas are silent for good. */
static void note_death(const qn_host_engine *self, qn_lane *lanes, uint32_t step) {
    const qn_batch *batch = &self->network.batch;
    bool dead = step >= lanes->dynamics->absorbing_from;
    for (uint32_t replica = 0; dead && replica < batch->replicas; replica++) {
        dead = qn_lane_total(batch, &lanes[replica]) == 0 &&
               !qn_lane_is_charged(self, &lanes[replica]);
    }
    for (uint32_t replica = 0; replica < batch->replicas; replica++) {
        lanes[replica].dead = dead;
    }
}

/* The neurons have moved on by now, so a stop has to wait. */
static qn_status cascade(qn_host_engine *self, qn_error *error) {
    qn_lane *lanes = self->network.lanes;
    const size_t count = qn_batch_lanes(&self->network.batch);
    for (bool grew = true; grew;) {
        bool growing[QN_MAX_BATCH_POINTS * 2] = {false};
        for (size_t index = 0; index < count; index++) {
            growing[index] = lanes[index].dynamics->cascades && qn_lane_is_pending(&lanes[index]);
        }
        QN_TRY(qn_host_engine_send(self, false, error));
        grew = false;
        for (size_t index = 0; index < count; index++) {
            grew |= growing[index] && qn_lane_join(self, &lanes[index]);
        }
    }
    return QN_OK;
}

static qn_status take_step(qn_host_engine *self, qn_error *error) {
    qn_network *network = &self->network;
    const bool starts = network->step == 0;
    if (!starts) {
        QN_TRY(qn_host_engine_send(self, true, error));
    }
    for (size_t index = 0; index < qn_batch_lanes(&network->batch); index++) {
        if (!network->lanes[index].dead) {
            (starts ? qn_lane_start : qn_lane_update)(self, &network->lanes[index]);
        }
    }
    return !starts && qn_rule_has(network->batch.rule, QN_CASCADES) ? cascade(self, error) : QN_OK;
}

static void report_spikes(const qn_network *network, const qn_lane *lanes, uint32_t *activity) {
    const qn_graph *graph = &network->batch.graph;
    for (uint32_t p = 0; p < graph->populations; p++) {
        activity[p] = (uint32_t)lanes->totals[p];
    }
    if (network->batch.replicas == 2) {
        activity[graph->populations] =
            lanes->dead ? 0
                        : network->kernels->count_differences(lanes[0].spikes, lanes[1].spikes,
                                                              graph->neurons);
    }
}

static void report_activations(const qn_network *network, const qn_lane *lanes, double *reals) {
    const qn_graph *graph = &network->batch.graph;
    for (uint32_t p = 0; p < graph->populations; p++) {
        reals[p] = qn_levels_real(lanes->totals[p]);
    }
    if (network->batch.replicas == 2) {
        reals[graph->populations] =
            qn_squares_real(qn_analog_path_kernels(network->path)
                                ->distance(lanes[0].state, lanes[1].state, graph->neurons));
    }
}

/* Returns whether the point is dead. */
static bool report(const qn_host_engine *self, size_t point, const qn_slice *slice) {
    const qn_network *network = &self->network;
    const qn_batch *batch = &network->batch;
    const size_t place = point * slice->steps + slice->taken;
    qn_lane *lanes = &network->lanes[point * batch->replicas];
    if (!lanes->dead) {
        if (qn_histograms_wanted(batch->histograms)) {
            qn_record_spikes(network, point);
        }
        note_death(self, lanes, network->step);
    }
    if (qn_batch_is_analog(batch)) {
        report_activations(network, lanes, slice->reals + place * qn_batch_reals(batch));
    } else {
        report_spikes(network, lanes, slice->activity + place * qn_batch_channels(batch));
    }
    if (qn_rule_has(batch->rule, QN_MEASURED)) {
        qn_lane_measure(self, lanes, slice->reals + place * QN_MEASURES);
    }
    return lanes->dead;
}

static qn_status advance(void *engine, qn_slice *slice, qn_error *error) {
    qn_host_engine *self = engine;
    qn_network *network = &self->network;
    const double deadline = qn_now() + QN_SLICE_SECONDS;
    size_t updates = 0;
    slice->taken = 0;
    slice->dead = false;
    slice->rounded = network->rounded;
    while (slice->taken < slice->steps && !slice->dead && !qn_stop_raised(network->stop)) {
        const qn_status status = take_step(self, error);
        if (status != QN_OK) {
            return status == QN_STOPPED ? QN_OK : status;
        }
        slice->dead = true;
        for (uint32_t point = 0; point < network->batch.points; point++) {
            slice->dead &= report(self, point, slice);
        }
        network->step++;
        slice->taken++;
        updates += qn_batch_lanes(&network->batch) * (network->batch.graph.neurons + LANE_OVERHEAD);
        if (updates >= CLOCK_INTERVAL) {
            updates = 0;
            if (qn_now() >= deadline) {
                break;
            }
        }
    }
    return QN_OK;
}

static const qn_host_coupling *coupling_of(const qn_batch *batch) {
    const qn_coupling *coupling = batch->coupling;
    const qn_host_coupling *tuned =
        qn_batch_is_analog(batch) ? coupling->cpu_activations : coupling->cpu_spikes;
    return tuned != NULL ? tuned : coupling->reference;
}

static qn_status begin(void *engine, const qn_batch *batch, uint32_t step, const void *snapshots,
                       qn_error *error) {
    qn_host_engine *self = engine;
    if (batch->networks != 1) {
        return qn_fail(error, QN_INVALID, "the cpu back end takes one network to a batch");
    }
    QN_TRY(qn_host_engine_begin(self, coupling_of(batch), batch, step, snapshots, error));
    for (size_t index = 0; step > 0 && index < qn_batch_lanes(batch); index++) {
        qn_lane_add_up(self, &self->network.lanes[index]);
    }
    for (size_t point = 0; step > 0 && point < batch->points; point++) {
        note_death(self, &self->network.lanes[point * batch->replicas], step - 1);
    }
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

static qn_requirements requirements(const qn_batch *batch) {
    return qn_host_engine_requirements(coupling_of(batch), batch,
                                       qn_neuron_time(batch->rule, batch->dynamics->noisy));
}

static qn_storage preferred_storage(const qn_batch *batch, uint32_t steps) {
    const qn_host_coupling *coupling = coupling_of(batch);
    return coupling->preferred_storage != NULL ? coupling->preferred_storage(batch, steps)
                                               : QN_PROCEDURAL;
}

const qn_backend qn_backend_cpu = {.name = "cpu",
                                   .count_devices = count_devices,
                                   .describe = describe,
                                   .requirements = requirements,
                                   .preferred_storage = preferred_storage,
                                   .open = qn_host_engine_open,
                                   .begin = begin,
                                   .advance = advance,
                                   .save = qn_host_engine_save,
                                   .read = qn_host_engine_read,
                                   .histograms = qn_host_engine_histograms,
                                   .close = qn_host_engine_close};
