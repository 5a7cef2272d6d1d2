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
    qn_message_free(&recorder->memory);
}

static size_t channels_of(const qn_batch *batch) {
    return qn_batch_channels(batch) + qn_batch_reals(batch);
}

/* In samples of `binned`, and in steps of a slice. */
static uint32_t window_for(const qn_batch *batch, uint32_t steps) {
    const uint64_t fits = WINDOW_VALUES / (qn_batch_simulations(batch) * channels_of(batch));
    return (uint32_t)qn_min(qn_min(qn_max(fits, SHORTEST_WINDOW), LONGEST_WINDOW), steps + 1);
}

static size_t simulation_bytes(const qn_batch *batch, uint32_t window) {
    return sizeof(qn_recorder_state) + qn_histograms_bins(batch->histograms) * sizeof(uint64_t) +
           window * ((channels_of(batch) + qn_batch_reals(batch)) * sizeof(double) +
                     qn_batch_channels(batch) * sizeof(uint32_t));
}

double qn_recorder_bytes(const qn_study *study, const qn_batch *batch) {
    const size_t own = simulation_bytes(batch, window_for(batch, qn_study_steps(study)));
    return (double)qn_batch_simulations(batch) * (double)(3 * own + 3 * qn_snapshot_bytes(batch));
}

static double *window_of(const qn_recorder *recorder, size_t simulation) {
    return recorder->binned + simulation * recorder->window * recorder->channels;
}

