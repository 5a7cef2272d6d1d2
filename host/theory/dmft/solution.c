#include "host/theory/dmft/solution.h"

#include <stdlib.h>

#include "host/schema/clock.h"
#include "host/theory/dmft/estimate.h"
#include "host/theory/series.h"

/* A lone replicate stands for all. */
static qn_outcome *outcomes_of(const qn_solution *self, uint32_t replicate) {
    // NOLINTNEXTLINE(clang-analyzer-core.DivideZero): a plan has at least one replicate
    const uint32_t index = replicate % self->plan->batch.networks;
    return (qn_outcome *)(self->results + index * qn_result_bytes(self->plan));
}

/* Replicates are all alike until the first draw, so one speaks for all. */
static double resolution_at(const qn_solution *self, size_t outcome) {
    return outcomes_of(self, 0)[outcome].sampled ? self->plan->resolution : 0;
}

/* Before the outcomes are binned. */
static qn_status write_two_time(const qn_solution *self, const qn_theory_job *job,
                                qn_dmft_pair names, qn_error *error) {
    const uint32_t length = (uint32_t)qn_dmft_times(job->point->study);
    qn_series means = {.job = job, .curve = names.curve};
    qn_series errors = {.job = job, .curve = names.error};
    for (uint32_t at = 0; at < self->plan->times * length; at++) {
        const uint32_t a = at / length;
        const uint32_t b = at % length;
        qn_estimate estimate = {QN_NONE, QN_NONE};
        if (b < self->plan->times) {
            double values[QN_REPLICATES];
            for (uint32_t r = 0; r < QN_REPLICATES; r++) {
                values[r] = *qn_result_two_time(self->plan, outcomes_of(self, r), a, b);
            }
            estimate = qn_estimate_of(values, INFINITY,
                                      resolution_at(self, qn_max(a, b) * self->plan->stride));
        }
        QN_TRY(qn_series_add(&means, estimate.mean, error));
        QN_TRY(qn_series_add(&errors, qn_estimate_error(estimate), error));
    }
    QN_TRY(qn_series_flush(&means, error));
    return qn_series_flush(&errors, error);
}

/* In place: a sample never lies beyond the step that completes it. */
static void bin_outcomes(const qn_study *study, uint32_t steps, qn_outcome *outcomes) {
    for (uint32_t column = 0; column < QN_OUTCOME_COLUMNS; column++) {
        qn_binner binner = qn_binner_of(study);
        qn_outcome *sample = outcomes;
        for (uint32_t step = 0; step <= steps; step++) {
            if (qn_binner_add(&binner, outcomes[step].column[column], &sample->column[column])) {
                sample++;
            }
        }
    }
    for (uint32_t sample = 0; sample <= steps / qn_study_bin(study); sample++) {
        outcomes[sample].sampled = outcomes[(size_t)sample * qn_study_bin(study)].sampled;
    }
}

/* Goes through the samples of one column, in order. */
typedef struct reader {
    const qn_solution *solution;
    const qn_study *study;
    uint32_t column, sample;
    double recent[QN_REPLICATES];
} reader;

/* What feeds back is the spikes of about a unit of time, however many steps that is cut into. So
 * their bias is that of a running mean, which in discrete time is the sample itself. */
static qn_estimate read_next(reader *from) {
    double values[QN_REPLICATES];
    for (uint32_t r = 0; r < QN_REPLICATES; r++) {
        values[r] = outcomes_of(from->solution, r)[from->sample].column[from->column];
    }
    const double resolution = resolution_at(from->solution, from->sample++);
    if (from->column >= QN_OUTCOME_MEASURES && from->column < QN_OUTCOME_POPULATIONS) {
        return qn_estimate_of(values, INFINITY, resolution);
    }
    const double dt = qn_study_dt(from->study);
    const double weight = fmin(dt * qn_study_bin(from->study), 1);
    for (uint32_t r = 0; r < QN_REPLICATES; r++) {
        from->recent[r] = (1 - weight) * from->recent[r] + weight * values[r];
    }
    qn_estimate estimate = qn_estimate_of(values, 1, 0);
    estimate.bias = qn_estimate_of(from->recent, 1, resolution * dt).bias;
    return estimate;
}

