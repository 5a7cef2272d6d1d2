#include "host/engine/cuda/exchange.h"

#include <stdlib.h>

#include "host/engine/cuda/device.h"

/* Arrays cross in pieces of about this size: a batch can have thousands of runs, or a past too
 * long for the host to hold twice. */
#define PIECE_BYTES 4194304

/* One of the job's arrays, and where it is among the host's records. */
typedef struct part {
    void *device;
    void *host;         /* in the record of run 0 */
    size_t rows;        /* of each run; on the host they follow one another */
    size_t bytes;       /* of a row */
    size_t device_step; /* from one row to the next */
    size_t host_step;   /* from one run to the next */
} part;

static qn_status copy(qn_exchange exchange, void *to, const void *from, size_t bytes,
                      enum cudaMemcpyKind kind, qn_error *error) {
    QN_CUDA_TRY(cudaMemcpyAsync(to, from, bytes, kind, exchange.stream), "copying");
    return qn_cuda_check(cudaStreamSynchronize(exchange.stream), "copying", error);
}

/* Consecutive rows of an array, counting through all runs, in the device's layout. */
typedef struct piece {
    size_t first, rows;
    uint8_t *image;
} piece;

static void rearrange(const qn_gpu_job *job, part array, piece some, bool to_host) {
    for (size_t row = some.first; row < some.first + some.rows; row++) {
        uint8_t *image = some.image + (row - some.first) * array.device_step;
        uint8_t *host = (uint8_t *)array.host +
                        qn_batch_run_of(job, row / array.rows) * array.host_step +
                        row % array.rows * array.bytes;
        memcpy(to_host ? host : image, to_host ? image : host, array.bytes);
    }
}

static qn_status move_piece(qn_exchange exchange, part array, piece some, bool to_host,
                            qn_error *error) {
    uint8_t *device = (uint8_t *)array.device + some.first * array.device_step;
    const size_t bytes = some.rows * array.device_step;
    if (!to_host) {
        rearrange(exchange.job, array, some, false);
        return copy(exchange, device, some.image, bytes, cudaMemcpyHostToDevice, error);
    }
    QN_TRY(copy(exchange, some.image, device, bytes, cudaMemcpyDeviceToHost, error));
    rearrange(exchange.job, array, some, true);
    return QN_OK;
}

static qn_status move(qn_exchange exchange, part array, bool to_host, qn_error *error) {
    const size_t rows = qn_gpu_job_runs(exchange.job) * array.rows;
    if (rows == 0 || array.device_step == 0) {
        return QN_OK;
    }
    const size_t most = qn_min(rows, qn_ceil_div(PIECE_BYTES, array.device_step));
    piece some = {.image = calloc(most, array.device_step)};
    if (some.image == NULL) {
        return qn_fail_memory(error, "a copy of the networks' state");
    }
    qn_status status = QN_OK;
    for (; status == QN_OK && some.first < rows; some.first += most) {
        some.rows = qn_min(most, rows - some.first);
        status = move_piece(exchange, array, some, to_host, error);
    }
    free(some.image);
    return status;
}

qn_status qn_cuda_move_state(qn_exchange exchange, const void *snapshots, bool to_host,
                             qn_error *error) {
    const qn_gpu_job *job = exchange.job;
    const qn_snapshot first = qn_snapshot_of(exchange.batch, snapshots, 0);
    const size_t step = qn_snapshot_bytes(exchange.batch);
    const size_t neurons = job->graph.neurons;
    const size_t pitch = job->pitch;
    const size_t recorded = qn_histograms_wanted(job->histograms);
    const size_t variables = (size_t)job->replicas * job->variables;
    const size_t bins = job->histograms.interval_bins * sizeof(uint64_t);
    const size_t word = sizeof(uint32_t);
    const part parts[] = {
        {job->intervals, first.intervals, 1, bins, bins, step},
        {job->last_spike, first.last_spike, recorded, neurons * word, pitch * word, step},
        {job->spike_count, first.spike_count, recorded, neurons * word, pitch * word, step},
        {job->state, first.state, variables, neurons * word, pitch * word, step},
        {job->spikes, first.spikes, job->spikes != NULL ? job->replicas : 0, neurons, pitch, step}};
    for (size_t k = 0; k < sizeof parts / sizeof *parts; k++) {
        QN_TRY(move(exchange, parts[k], to_host, error));
    }
    return QN_OK;
}

