#include "host/schema/observable.h"

#include "host/schema/law.h"

void qn_observables_add(qn_observables *observables, qn_observable observable) {
    if (observable.kind != QN_SERIES || observables->series) {
        observables->item[observables->count++] = observable;
    }
}

qn_observables qn_study_observables(const qn_study *study) {
    const qn_model *model = qn_study_model(study);
    const uint32_t populations = qn_study_populations(study);
    const qn_histograms bins = qn_study_histograms(study);
    const uint32_t steps = qn_study_steps(study);
    const uint32_t longest = bins.interval_bins * bins.interval_width;
    const uint32_t most_spikes = bins.rate_bins * bins.rate_width - 1;
    const uint32_t oldest = bins.age_bins * bins.age_width - 1;
    const bool analog = qn_study_is_analog(study);
    qn_observables list = {.series = qn_study_keeps_series(study)};
    // clang-format off
    const struct { bool wanted; qn_observable observable; } table[] = {
        {true,
         {"activity", analog ? "activations added over the sample" : "spikes in the sample",
          "x", QN_SERIES, NULL, 1, 0, populations, analog}},
        {!list.series,
         {"total", "spikes in all, with those at the start",
          "total", QN_NUMBER, NULL, 1, .number = QN_TOTAL}},
        {populations > 1,
         {"population_activity", analog ? "activations of each population added over the sample"
                                        : "spikes of each population in the sample",
          "population", QN_SERIES, "population", populations, 0, populations, analog}},
        {qn_study_get(study, "replicas") == 2,
         {"distance", analog ? "squared distance between the twins added over the sample"
                             : "spikes in the sample that only one of the twins fired",
          "distance", QN_SERIES, NULL, 1, populations, 1, analog}},
        {bins.interval_bins > 0,
         {"network_intervals", "inter-spike intervals of each length",
          "intervals", QN_HISTOGRAM, "interval", bins.interval_bins, 0, bins.interval_bins,
          .range = qn_time_of(study, longest), .overflows = longest < steps}},
        {bins.rate_bins > 0,
         {"network_rates", "neurons with each firing rate",
          "rates", QN_HISTOGRAM, "rate", bins.rate_bins, bins.interval_bins, bins.rate_bins,
          .range = fmin(most_spikes, steps) / qn_time_of(study, steps),
          .overflows = most_spikes < steps}},
        {bins.age_bins > 0,
         {"network_ages", "neurons of each age at the last step",
          "ages", QN_HISTOGRAM, "age", bins.age_bins, bins.interval_bins + bins.rate_bins,
          bins.age_bins, .range = qn_time_of(study, oldest), .overflows = oldest < steps}},
        {qn_rule_has(model->rule, QN_CASCADES),
         {"runaway_steps", "steps in which most neurons fired, as in the step before",
          "runaway_steps", QN_NUMBER, NULL, 1, .number = QN_SATURATED,
          .warning = "ran away, firing at every step; from then on dt sets their rate, not the "
                     "model"}}};
    // clang-format on
    for (size_t row = 0; row < sizeof table / sizeof *table; row++) {
        if (table[row].wanted) {
            qn_observables_add(&list, table[row].observable);
        }
    }
    if (model->observe != NULL) {
        model->observe(study, &list);
    }
    return list;
}

const qn_observable *qn_observables_find(const qn_observables *observables, const char *stem) {
    for (size_t k = 0; k < observables->count; k++) {
        if (strcmp(observables->item[k].stem, stem) == 0) {
            return &observables->item[k];
        }
    }
    return NULL;
}

qn_type qn_observable_type(const qn_observable *observable) {
    if (observable->kind == QN_SERIES) {
        return observable->real ? QN_FLOAT32 : QN_UINT32;
    }
    return observable->kind == QN_NUMBER && observable->number == QN_PEAK_TIME ? QN_FLOAT64
                                                                               : QN_UINT64;
}

uint64_t qn_observable_length(const qn_observable *observable, const qn_study *study) {
    return (uint64_t)observable->width *
           (observable->kind == QN_SERIES ? qn_study_samples(study) : 1);
}

double qn_observable_neurons(const qn_observable *observable, const qn_point *point,
                             uint32_t column) {
    return observable->axis != NULL ? qn_point_population_size(point, column)
                                    : qn_point_get(point, "neurons");
}

double qn_index_at(const qn_study *study, uint64_t index) {
    (void)study;
    return (double)index;
}

uint32_t qn_study_last_fifth(const qn_study *study) {
    const uint32_t steps = qn_study_steps(study);
    return steps + 1 - (uint32_t)qn_ceil_div(steps, 5);
}

uint32_t qn_study_steady_from(const qn_study *study) {
    const uint32_t samples = qn_study_samples(study);
    return samples - (uint32_t)qn_ceil_div(samples - 1, 5);
}