static uint32_t samples_of(const qn_solution *self, const qn_theory_job *job) {
    return self->plan->batch.steps / qn_study_bin(job->point->study) + 1;
}

static qn_status write_columns(const qn_solution *self, const qn_theory_job *job,
                               qn_dmft_pair names, uint32_t first, uint32_t count,
                               qn_error *error) {
    const qn_study *study = job->point->study;
    qn_series means = {.job = job, .curve = names.curve};
    qn_series errors = {.job = job, .curve = names.error};
    reader readers[QN_MAX_POPULATIONS];
    for (uint32_t k = 0; k < count; k++) {
        readers[k] = (reader){self, study, first + k};
    }
    for (uint32_t sample = 0; sample < samples_of(self, job); sample++) {
        /* Replicates that all happen to lack a spike have no scatter, but may be short of one. */
        const double one_spike = resolution_at(self, sample) / QN_REPLICATES / qn_study_bin(study);
        for (uint32_t k = 0; k < count; k++) {
            const qn_estimate estimate = read_next(&readers[k]);
            QN_TRY(qn_series_add(&means, estimate.mean, error));
            QN_TRY(qn_series_add(&errors, fmax(qn_estimate_error(estimate), one_spike), error));
        }
    }
    QN_TRY(qn_series_flush(&means, error));
    return qn_series_flush(&errors, error);
}

/* Errors are correlated in time, so that of a mean over time takes each replicate's own mean. The
 * bias does not average out. */
static qn_status write_tail_errors(const qn_solution *self, const qn_theory_job *job,
                                   qn_error *error) {
    const uint32_t samples = samples_of(self, job);
    double *errors = malloc(samples * sizeof *errors);
    if (errors == NULL) {
        return qn_fail_memory(error, "dmft");
    }
    reader activity = {self, job->point->study, QN_OUTCOME_ACTIVITY};
    for (uint32_t sample = 0; sample < samples; sample++) {
        errors[sample] = read_next(&activity).bias;
    }
    double sums[QN_REPLICATES] = {0};
    double bias = 0;
    for (uint32_t length = 1; length <= samples; length++) {
        const uint32_t sample = samples - length;
        double means[QN_REPLICATES];
        for (uint32_t r = 0; r < QN_REPLICATES; r++) {
            sums[r] += outcomes_of(self, r)[sample].column[QN_OUTCOME_ACTIVITY];
            means[r] = sums[r] / length;
        }
        bias += errors[sample];
        qn_estimate tail = qn_estimate_of(means, 1, 0);
        tail.bias = bias / length;
        errors[sample] = qn_estimate_error(tail);
    }
    const qn_status status = job->write(job->sink, "x_dmft_tail_sem", 0, samples, errors, error);
    free(errors);
    return status;
}

qn_status qn_solution_write(const qn_solution *self, const qn_theory_job *job,
                            const qn_dmft_names *names, qn_error *error) {
    const qn_sampling *plan = self->plan;
    const qn_study *study = job->point->study;
    if (names != NULL) {
        QN_TRY(write_two_time(self, job, names->two_time, error));
    }
    for (uint32_t r = 0; r < plan->batch.networks; r++) {
        bin_outcomes(study, plan->batch.steps, outcomes_of(self, r));
    }
    QN_TRY(write_columns(self, job, (qn_dmft_pair){"x_dmft", "x_dmft_sem"}, QN_OUTCOME_ACTIVITY, 1,
                         error));
    if (plan->batch.graph.populations > 1) {
        QN_TRY(write_columns(self, job, (qn_dmft_pair){"population_dmft", "population_dmft_sem"},
                             QN_OUTCOME_POPULATIONS, plan->batch.graph.populations, error));
    }
    if (plan->batch.replicas > 1) {
        QN_TRY(write_columns(self, job, (qn_dmft_pair){"distance_dmft", "distance_dmft_sem"},
                             QN_OUTCOME_DISTANCE, 1, error));
    }
    for (uint32_t k = 0; k < QN_MEASURES && names != NULL; k++) {
        QN_TRY(write_columns(self, job, names->measure[k], QN_OUTCOME_MEASURES + k, 1, error));
    }
    return plan->batch.steps == qn_study_steps(study) ? write_tail_errors(self, job, error) : QN_OK;
}
