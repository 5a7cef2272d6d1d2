#include "host/engine/neurons/host_engine.h"

#include <stdlib.h>

#include "host/base/error.h"

/* A step with less work than this, in nanoseconds, is better given a thread of its own. */
#define TIME_PER_THREAD 8e4
#define MOST_THREADS 4096

static size_t snapshots_bytes(const qn_batch *batch) {
    return qn_batch_simulations(batch) * qn_snapshot_bytes(batch);
}

static void lay_out(qn_host_engine *self, qn_arena *arena, void *coupling_state) {
    qn_network *network = &self->network;
    const qn_batch *batch = &network->batch;
    self->coupling_state = coupling_state;
    memset(self->coupling_state, 0, self->coupling->size);
    network->lanes = qn_arena_take(arena, (double)qn_batch_lanes(batch), sizeof *network->lanes);
    network->snapshots =
        qn_arena_take(arena, (double)qn_batch_simulations(batch), qn_snapshot_bytes(batch));
    network->rounded = false;
    self->coupling->lay_out(self->coupling_state, network, arena);
}

/* Room for a coupling's state while its arrays are only measured. */
static void *new_room(const qn_host_coupling *coupling) {
    return malloc(qn_max(coupling->size, 1));
}

static void measure(qn_host_engine *self, qn_arena *empty, void *room) {
    qn_arena_take(empty, 1, self->coupling->size);
    lay_out(self, empty, room);
}

static void start_lanes(qn_network *network) {
    const qn_batch *batch = &network->batch;
    const size_t neurons = batch->graph.neurons;
    for (size_t index = 0; index < qn_batch_lanes(batch); index++) {
        const size_t simulation = index / batch->replicas;
        const uint32_t replica = (uint32_t)(index % batch->replicas);
        const qn_snapshot snapshot = qn_snapshot_of(batch, network->snapshots, simulation);
        network->lanes[index] =
            (qn_lane){.dynamics = &batch->dynamics[simulation / batch->networks],
                      .network = batch->first_network + (uint32_t)(simulation % batch->networks),
                      .replica = replica,
                      .state = snapshot.state + replica * neurons * qn_batch_variables(batch),
                      .spikes = snapshot.spikes + replica * neurons};
        if (network->step == 0 && qn_histograms_wanted(batch->histograms)) {
            memset(snapshot.last_spike, 0xFF, neurons * sizeof(uint32_t)); /* QN_NEVER */
        }
    }
}

qn_status qn_host_engine_begin(qn_host_engine *self, const qn_host_coupling *coupling,
                               const qn_batch *batch, uint32_t step, const void *snapshots,
                               qn_error *error) {
    qn_arena measured = {0};
    void *room = new_room(coupling);
    if (room == NULL) {
        return qn_fail_memory(error, "the coupling");
    }
    self->coupling = coupling;
    self->network.batch = *batch;
    self->network.step = step;
    measure(self, &measured, room);
    free(room);
    self->coupling_state = NULL;
    QN_TRY(qn_arena_reserve(&self->arena, &measured, error));
    lay_out(self, &self->arena, qn_arena_take(&self->arena, 1, coupling->size));
    if (step > 0) {
        memcpy(self->network.snapshots, snapshots, snapshots_bytes(batch));
    } else {
        memset(self->network.snapshots, 0, snapshots_bytes(batch));
    }
    start_lanes(&self->network);
    if (coupling->begin != NULL) {
        coupling->begin(self->coupling_state);
    }
    return QN_OK;
}

qn_requirements qn_host_engine_requirements(const qn_host_coupling *coupling, const qn_batch *batch,
                                            double neuron_time) {
    qn_host_engine engine = {.network = {.batch = *batch}, .coupling = coupling};
    void *room = new_room(coupling);
    if (room == NULL) {
        return (qn_requirements){
            .networks = 1, .threads = 1, .network_bytes = (double)coupling->size};
    }
    qn_arena with_two = {0};
    qn_arena alone = {0};
    engine.network.batch.networks = 1;
    engine.network.threads = 2;
    measure(&engine, &with_two, room);
    engine.network.threads = 1;
    measure(&engine, &alone, room);
    const qn_coupling_cost cost =
        coupling->cost != NULL ? coupling->cost(room) : (qn_coupling_cost){.most_threads = 1};
    free(room);
    const double threads =
        (cost.nanoseconds + neuron_time * batch->graph.neurons) / TIME_PER_THREAD;
    const double most =
        cost.most_threads > 0 ? fmin(cost.most_threads, MOST_THREADS) : MOST_THREADS;
    return (qn_requirements){.networks = 1,
                             .threads = (uint32_t)fmax(fmin(threads, most), 1),
                             .network_bytes = qn_arena_bytes(&alone),
                             .thread_bytes = with_two.used - alone.used + cost.library_thread_bytes,
                             .fixed_bytes = cost.library_bytes};
}

qn_status qn_host_engine_send(qn_host_engine *self, bool stoppable, qn_error *error) {
    qn_network *network = &self->network;
    const qn_stop *stop = network->stop;
    network->stop = stoppable ? stop : NULL;
    const qn_status status = self->coupling->receive(self->coupling_state, error);
    network->stop = stop;
    for (size_t index = 0; status == QN_OK && index < qn_batch_lanes(&network->batch); index++) {
        network->lanes[index].received = true;
    }
    return status;
}

qn_status qn_host_engine_save(void *engine, void *snapshots, qn_error *error) {
    (void)error;
    const qn_network *network = &((const qn_host_engine *)engine)->network;
    memcpy(snapshots, network->snapshots, snapshots_bytes(&network->batch));
    return QN_OK;
}

qn_status qn_host_engine_read(void *engine, uint32_t variables, float *state, uint8_t *spikes,
                              qn_error *error) {
    (void)error;
    const qn_network *network = &((const qn_host_engine *)engine)->network;
    const size_t neurons = network->batch.graph.neurons;
    for (size_t index = 0; index < qn_batch_lanes(&network->batch); index++) {
        memcpy(state + index * variables * neurons, network->lanes[index].state,
               variables * neurons * sizeof *state);
        memcpy(spikes + index * neurons, network->lanes[index].spikes, neurons);
    }
    return QN_OK;
}

qn_status qn_host_engine_histograms(void *engine, uint64_t *counts, qn_error *error) {
    (void)error;
    const qn_network *network = &((const qn_host_engine *)engine)->network;
    qn_snapshots_histograms(&network->batch, network->snapshots, counts);
    return QN_OK;
}

qn_status qn_host_engine_open(const qn_engine_setup *setup, void **engine, qn_error *error) {
    const qn_cpu_kernels *kernels = qn_cpu_path_kernels(setup->device);
    if (kernels == NULL) {
        return qn_fail(error, QN_FAILED, "this processor cannot run the %s path",
                       qn_cpu_path_name(setup->device));
    }
    qn_host_engine *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return qn_fail_memory(error, "the engine");
    }
    const uint32_t threads = setup->threads > 1 ? (uint32_t)setup->threads : 1;
    self->network = (qn_network){.stop = setup->stop,
                                 .path = setup->device,
                                 .kernels = kernels,
                                 .threads = threads,
                                 .team = qn_thread_team_new(threads, setup->always_split)};
    *engine = self;
    return QN_OK;
}

void qn_host_engine_close(void *engine) {
    qn_host_engine *self = engine;
    qn_thread_team_free(self->network.team);
    qn_arena_free(&self->arena);
    free(self);
}
