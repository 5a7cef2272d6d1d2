#include "host/run/verify/trace.h"

#include <stdlib.h>

#include "host/base/error.h"
#include "host/run/plan/methods.h"

static size_t bins_of(const qn_batch *batch) {
    return qn_histograms_bins(batch->histograms);
}

static qn_status allocate(const qn_batch *batch, uint32_t steps, qn_trace *trace, qn_error *error) {
    const size_t simulations = qn_batch_simulations(batch);
    *trace = (qn_trace){
        *batch,
        steps,
        calloc(simulations * steps * qn_batch_channels(batch) + 1, sizeof *trace->activity),
        calloc(simulations * steps * qn_batch_reals(batch) + 1, sizeof *trace->reals),
        calloc(simulations * bins_of(batch) + 1, sizeof *trace->counts),
        calloc(simulations, qn_snapshot_bytes(batch))};
    return trace->activity && trace->reals && trace->counts && trace->snapshots
               ? QN_OK
               : qn_fail_memory(error, "a trace");
}

void qn_trace_free(qn_trace *trace) {
    free(trace->activity);
    free(trace->reals);
    free(trace->counts);
    free(trace->snapshots);
    *trace = (qn_trace){0};
}

/* Where a simulation of some of the networks lies among all. */
static size_t place_of(const qn_trace *whole, const qn_batch *part, size_t simulation) {
    return simulation / part->networks * whole->batch.networks +
           (part->first_network - whole->batch.first_network) + simulation % part->networks;
}

/* `part` is scratch space, for some of the networks. */
static qn_status run_part(const qn_segment *segment, void *engine, uint32_t step,
                          const qn_trace *part, qn_trace *whole, qn_error *error) {
    const qn_batch *batch = &part->batch;
    const size_t bytes = qn_snapshot_bytes(batch);
    const size_t channels = qn_batch_channels(batch);
    const size_t reals = qn_batch_reals(batch);
    const size_t bins = bins_of(batch);
    for (size_t simulation = 0; simulation < qn_batch_simulations(batch); simulation++) {
        memcpy(part->snapshots + simulation * bytes,
               whole->snapshots + place_of(whole, batch, simulation) * bytes, bytes);
    }
    QN_TRY(segment->backend->begin(engine, batch, step, part->snapshots, error));
    for (qn_slice slice = {0}; step < segment->until && !slice.dead; step += slice.taken) {
        slice = (qn_slice){
            .steps = segment->until - step, .activity = part->activity, .reals = part->reals};
        QN_TRY(segment->backend->advance(engine, &slice, error));
        whole->rounded |= slice.rounded;
        for (size_t simulation = 0; simulation < qn_batch_simulations(batch); simulation++) {
            const size_t at = place_of(whole, batch, simulation) * whole->steps + step;
            memcpy(whole->activity + at * channels,
                   slice.activity + simulation * slice.steps * channels,
                   slice.taken * channels * sizeof *slice.activity);
            memcpy(whole->reals + at * reals, slice.reals + simulation * slice.steps * reals,
                   slice.taken * reals * sizeof *slice.reals);
        }
    }
    QN_TRY(segment->backend->save(engine, part->snapshots, error));
    if (bins > 0) {
        QN_TRY(segment->backend->histograms(engine, part->counts, error));
    }
    for (size_t simulation = 0; simulation < qn_batch_simulations(batch); simulation++) {
        const size_t place = place_of(whole, batch, simulation);
        memcpy(whole->snapshots + place * bytes, part->snapshots + simulation * bytes, bytes);
        memcpy(whole->counts + place * bins, part->counts + simulation * bins,
               bins * sizeof(uint64_t));
    }
    return QN_OK;
}

