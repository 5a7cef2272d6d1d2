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

void qn_recorder_free(qn_recorder *self) {
    qn_message_free(&self->memory);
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

static double *window_of(const qn_recorder *self, size_t simulation) {
    return self->binned + simulation * self->window * self->channels;
}

qn_status qn_recorder_begin(qn_recorder *self, const qn_job *job, const qn_batch *batch,
                            const uint64_t *fingerprints, qn_error *error) {
    const size_t simulations = qn_job_simulations(job);
    self->job = *job;
    self->neurons = batch->graph.neurons;
    self->populations = batch->graph.populations;
    self->wholes = qn_batch_channels(batch);
    self->channels = (uint32_t)channels_of(batch);
    self->bins = qn_histograms_bins(batch->histograms);
    self->window = window_for(batch, self->steps);
    self->first_sample = qn_whole_samples(job->step, self->bin);
    if (!qn_message_reserve(&self->memory, simulations * simulation_bytes(batch, self->window))) {
        return qn_fail_memory(error, "the activity of a batch");
    }
    const size_t places = simulations * self->window;
    self->states = (qn_recorder_state *)self->memory.data;
    self->counts = (uint64_t *)(self->states + simulations);
    self->binned = (double *)(self->counts + simulations * self->bins);
    self->reals = self->binned + places * self->channels;
    self->activity = (uint32_t *)(self->reals + places * qn_batch_reals(batch));
    if (self->observables.series) {
        memset(self->binned, 0, places * self->channels * sizeof *self->binned);
    }
    for (size_t simulation = 0; simulation < simulations; simulation++) {
        const uint32_t network = job->first_network + (uint32_t)(simulation % job->networks);
        const qn_recorder_state fresh = {
            qn_digest(fingerprints[simulation / job->networks], network), QN_FRESH_TRACKER};
        self->states[simulation] = job->step > 0 ? qn_job_recorder_states(job)[simulation] : fresh;
        memcpy(window_of(self, simulation), self->states[simulation].partial,
               self->channels * sizeof(double));
    }
    return QN_OK;
}

/* The last step that the window has room for. */
static uint64_t last_step(const qn_recorder *self) {
    return self->observables.series ? ((uint64_t)self->first_sample + self->window - 1) * self->bin
                                    : UINT32_MAX;
}

qn_slice qn_recorder_slice(const qn_recorder *self) {
    const uint64_t left = qn_min(last_step(self), self->steps) + 1 - self->job.step;
    return (qn_slice){.steps = (uint32_t)qn_min(left, self->window),
                      .activity = self->activity,
                      .reals = self->reals};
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
static uint32_t series_value(const qn_recorder *self, const qn_observable *series,
                             const double *channels, uint32_t column, uint32_t sample) {
    double value = channels[series->first + column];
    for (size_t c = 1; series->axis == NULL && c < series->count; c++) {
        value += channels[series->first + c];
    }
    if (series->averaged) {
        value /= (double)self->neurons * (sample > 0 ? self->bin : 1);
    }
    return series->real ? qn_float_bits((float)value) : (uint32_t)value;
}

static bool send_series(qn_recorder *self, size_t simulation, uint32_t index, uint32_t samples,
                        qn_message *out) {
    const qn_observable *series = &self->observables.item[index];
    const qn_row_position place = {.offset = (uint64_t)self->first_sample * series->width,
                                   .observable = index};
    const size_t count = (size_t)samples * series->width;
    uint32_t *values = open_values(out, &self->job, simulation, place, count * sizeof *values);
    if (values == NULL) {
        return false;
    }
    for (uint32_t s = 0; s < samples; s++) {
        const double *channels = window_of(self, simulation) + (size_t)s * self->channels;
        for (uint32_t column = 0; column < series->width; column++) {
            values[(size_t)s * series->width + column] =
                series_value(self, series, channels, column, self->first_sample + s);
        }
    }
    for (size_t s = 0; index == 0 && s < samples; s++) {
        self->states[simulation].digest = qn_digest(self->states[simulation].digest, values[s]);
    }
    return true;
}

/* Sends the first `samples` of the window, and moves the window past them. */
static qn_status send_samples(qn_recorder *self, uint32_t samples, qn_message *out,
                              qn_error *error) {
    const size_t sample_bytes = self->channels * sizeof(double);
    const size_t sending =
        self->observables.series && samples > 0 ? qn_job_simulations(&self->job) : 0;
    for (size_t simulation = 0; simulation < sending; simulation++) {
        for (uint32_t k = 0; k < self->observables.count; k++) {
            if (self->observables.item[k].kind == QN_SERIES &&
                !send_series(self, simulation, k, samples, out)) {
                return qn_fail_memory(error, "the activity of a batch");
            }
        }
        char *window = (char *)window_of(self, simulation);
        const size_t kept = self->window - samples;
        memmove(window, window + samples * sample_bytes, kept * sample_bytes);
        memset(window + kept * sample_bytes, 0, samples * sample_bytes);
    }
    self->first_sample += samples;
    return QN_OK;
}

static void track(qn_recorder *self, const qn_slice *slice, size_t simulation) {
    const size_t wholes = self->wholes;
    const uint32_t *activity = slice->activity + simulation * slice->steps * wholes;
    qn_tracker tracker = self->states[simulation].tracker;
    for (uint32_t k = 0; wholes > 0 && k < slice->taken; k++, activity += wholes) {
        uint64_t spikes = 0;
        for (size_t p = 0; p < self->populations; p++) {
            spikes += activity[p];
        }
        qn_tracker_add(&tracker, self->job.step + k, spikes, self->neurons);
        tracker.extra_total += wholes > self->populations ? activity[self->populations] : 0;
    }
    if (wholes == 0) { /* neurons without spikes never die */
        tracker.lifetime = (int32_t)(self->job.step + slice->taken) - 1;
    }
    self->states[simulation].tracker = tracker;
}

static void add_to_samples(qn_recorder *self, const qn_slice *slice, size_t simulation) {
    const size_t wholes = self->wholes;
    const size_t reals = self->channels - wholes;
    const uint32_t first = self->job.step;
    const uint32_t first_sample = (uint32_t)qn_ceil_div(first, self->bin);
    double *sample =
        window_of(self, simulation) + (size_t)(first_sample - self->first_sample) * self->channels;
    uint32_t sample_ends = first_sample * self->bin;
    for (uint32_t k = 0; k < slice->taken; k++) {
        const size_t place = simulation * slice->steps + k;
        for (size_t c = 0; c < wholes; c++) {
            sample[c] += slice->activity[place * wholes + c];
        }
        for (size_t c = 0; c < reals; c++) {
            sample[wholes + c] += slice->reals[place * reals + c];
        }
        if (first + k == sample_ends) {
            sample += self->channels;
            sample_ends += self->bin;
        }
    }
}

qn_status qn_recorder_take(qn_recorder *self, const qn_slice *slice, qn_message *out,
                           qn_error *error) {
    for (size_t simulation = 0; simulation < qn_job_simulations(&self->job); simulation++) {
        track(self, slice, simulation);
        if (self->observables.series) {
            add_to_samples(self, slice, simulation);
        }
    }
    self->job.step += slice->taken;
    return self->job.step > last_step(self) ? send_samples(self, self->window, out, error) : QN_OK;
}

qn_status qn_recorder_checkpoint(qn_recorder *self, qn_message *out, void **snapshots,
                                 qn_error *error) {
    const uint32_t whole = qn_whole_samples(self->job.step, self->bin);
    QN_TRY(send_samples(self, whole - self->first_sample, out, error));
    qn_job *job = qn_message_open(out, QN_ITEM_CHECKPOINT, qn_job_bytes(&self->job));
    if (job == NULL) {
        return qn_fail_memory(error, "a checkpoint");
    }
    *job = self->job;
    for (size_t simulation = 0; simulation < qn_job_simulations(job); simulation++) {
        qn_recorder_state *state = &qn_job_recorder_states(job)[simulation];
        *state = self->states[simulation];
        memcpy(state->partial, window_of(self, simulation), self->channels * sizeof(double));
    }
    *snapshots = qn_job_snapshots(job);
    return QN_OK;
}

static qn_status send_ending(const qn_recorder *self, size_t simulation, qn_message *out,
                             qn_error *error) {
    const qn_job *job = &self->job;
    for (uint32_t k = 0; k < self->observables.count; k++) {
        const qn_observable *observable = &self->observables.item[k];
        if (observable->kind == QN_SERIES) {
            continue;
        }
        const size_t bytes = observable->width * sizeof(uint64_t);
        void *values = open_values(out, job, simulation, (qn_row_position){.observable = k}, bytes);
        if (values == NULL) {
            return qn_fail_memory(error, "the results of a batch");
        }
        if (observable->kind == QN_HISTOGRAM) {
            memcpy(values, self->counts + simulation * self->bins + observable->first, bytes);
        } else {
            *(qn_tracked *)values = qn_tracker_number(&self->states[simulation].tracker,
                                                      self->study, observable->number);
        }
    }
    const qn_done done = {job->point[simulation / job->networks],
                          job->first_network + (uint32_t)(simulation % job->networks),
                          self->states[simulation].tracker.lifetime};
    return qn_message_add(out, QN_ITEM_DONE, &done, sizeof done, error);
}

qn_status qn_recorder_finish(qn_recorder *self, qn_message *out, qn_error *error) {
    /* Beyond the window a dead simulation's row is zeros, which the file has from its creation. */
    const uint32_t left = self->samples - self->first_sample;
    QN_TRY(send_samples(self, (uint32_t)qn_min(left, self->window), out, error));
    for (size_t simulation = 0; simulation < qn_job_simulations(&self->job); simulation++) {
        QN_TRY(send_ending(self, simulation, out, error));
    }
    return QN_OK;
}
