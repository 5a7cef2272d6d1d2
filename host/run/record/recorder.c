#include "host/run/record/recorder.h"

#include "host/base/error.h"

#define WINDOW_VALUES (1U << 18)
#define SHORTEST_WINDOW 64
#define LONGEST_WINDOW 4096

qn_recorder qn_recorder_for(const qn_study *study) {
    return (qn_recorder){.study = study,
                         .observables = qn_study_observables(study),
                         .steps = qn_study_steps(study),
                         .bin = qn_study_bin(study),
                         .samples = qn_study_samples(study)};
}

void qn_recorder_free(qn_recorder *recorder) {
    qn_parcel_free(&recorder->memory);
}

static size_t channels_of(const qn_batch *batch) {
    return qn_batch_channels(batch) + qn_batch_reals(batch);
}

/* In samples of `binned`, and in steps of a slice. */
static uint32_t window_for(const qn_batch *batch, uint32_t steps) {
    const uint64_t fits = WINDOW_VALUES / (qn_batch_simulations(batch) * channels_of(batch));
    return (uint32_t)qn_min(qn_min(qn_max(fits, SHORTEST_WINDOW), LONGEST_WINDOW), steps + 1);
}

static size_t run_bytes(const qn_batch *batch, uint32_t window) {
    return sizeof(qn_mark) + qn_histograms_bins(batch->histograms) * sizeof(uint64_t) +
           window * ((channels_of(batch) + qn_batch_reals(batch)) * sizeof(double) +
                     qn_batch_channels(batch) * sizeof(uint32_t));
}

double qn_recorder_bytes(const qn_study *study, const qn_batch *batch) {
    const size_t own = run_bytes(batch, window_for(batch, qn_study_steps(study)));
    return (double)qn_batch_simulations(batch) * (double)(3 * own + 3 * qn_snapshot_bytes(batch));
}

static double *window_of(const qn_recorder *recorder, size_t run) {
    return recorder->binned + run * recorder->window * recorder->channels;
}

qn_status qn_recorder_begin(qn_recorder *recorder, const qn_job *job, const qn_batch *batch,
                            const uint64_t *fingerprints, qn_error *error) {
    const size_t runs = qn_job_simulations(job);
    recorder->job = *job;
    recorder->neurons = batch->graph.neurons;
    recorder->populations = batch->graph.populations;
    recorder->wholes = qn_batch_channels(batch);
    recorder->channels = (uint32_t)channels_of(batch);
    recorder->bins = qn_histograms_bins(batch->histograms);
    recorder->window = window_for(batch, recorder->steps);
    recorder->first_sample = qn_whole_samples(job->step, recorder->bin);
    if (!qn_parcel_reserve(&recorder->memory, runs * run_bytes(batch, recorder->window))) {
        return qn_fail_memory(error, "the activity of a batch");
    }
    const size_t places = runs * recorder->window;
    recorder->marks = (qn_mark *)recorder->memory.data;
    recorder->counts = (uint64_t *)(recorder->marks + runs);
    recorder->binned = (double *)(recorder->counts + runs * recorder->bins);
    recorder->reals = recorder->binned + places * recorder->channels;
    recorder->activity = (uint32_t *)(recorder->reals + places * qn_batch_reals(batch));
    if (recorder->observables.series) {
        memset(recorder->binned, 0, places * recorder->channels * sizeof *recorder->binned);
    }
    for (size_t run = 0; run < runs; run++) {
        const uint32_t network = job->first_network + (uint32_t)(run % job->networks);
        const qn_mark fresh = {qn_digest_start(fingerprints[run / job->networks], network),
                               QN_FRESH_TRACKER};
        recorder->marks[run] = job->step > 0 ? qn_job_marks(job)[run] : fresh;
        memcpy(window_of(recorder, run), recorder->marks[run].partial,
               recorder->channels * sizeof(double));
    }
    return QN_OK;
}

/* The last step that the window has room for. */
static uint64_t last_step(const qn_recorder *recorder) {
    return recorder->observables.series
               ? ((uint64_t)recorder->first_sample + recorder->window - 1) * recorder->bin
               : UINT32_MAX;
}