static qn_status run_segment(const qn_segment *segment, uint32_t step, qn_trace *whole,
                             qn_error *error) {
    const uint32_t most = segment->backend->requirements(&whole->batch).networks;
    const uint32_t end = whole->batch.first_network + whole->batch.networks;
    void *engine = NULL;
    qn_error closing = {""};
    const qn_engine_setup setup = {segment->device, segment->threads, NULL, &closing, true};
    QN_TRY(segment->backend->open(&setup, &engine, error));
    qn_status status = QN_OK;
    for (qn_batch some = whole->batch; status == QN_OK && some.first_network < end;
         some.first_network += some.networks) {
        qn_trace part;
        some.networks = (uint32_t)qn_min(most, end - some.first_network);
        status = allocate(&some, whole->steps, &part, error);
        status = status == QN_OK ? run_part(segment, engine, step, &part, whole, error) : status;
        qn_trace_free(&part);
    }
    segment->backend->close(engine);
    return status == QN_OK && *closing.message != '\0'
               ? qn_fail(error, QN_FAILED, "%s", closing.message)
               : status;
}

qn_status qn_trace_make(const qn_batch *batch, const qn_segment *segments, size_t count,
                        qn_trace *trace, qn_error *error) {
    QN_TRY(allocate(batch, segments[count - 1].until, trace, error));
    for (size_t k = 0; k < count; k++) {
        qn_segment segment = segments[k];
        segment.backend = qn_backend_for(segment.backend, batch->method);
        QN_TRY(run_segment(&segment, k > 0 ? segments[k - 1].until : 0, trace, error));
    }
    return QN_OK;
}

static qn_status compare_simulation(const qn_trace *got, const qn_trace *expected,
                                    size_t simulation, qn_error *error) {
    const qn_batch *batch = &expected->batch;
    const size_t channels = qn_batch_channels(batch);
    const size_t length = expected->steps * channels;
    const size_t bins = bins_of(batch);
    const uint32_t *a = got->activity + simulation * length;
    const uint32_t *b = expected->activity + simulation * length;
    bool active = false;
    for (size_t k = 0; k < length; k++) {
        if (a[k] != b[k]) {
            return qn_fail(error, QN_FAILED, "step %zu has %u spikes instead of %u", k / channels,
                           a[k], b[k]);
        }
        active |= k >= length - channels && b[k] > 0;
    }
    const size_t reals = qn_batch_reals(batch);
    for (size_t k = 0; k < expected->steps * reals; k++) {
        const size_t at = simulation * expected->steps * reals + k;
        if (got->reals[at] != expected->reals[at]) {
            return qn_fail(error, QN_FAILED, "step %zu has a sum of %.17g instead of %.17g",
                           k / reals, got->reals[at], expected->reals[at]);
        }
    }
    if (memcmp(got->counts + simulation * bins, expected->counts + simulation * bins,
               bins * sizeof(uint64_t)) != 0) {
        return qn_fail(error, QN_FAILED, "the histograms differ");
    }
    const qn_snapshot one = qn_snapshot_of(batch, got->snapshots, simulation);
    const qn_snapshot other = qn_snapshot_of(batch, expected->snapshots, simulation);
    const size_t bytes = (size_t)(one.spikes - (uint8_t *)one.state) +
                         (size_t)batch->replicas * batch->graph.neurons;
    if ((active || batch->dynamics[simulation / batch->networks].absorbing_from == QN_NEVER) &&
        memcmp((const void *)one.state, (const void *)other.state, bytes) != 0) {
        return qn_fail(error, QN_FAILED, "the neurons' last state differs");
    }
    return QN_OK;
}

qn_status qn_trace_compare(const qn_trace *got, const qn_trace *expected, qn_error *error) {
    const qn_batch *batch = &expected->batch;
    for (size_t simulation = 0; simulation < qn_batch_simulations(batch); simulation++) {
        qn_error where;
        if (compare_simulation(got, expected, simulation, &where) != QN_OK) {
            return qn_fail(error, QN_FAILED, "in network %zu of %u neurons at point %zu, %s",
                           batch->first_network + simulation % batch->networks,
                           batch->graph.neurons, simulation / batch->networks, where.message);
        }
    }
    return QN_OK;
}
