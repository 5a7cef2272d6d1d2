/* What the reference and cpu back ends share: the lanes, their coupling, and every function of a
 * back end but the step itself. */
#ifndef QN_HOST_ENGINE_H
#define QN_HOST_ENGINE_H

#include "host/engine/coupling/coupling.h"
#include "host/engine/engine.h"

typedef struct qn_host_engine {
    qn_network network;
    const qn_host_coupling *coupling;
    void *coupling_state;
    qn_arena arena; /* holds that, the coupling's arrays, the lanes and the snapshots */
} qn_host_engine;

qn_status qn_host_engine_open(const qn_engine_setup *setup, void **engine, qn_error *error);
void qn_host_engine_close(void *engine);
qn_status qn_host_engine_save(void *engine, void *snapshots, qn_error *error);
qn_status qn_host_engine_read(void *engine, uint32_t variables, float *state, uint8_t *spikes,
                              qn_error *error);
qn_status qn_host_engine_histograms(void *engine, uint64_t *counts, qn_error *error);

/* As a back end's `begin`. It leaves the lanes' totals 0. */
qn_status qn_host_engine_begin(qn_host_engine *self, const qn_host_coupling *coupling,
                               const qn_batch *batch, uint32_t step, const void *snapshots,
                               qn_error *error);
/* For one network to a batch. `neuron_time` is the nanoseconds of one neuron's update. */
qn_requirements qn_host_engine_requirements(const qn_host_coupling *coupling, const qn_batch *batch,
                                            double neuron_time);

/* Gives the coupling the outputs that it has not had. It fails with QN_STOPPED, and no message, if
 * a stop is raised and `stoppable`. */
qn_status qn_host_engine_send(qn_host_engine *self, bool stoppable, qn_error *error);

/* The lane's stream of this purpose at the next step. */
static inline qn_stream qn_lane_stream(const qn_network *network, const qn_lane *lane,
                                       qn_purpose purpose) {
    return qn_stream_of(network->batch.graph.seed, purpose, lane->network, lane->replica,
                        network->step);
}

/* Enters a spike of the next step in the records that histograms are made from. */
static inline void qn_record_spike(const qn_network *network, const qn_snapshot *snapshot,
                                   uint32_t neuron) {
    const qn_histograms bins = network->batch.histograms;
    if (bins.interval_bins > 0 && snapshot->last_spike[neuron] != QN_NEVER) {
        snapshot->intervals[qn_interval_bin(bins, network->step - snapshot->last_spike[neuron])]++;
    }
    snapshot->last_spike[neuron] = network->step;
    snapshot->spike_count[neuron] += network->step > 0;
}

#endif