/* It leaves it to the first step to find that a lane is dead. */
static qn_census census_of(const qn_graph *graph, uint32_t network, const uint8_t *spikes,
                           uint32_t steps) {
    qn_census census = {.restless = 1, .steps = steps};
    for (uint32_t p = 0; p < graph->populations; p++) {
        for (uint32_t i = graph->first[p]; i < graph->first[p + 1]; i++) {
            census.senders[p] += spikes[i] && qn_graph_admits(graph, network, QN_SOURCES, i);
        }
    }
    return census;
}

qn_status qn_cuda_restore(qn_exchange exchange, uint32_t step, const void *snapshots,
                          qn_error *error) {
    const qn_gpu_job *job = exchange.job;
    QN_TRY(qn_cuda_move_state(exchange, snapshots, false, error));
    const size_t entries = (size_t)QN_CENSUS_PASSES * job->replicas;
    qn_census *census = calloc(qn_gpu_job_runs(job) * entries, sizeof *census);
    if (census == NULL) {
        return qn_fail_memory(error, "a copy of the networks' state");
    }
    for (size_t run = 0; run < qn_gpu_job_runs(job); run++) {
        const qn_snapshot snapshot =
            qn_snapshot_of(exchange.batch, snapshots, qn_batch_run_of(job, run));
        const uint32_t network = job->first_network + (uint32_t)(run / job->points);
        for (size_t replica = 0; replica < job->replicas; replica++) {
            census[run * entries + qn_census_before(job, 0) + replica] = census_of(
                &job->graph, network, snapshot.spikes + replica * job->graph.neurons, step);
        }
    }
    const qn_status status =
        copy(exchange, job->census, census, qn_gpu_job_runs(job) * entries * sizeof *census,
             cudaMemcpyHostToDevice, error);
    free(census);
    return status;
}

qn_status qn_cuda_save(qn_exchange exchange, void *snapshots, qn_error *error) {
    const qn_batch *batch = exchange.batch;
    memset(snapshots, 0,
           qn_batch_simulations(batch) * qn_snapshot_bytes(batch)); /* for the padding */
    QN_TRY(qn_cuda_move_state(exchange, snapshots, true, error));
    for (size_t run = 0; run < qn_batch_simulations(batch); run++) {
        uint8_t *spikes = qn_snapshot_of(batch, snapshots, run).spikes;
        for (size_t i = 0; i < (size_t)batch->replicas * batch->graph.neurons; i++) {
            spikes[i] &= QN_SPIKING;
        }
    }
    return QN_OK;
}

qn_status qn_cuda_histograms(qn_exchange exchange, uint64_t *counts, qn_error *error) {
    const qn_gpu_job *job = exchange.job;
    const size_t intervals = job->histograms.interval_bins * sizeof *counts;
    const size_t others = qn_gpu_job_neuron_bins(job) * sizeof *counts;
    const size_t all = intervals + others;
    if (others > 0) {
        const size_t bytes = qn_gpu_job_runs(job) * others;
        QN_CUDA_TRY(cudaMemsetAsync(job->neuron_bins, 0, bytes, exchange.stream), "counting");
        QN_CUDA_TRY(qn_launch_bins(job, exchange.stream), "counting");
        const part other_part = {
            job->neuron_bins, counts + job->histograms.interval_bins, 1, others, others, all};
        QN_TRY(move(exchange, other_part, true, error));
    }
    const part interval_part = {job->intervals, counts, 1, intervals, intervals, all};
    return move(exchange, interval_part, true, error);
}
