#include "host/engine/cuda/transfer.h"

#include <stdlib.h>

#include "host/engine/cuda/device.h"

/* Arrays cross in pieces of about this size: a batch can have thousands of simulations, or a past
 * too long for the host to hold twice. */
#define PIECE_BYTES 4194304

/* One of the job's arrays, and where it is among the host's records. */
typedef struct part {
    void *device;
    void *host;         /* in the record of simulation 0 */
    size_t rows;        /* of each simulation; on the host they follow one another */
    size_t bytes;       /* of a row */
    size_t device_step; /* from one row to the next */
    size_t host_step;   /* from one simulation to the next */
} part;

static qn_status copy(qn_transfer transfer, void *to, const void *from, size_t bytes,
                      enum cudaMemcpyKind kind, qn_error *error) {
    QN_CUDA_TRY(cudaMemcpyAsync(to, from, bytes, kind, transfer.stream), "copying");
    return qn_cuda_check(cudaStreamSynchronize(transfer.stream), "copying", error);
}

/* Consecutive rows of an array, counting through all simulations, in the device's layout. */
typedef struct piece {
    size_t first, rows;
    uint8_t *image;
} piece;

static void rearrange(const qn_gpu_job *job, part array, piece some, bool to_host) {
    for (size_t row = some.first; row < some.first + some.rows; row++) {
        uint8_t *image = some.image + (row - some.first) * array.device_step;
        uint8_t *host = (uint8_t *)array.host +
                        qn_batch_simulation_of(job, row / array.rows) * array.host_step +
                        row % array.rows * array.bytes;
        memcpy(to_host ? host : image, to_host ? image : host, array.bytes);
    }
}

static qn_status move_piece(qn_transfer transfer, part array, piece some, bool to_host,
                            qn_error *error) {
    uint8_t *device = (uint8_t *)array.device + some.first * array.device_step;
    const size_t bytes = some.rows * array.device_step;
    if (!to_host) {
        rearrange(transfer.job, array, some, false);
        return copy(transfer, device, some.image, bytes, cudaMemcpyHostToDevice, error);
    }
    QN_TRY(copy(transfer, some.image, device, bytes, cudaMemcpyDeviceToHost, error));
    rearrange(transfer.job, array, some, true);
    return QN_OK;
}

/* For an array with one row a simulation, which is too long to hold twice. */
static qn_status move_in_place(qn_transfer transfer, part array, bool to_host, qn_error *error) {
    for (size_t row = 0; row < qn_gpu_job_simulations(transfer.job); row++) {
        uint8_t *device = (uint8_t *)array.device + row * array.device_step;
        uint8_t *host =
            (uint8_t *)array.host + qn_batch_simulation_of(transfer.job, row) * array.host_step;
        QN_TRY(to_host ? copy(transfer, host, device, array.bytes, cudaMemcpyDeviceToHost, error)
                       : copy(transfer, device, host, array.bytes, cudaMemcpyHostToDevice, error));
    }
    return QN_OK;
}

static qn_status move(qn_transfer transfer, part array, bool to_host, qn_error *error) {
    const size_t rows = qn_gpu_job_simulations(transfer.job) * array.rows;
    if (rows == 0 || array.device_step == 0) {
        return QN_OK;
    }
    if (array.rows == 1 && array.bytes >= PIECE_BYTES) {
        return move_in_place(transfer, array, to_host, error);
    }
    const size_t most = qn_min(rows, qn_ceil_div(PIECE_BYTES, array.device_step));
    piece some = {.image = calloc(most, array.device_step)};
    if (some.image == NULL) {
        return qn_fail_memory(error, "a copy of the networks' state");
    }
    qn_status status = QN_OK;
    for (; status == QN_OK && some.first < rows; some.first += most) {
        some.rows = qn_min(most, rows - some.first);
        status = move_piece(transfer, array, some, to_host, error);
    }
    free(some.image);
    return status;
}

qn_status qn_cuda_move_state(qn_transfer transfer, const void *snapshots, bool to_host,
                             qn_error *error) {
    const qn_gpu_job *job = transfer.job;
    const qn_snapshot first = qn_snapshot_of(transfer.batch, snapshots, 0);
    const size_t step = qn_snapshot_bytes(transfer.batch);
    const size_t neurons = job->graph.neurons;
    const size_t pitch = job->pitch;
    const size_t recorded = qn_histograms_wanted(job->histograms);
    const size_t variables = (size_t)job->replicas * job->variables;
    const size_t bins = job->histograms.interval_bins * sizeof(uint64_t);
    const size_t word = sizeof(uint32_t);
    const size_t coupling = job->coupling_words * sizeof(uint64_t);
    const part parts[] = {
        {job->coupling_state, first.coupling, 1, coupling, coupling, step},
        {job->intervals, first.intervals, 1, bins, bins, step},
        {job->last_spike, first.last_spike, recorded, neurons * word, pitch * word, step},
        {job->spike_count, first.spike_count, recorded, neurons * word, pitch * word, step},
        {job->state, first.state, variables, neurons * word, pitch * word, step},
        {job->spikes, first.spikes, job->spikes != NULL ? job->replicas : 0, neurons, pitch, step}};
    for (size_t k = 0; k < sizeof parts / sizeof *parts; k++) {
        QN_TRY(move(transfer, parts[k], to_host, error));
    }
    return QN_OK;
}

