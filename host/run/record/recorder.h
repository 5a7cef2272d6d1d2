/* Turns a batch's activity into the rows of its observables. It holds a window of samples, so its
 * memory does not grow with the steps. */
#ifndef QN_RECORDER_H
#define QN_RECORDER_H

#include "host/run/common/job.h"
#include "host/run/common/message.h"
#include "host/schema/observable.h"

typedef struct qn_recorder {
    const qn_study *study;
    qn_observables observables;
    uint32_t steps, bin, samples;

    qn_job job; /* its `step` moves on */
    uint32_t neurons, populations;
    uint32_t wholes, channels, bins; /* of the channels, the first `wholes` are the activity's */
    uint32_t window, first_sample;
    qn_message memory; /* as a plain buffer for the five below, kept from batch to batch */
    qn_recorder_state *states;
    uint64_t *counts; /* [simulation][bins], for the engine's histograms */
    double *binned;   /* [simulation][window][channel] from `first_sample`, if series are kept */
    double *reals;    /* for the engine's slices of up to `window` steps, as is ... */
    uint32_t *activity;
} qn_recorder;

qn_recorder qn_recorder_for(const qn_study *study);
void qn_recorder_free(qn_recorder *self);
/* With what it sends, and a checkpoint on its way in and out. */
double qn_recorder_bytes(const qn_study *study, const qn_batch *batch);

/* `fingerprints` are those of the job's points. */
qn_status qn_recorder_begin(qn_recorder *self, const qn_job *job, const qn_batch *batch,
                            const uint64_t *fingerprints, qn_error *error);
/* The slice to ask the engine for. */
qn_slice qn_recorder_slice(const qn_recorder *self);
/* Takes in a slice, and sends the window if it is full. */
qn_status qn_recorder_take(qn_recorder *self, const qn_slice *slice, qn_message *out,
                           qn_error *error);
/* Sends the whole samples and a checkpoint, whose snapshots the caller must then fill in. */
qn_status qn_recorder_checkpoint(qn_recorder *self, qn_message *out, void **snapshots,
                                 qn_error *error);
/* After the last step, or a dead slice, and with `counts` filled in: sends all the rest. */
qn_status qn_recorder_finish(qn_recorder *self, qn_message *out, qn_error *error);

/* The samples that are whole when `step` is the next to take. */
static inline uint32_t qn_whole_samples(uint32_t step, uint32_t bin) {
    return step == 0 ? 0 : (step - 1) / bin + 1;
}

#endif