qn_slice qn_recorder_slice(const qn_recorder *recorder) {
    const uint64_t left = qn_min(last_step(recorder), recorder->steps) + 1 - recorder->job.step;
    return (qn_slice){.steps = (uint32_t)qn_min(left, recorder->window),
                      .activity = recorder->activity,
                      .reals = recorder->reals};
}

static void *open_values(qn_parcel *out, const qn_job *job, size_t run, qn_place place,
                         size_t bytes) {
    qn_place *room = qn_parcel_open(out, QN_ITEM_VALUES, sizeof place + bytes);
    if (room == NULL) {
        return NULL;
    }
    place.point = job->point[run / job->networks];
    place.network = job->first_network + (uint32_t)(run % job->networks);
    *room = place;
    return room + 1;
}

/* The bits of one value of a series, from its sample's channels. */
static uint32_t series_value(const qn_recorder *recorder, const qn_observable *series,
                             const double *channels, uint32_t column, uint32_t sample) {
    double value = channels[series->first + column];
    for (size_t c = 1; series->axis == NULL && c < series->count; c++) {
        value += channels[series->first + c];
    }
    if (series->averaged) {
        value /= (double)recorder->neurons * (sample > 0 ? recorder->bin : 1);
    }
    return series->real ? qn_float_bits((float)value) : (uint32_t)value;
}

static bool send_series(qn_recorder *recorder, size_t run, uint32_t index, uint32_t samples,
                        qn_parcel *out) {
    const qn_observable *series = &recorder->observables.item[index];
    const qn_place place = {.offset = (uint64_t)recorder->first_sample * series->width,
                            .observable = index};
    const size_t count = (size_t)samples * series->width;
    uint32_t *values = open_values(out, &recorder->job, run, place, count * sizeof *values);
    if (values == NULL) {
        return false;
    }
    for (uint32_t s = 0; s < samples; s++) {
        const double *channels = window_of(recorder, run) + (size_t)s * recorder->channels;
        for (uint32_t column = 0; column < series->width; column++) {
            values[(size_t)s * series->width + column] =
                series_value(recorder, series, channels, column, recorder->first_sample + s);
        }
    }
    for (size_t s = 0; index == 0 && s < samples; s++) {
        recorder->marks[run].digest = qn_digest(recorder->marks[run].digest, values[s]);
    }
    return true;
}

/* Sends the first `samples` of the window, and moves the window past them. */
static qn_status send_samples(qn_recorder *recorder, uint32_t samples, qn_parcel *out,
                              qn_error *error) {
    const size_t sample_bytes = recorder->channels * sizeof(double);
    for (size_t run = 0;
         recorder->observables.series && samples > 0 && run < qn_job_simulations(&recorder->job);
         run++) {
        for (uint32_t k = 0; k < recorder->observables.count; k++) {
            if (recorder->observables.item[k].kind == QN_SERIES &&
                !send_series(recorder, run, k, samples, out)) {
                return qn_fail_memory(error, "the activity of a batch");
            }
        }
        char *window = (char *)window_of(recorder, run);
        const size_t kept = recorder->window - samples;
        memmove(window, window + samples * sample_bytes, kept * sample_bytes);
        memset(window + kept * sample_bytes, 0, samples * sample_bytes);
    }
    recorder->first_sample += samples;
    return QN_OK;
}

static void track(qn_recorder *recorder, const qn_slice *slice, size_t run) {
    const size_t wholes = recorder->wholes;
    const uint32_t *activity = slice->activity + run * slice->steps * wholes;
    qn_tracker tracker = recorder->marks[run].tracker;
    for (uint32_t k = 0; wholes > 0 && k < slice->taken; k++, activity += wholes) {
        uint64_t spikes = 0;
        for (size_t p = 0; p < recorder->populations; p++) {
            spikes += activity[p];
        }
        qn_tracker_add(&tracker, recorder->job.step + k, spikes, recorder->neurons);
        tracker.extra_total += wholes > recorder->populations ? activity[recorder->populations] : 0;
    }
    if (wholes == 0) { /* neurons without spikes never die */
        tracker.lifetime = (int32_t)(recorder->job.step + slice->taken) - 1;
    }
    recorder->marks[run].tracker = tracker;
}