/* It leaves it to the first step to find that a lane is dead. */
static qn_lane_counts lane_counts_of(const qn_graph *graph, uint32_t network, const uint8_t *spikes,
                                     uint32_t steps) {
    qn_lane_counts lane_counts = {.restless = 1, .steps = steps};
    for (uint32_t p = 0; p < graph->populations; p++) {
        for (uint32_t i = graph->first[p]; i < graph->first[p + 1]; i++) {
            lane_counts.senders[p] += spikes[i] && qn_graph_admits(graph, network, QN_SOURCES, i);
        }
    }
    return lane_counts;
}

qn_status qn_cuda_restore(qn_transfer transfer, uint32_t step, const void *snapshots,
                          qn_error *error) {
    const qn_gpu_job *job = transfer.job;
    QN_TRY(qn_cuda_move_state(transfer, snapshots, false, error));
    const size_t entries = (size_t)QN_LANE_COUNTS_PASSES * job->replicas;
    qn_lane_counts *lane_counts =
        calloc(qn_gpu_job_simulations(job) * entries, sizeof *lane_counts);
    if (lane_counts == NULL) {
        return qn_fail_memory(error, "a copy of the networks' state");
    }
    for (size_t simulation = 0; simulation < qn_gpu_job_simulations(job); simulation++) {
        const qn_snapshot snapshot =
            qn_snapshot_of(transfer.batch, snapshots, qn_batch_simulation_of(job, simulation));
        const uint32_t network = job->first_network + (uint32_t)(simulation / job->points);
        for (size_t replica = 0; replica < job->replicas; replica++) {
            lane_counts[simulation * entries + qn_lane_counts_before(job, 0) + replica] =
                lane_counts_of(&job->graph, network, snapshot.spikes + replica * job->graph.neurons,
                               step);
        }
    }
    const qn_status status = copy(transfer, job->lane_counts, lane_counts,
                                  qn_gpu_job_simulations(job) * entries * sizeof *lane_counts,
                                  cudaMemcpyHostToDevice, error);
    free(lane_counts);
    return status;
}

qn_status qn_cuda_save(qn_transfer transfer, void *snapshots, qn_error *error) {
    const qn_batch *batch = transfer.batch;
    memset(snapshots, 0,
           qn_batch_simulations(batch) * qn_snapshot_bytes(batch)); /* for the padding */
    QN_TRY(qn_cuda_move_state(transfer, snapshots, true, error));
    for (size_t simulation = 0; simulation < qn_batch_simulations(batch); simulation++) {
        uint8_t *spikes = qn_snapshot_of(batch, snapshots, simulation).spikes;
        for (size_t i = 0; i < (size_t)batch->replicas * batch->graph.neurons; i++) {
            spikes[i] &= QN_SPIKING;
        }
    }
    return QN_OK;
}

/* The other variables, which may be a long past, stay where they are. */
qn_status qn_cuda_read(qn_transfer transfer, uint32_t variables, float *state, uint8_t *spikes,
                       qn_error *error) {
    const qn_gpu_job *job = transfer.job;
    const size_t neurons = job->graph.neurons;
    const size_t lanes = qn_gpu_job_simulations(job) * job->replicas;
    const size_t together = neurons == job->pitch ? variables : 1;
    for (size_t row = 0; row < lanes * variables; row += together) {
        const size_t lane = row / variables;
        const size_t place = qn_batch_simulation_of(job, lane / job->replicas) * job->replicas +
                             lane % job->replicas;
        QN_CUDA_TRY(
            cudaMemcpyAsync(state + (place * variables + row % variables) * neurons,
                            job->state + (lane * job->variables + row % variables) * job->pitch,
                            together * neurons * sizeof *state, cudaMemcpyDeviceToHost,
                            transfer.stream),
            "copying");
    }
    QN_CUDA_TRY(cudaStreamSynchronize(transfer.stream), "copying");
    const part flags = {job->spikes, spikes,     qn_gpu_job_is_analog(job) ? 0 : job->replicas,
                        neurons,     job->pitch, job->replicas * neurons};
    QN_TRY(move(transfer, flags, true, error));
    for (size_t i = 0; i < lanes * neurons; i++) {
        spikes[i] = flags.rows > 0 ? spikes[i] & QN_SPIKING : 0;
    }
    return QN_OK;
}

qn_status qn_cuda_histograms(qn_transfer transfer, uint64_t *counts, qn_error *error) {
    const qn_gpu_job *job = transfer.job;
    const size_t intervals = job->histograms.interval_bins * sizeof *counts;
    const size_t others = qn_gpu_job_neuron_bins(job) * sizeof *counts;
    const size_t all = intervals + others;
    if (others > 0) {
        const size_t bytes = qn_gpu_job_simulations(job) * others;
        QN_CUDA_TRY(cudaMemsetAsync(job->neuron_bins, 0, bytes, transfer.stream), "counting");
        QN_CUDA_TRY(qn_launch_bins(job, transfer.stream), "counting");
        const part other_part = {
            job->neuron_bins, counts + job->histograms.interval_bins, 1, others, others, all};
        QN_TRY(move(transfer, other_part, true, error));
    }
    const part interval_part = {job->intervals, counts, 1, intervals, intervals, all};
    return move(transfer, interval_part, true, error);
}