qn_status qn_recorder_begin(qn_recorder *recorder, const qn_job *job, const qn_batch *batch,
                            const uint64_t *fingerprints, qn_error *error) {
    const size_t simulations = qn_job_simulations(job);
    recorder->job = *job;
    recorder->neurons = batch->graph.neurons;
    recorder->populations = batch->graph.populations;
    recorder->wholes = qn_batch_channels(batch);
    recorder->channels = (uint32_t)channels_of(batch);
    recorder->bins = qn_histograms_bins(batch->histograms);
    recorder->window = window_for(batch, recorder->steps);
    recorder->first_sample = qn_whole_samples(job->step, recorder->bin);
    if (!qn_message_reserve(&recorder->memory,
                            simulations * simulation_bytes(batch, recorder->window))) {
        return qn_fail_memory(error, "the activity of a batch");
    }
    const size_t places = simulations * recorder->window;
    recorder->states = (qn_recorder_state *)recorder->memory.data;
    recorder->counts = (uint64_t *)(recorder->states + simulations);
    recorder->binned = (double *)(recorder->counts + simulations * recorder->bins);
    recorder->reals = recorder->binned + places * recorder->channels;
    recorder->activity = (uint32_t *)(recorder->reals + places * qn_batch_reals(batch));
    if (recorder->observables.series) {
        memset(recorder->binned, 0, places * recorder->channels * sizeof *recorder->binned);
    }
    for (size_t simulation = 0; simulation < simulations; simulation++) {
        const uint32_t network = job->first_network + (uint32_t)(simulation % job->networks);
        const qn_recorder_state fresh = {
            qn_digest(fingerprints[simulation / job->networks], network), QN_FRESH_TRACKER};
        recorder->states[simulation] =
            job->step > 0 ? qn_job_recorder_states(job)[simulation] : fresh;
        memcpy(window_of(recorder, simulation), recorder->states[simulation].partial,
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

static void *open_values(qn_message *out, const qn_job *job, size_t simulation,
                         qn_row_position place, size_t bytes) {
    qn_row_position *room = qn_message_open(out, QN_ITEM_VALUES, sizeof place + bytes);
    if (room == NULL) {
        return NULL;
    }
    place.point = job->point[simulation / job->networks];
    place.network = job->first_network + (uint32_t)(simulation % job->networks);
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

static bool send_series(qn_recorder *recorder, size_t simulation, uint32_t index, uint32_t samples,
                        qn_message *out) {
    const qn_observable *series = &recorder->observables.item[index];
    const qn_row_position place = {.offset = (uint64_t)recorder->first_sample * series->width,
                                   .observable = index};
    const size_t count = (size_t)samples * series->width;
    uint32_t *values = open_values(out, &recorder->job, simulation, place, count * sizeof *values);
    if (values == NULL) {
        return false;
    }
    for (uint32_t s = 0; s < samples; s++) {
        const double *channels = window_of(recorder, simulation) + (size_t)s * recorder->channels;
        for (uint32_t column = 0; column < series->width; column++) {
            values[(size_t)s * series->width + column] =
                series_value(recorder, series, channels, column, recorder->first_sample + s);
        }
    }
    for (size_t s = 0; index == 0 && s < samples; s++) {
        recorder->states[simulation].digest =
            qn_digest(recorder->states[simulation].digest, values[s]);
    }
    return true;
}

/* Sends the first `samples` of the window, and moves the window past them. */
static qn_status send_samples(qn_recorder *recorder, uint32_t samples, qn_message *out,
                              qn_error *error) {
    const size_t sample_bytes = recorder->channels * sizeof(double);
    for (size_t simulation = 0; recorder->observables.series && samples > 0 &&
                                simulation < qn_job_simulations(&recorder->job);
         simulation++) {
        for (uint32_t k = 0; k < recorder->observables.count; k++) {
            if (recorder->observables.item[k].kind == QN_SERIES &&
                !send_series(recorder, simulation, k, samples, out)) {
                return qn_fail_memory(error, "the activity of a batch");
            }
        }
        char *window = (char *)window_of(recorder, simulation);
        const size_t kept = recorder->window - samples;
        memmove(window, window + samples * sample_bytes, kept * sample_bytes);
        memset(window + kept * sample_bytes, 0, samples * sample_bytes);
    }
    recorder->first_sample += samples;
    return QN_OK;
}

static void track(qn_recorder *recorder, const qn_slice *slice, size_t simulation) {
    const size_t wholes = recorder->wholes;
    const uint32_t *activity = slice->activity + simulation * slice->steps * wholes;
    qn_tracker tracker = recorder->states[simulation].tracker;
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
    recorder->states[simulation].tracker = tracker;
}

static void add_to_samples(qn_recorder *recorder, const qn_slice *slice, size_t simulation) {
    const size_t wholes = recorder->wholes;
    const size_t reals = recorder->channels - wholes;
    const uint32_t first = recorder->job.step;
    const uint32_t first_sample = (uint32_t)qn_ceil_div(first, recorder->bin);
    double *sample = window_of(recorder, simulation) +
                     (size_t)(first_sample - recorder->first_sample) * recorder->channels;
    uint32_t sample_ends = first_sample * recorder->bin;
    for (uint32_t k = 0; k < slice->taken; k++) {
        const size_t place = simulation * slice->steps + k;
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

qn_status qn_recorder_take(qn_recorder *recorder, const qn_slice *slice, qn_message *out,
                           qn_error *error) {
    for (size_t simulation = 0; simulation < qn_job_simulations(&recorder->job); simulation++) {
        track(recorder, slice, simulation);
        if (recorder->observables.series) {
            add_to_samples(recorder, slice, simulation);
        }
    }
    recorder->job.step += slice->taken;
    return recorder->job.step > last_step(recorder)
               ? send_samples(recorder, recorder->window, out, error)
               : QN_OK;
}

qn_status qn_recorder_checkpoint(qn_recorder *recorder, qn_message *out, void **snapshots,
                                 qn_error *error) {
    const uint32_t whole = qn_whole_samples(recorder->job.step, recorder->bin);
    QN_TRY(send_samples(recorder, whole - recorder->first_sample, out, error));
    qn_job *job = qn_message_open(out, QN_ITEM_CHECKPOINT, qn_job_bytes(&recorder->job));
    if (job == NULL) {
        return qn_fail_memory(error, "a checkpoint");
    }
    *job = recorder->job;
    for (size_t simulation = 0; simulation < qn_job_simulations(job); simulation++) {
        qn_recorder_state *state = &qn_job_recorder_states(job)[simulation];
        *state = recorder->states[simulation];
        memcpy(state->partial, window_of(recorder, simulation),
               recorder->channels * sizeof(double));
    }
    *snapshots = qn_job_snapshots(job);
    return QN_OK;
}

static qn_status send_ending(const qn_recorder *recorder, size_t simulation, qn_message *out,
                             qn_error *error) {
    const qn_job *job = &recorder->job;
    for (uint32_t k = 0; k < recorder->observables.count; k++) {
        const qn_observable *observable = &recorder->observables.item[k];
        if (observable->kind == QN_SERIES) {
            continue;
        }
        const size_t bytes = observable->width * sizeof(uint64_t);
        void *values = open_values(out, job, simulation, (qn_row_position){.observable = k}, bytes);
        if (values == NULL) {
            return qn_fail_memory(error, "the results of a batch");
        }
        if (observable->kind == QN_HISTOGRAM) {
            memcpy(values, recorder->counts + simulation * recorder->bins + observable->first,
                   bytes);
        } else {
            *(qn_tracked *)values = qn_tracker_number(&recorder->states[simulation].tracker,
                                                      recorder->study, observable->number);
        }
    }
    const qn_done done = {job->point[simulation / job->networks],
                          job->first_network + (uint32_t)(simulation % job->networks),
                          recorder->states[simulation].tracker.lifetime};
    return qn_message_add(out, QN_ITEM_DONE, &done, sizeof done, error);
}

qn_status qn_recorder_finish(qn_recorder *recorder, qn_message *out, qn_error *error) {
    /* Beyond the window a dead simulation's row is zeros, which the file has from its creation. */
    const uint32_t left = recorder->samples - recorder->first_sample;
    QN_TRY(send_samples(recorder, (uint32_t)qn_min(left, recorder->window), out, error));
    for (size_t simulation = 0; simulation < qn_job_simulations(&recorder->job); simulation++) {
        QN_TRY(send_ending(recorder, simulation, out, error));
    }
    return QN_OK;
}