static void add_to_samples(qn_recorder *recorder, const qn_slice *slice, size_t run) {
    const size_t wholes = recorder->wholes;
    const size_t reals = recorder->channels - wholes;
    const uint32_t first = recorder->job.step;
    const uint32_t first_sample = (uint32_t)qn_ceil_div(first, recorder->bin);
    double *sample = window_of(recorder, run) +
                     (size_t)(first_sample - recorder->first_sample) * recorder->channels;
    uint32_t sample_ends = first_sample * recorder->bin;
    for (uint32_t k = 0; k < slice->taken; k++) {
        const size_t place = run * slice->steps + k;
        for (size_t c = 0; c < wholes; c++) {
            sample[c] += slice->activity[place * wholes + c];
        }
        for (size_t c = 0; c < reals; c++) {
            sample[wholes + c] += slice->reals[place * reals + c];
        }
        if (first + k == sample_ends) {
            sample += recorder->channels;
            sample_ends += recorder->bin;
        }
    }
}

qn_status qn_recorder_take(qn_recorder *recorder, const qn_slice *slice, qn_parcel *out,
                           qn_error *error) {
    for (size_t run = 0; run < qn_job_simulations(&recorder->job); run++) {
        track(recorder, slice, run);
        if (recorder->observables.series) {
            add_to_samples(recorder, slice, run);
        }
    }
    recorder->job.step += slice->taken;
    return recorder->job.step > last_step(recorder)
               ? send_samples(recorder, recorder->window, out, error)
               : QN_OK;
}

qn_status qn_recorder_checkpoint(qn_recorder *recorder, qn_parcel *out, void **snapshots,
                                 qn_error *error) {
    const uint32_t whole = qn_whole_samples(recorder->job.step, recorder->bin);
    QN_TRY(send_samples(recorder, whole - recorder->first_sample, out, error));
    qn_job *job = qn_parcel_open(out, QN_ITEM_CHECKPOINT, qn_job_bytes(&recorder->job));
    if (job == NULL) {
        return qn_fail_memory(error, "a checkpoint");
    }
    *job = recorder->job;
    for (size_t run = 0; run < qn_job_simulations(job); run++) {
        qn_mark *mark = &qn_job_marks(job)[run];
        *mark = recorder->marks[run];
        memcpy(mark->partial, window_of(recorder, run), recorder->channels * sizeof(double));
    }
    *snapshots = qn_job_snapshots(job);
    return QN_OK;
}

static qn_status send_ending(const qn_recorder *recorder, size_t run, qn_parcel *out,
                             qn_error *error) {
    const qn_job *job = &recorder->job;
    for (uint32_t k = 0; k < recorder->observables.count; k++) {
        const qn_observable *observable = &recorder->observables.item[k];
        if (observable->kind == QN_SERIES) {
            continue;
        }
        const size_t bytes = observable->width * sizeof(uint64_t);
        void *values = open_values(out, job, run, (qn_place){.observable = k}, bytes);
        if (values == NULL) {
            return qn_fail_memory(error, "the results of a batch");
        }
        if (observable->kind == QN_HISTOGRAM) {
            memcpy(values, recorder->counts + run * recorder->bins + observable->first, bytes);
        } else {
            *(qn_tracked *)values = qn_tracker_number(&recorder->marks[run].tracker,
                                                      recorder->study, observable->number);
        }
    }
    const qn_done done = {job->point[run / job->networks],
                          job->first_network + (uint32_t)(run % job->networks),
                          recorder->marks[run].tracker.lifetime};
    return qn_parcel_add(out, QN_ITEM_DONE, &done, sizeof done, error);
}

qn_status qn_recorder_finish(qn_recorder *recorder, qn_parcel *out, qn_error *error) {
    /* Beyond the window a dead run's row is zeros, which the file has from its creation. */
    const uint32_t left = recorder->samples - recorder->first_sample;
    QN_TRY(send_samples(recorder, (uint32_t)qn_min(left, recorder->window), out, error));
    for (size_t run = 0; run < qn_job_simulations(&recorder->job); run++) {
        QN_TRY(send_ending(recorder, run, out, error));
    }
    return QN_OK;
}
