#include "host/theory/renewal/transient.h"

#include <stdlib.h>

#include "host/schema/law.h"

/* Cohorts merge when their potentials agree to this share, or one has this little of the neurons.
 */
#define ALIKE 1e-14
#define SLIGHT 1e-20
/* Keeps a dying network clear of the denormals, which are slow. */
#define VANISHED 1e-200

static double flushed(double value) {
    return fabs(value) < VANISHED ? 0 : value;
}

static qn_status add_cohort(qn_transient *self, uint32_t p, qn_mean_cohort cohort,
                            qn_error *error) {
    if (self->population[p].count == self->population[p].room) {
        const size_t room = 2 * self->population[p].room + 64;
        qn_mean_cohort *moved = realloc(self->population[p].cohort, room * sizeof cohort);
        if (moved == NULL) {
            return qn_fail_memory(error, "the cohorts of meanfield");
        }
        self->population[p].cohort = moved;
        self->population[p].room = room;
    }
    self->population[p].cohort[self->population[p].count++] = cohort;
    return QN_OK;
}

qn_status qn_transient_start(qn_transient *self, const qn_mean_system *system,
                             const qn_point *point, qn_error *error) {
    const qn_histograms bins = qn_study_histograms(point->study);
    *self = (qn_transient){system, bins.age_bins > 0 ? qn_last_age_from(bins) + 1 : 0};
    for (uint32_t p = 0; p < system->populations; p++) {
        self->activities.of[p] = qn_point_start_share(point, p);
        const qn_mean_cohort unfired = {1 - self->activities.of[p], 0, QN_NEVER};
        QN_TRY(add_cohort(self, p, unfired, error));
    }
    return QN_OK;
}

static uint32_t age_of(const qn_transient *self, qn_mean_cohort cohort) {
    return cohort.last_spike == QN_NEVER ? UINT32_MAX : self->step - cohort.last_spike;
}

/* Merges a cohort that is past its refractory steps into the one before it, if that changes
 * nothing. */
static bool absorbs(qn_mean_cohort *older, qn_mean_cohort cohort) {
    const double gap = cohort.potential - older->potential;
    if (fabs(gap) > ALIKE * fabs(cohort.potential) && fmin(cohort.share, older->share) > SLIGHT) {
        return false;
    }
    older->share += cohort.share;
    older->potential += gap * (cohort.share / older->share);
    return true;
}

/* Returns the share that fires. */
static double advance(qn_transient *self, uint32_t p, double input) {
    const qn_mean_neuron *neuron = &self->system->neuron[p];
    qn_mean_cohort *cohorts = self->population[p].cohort;
    double fired = 0;
    size_t kept = 0;
    for (size_t c = 0; c < self->population[p].count; c++) {
        qn_mean_cohort cohort = cohorts[c];
        const uint32_t age = age_of(self, cohort);
        const bool ready = age > neuron->refractory;
        if (ready && age > 1) {
            cohort.potential = flushed(neuron->gamma * cohort.potential + input);
        }
        const double firing = ready ? cohort.share * qn_mean_firing(neuron, cohort.potential) : 0;
        fired += firing;
        cohort.share = flushed(cohort.share - firing);
        const bool may_merge = kept > 0 && ready && age >= self->ages_apart;
        if (cohort.share > 0 && !(may_merge && absorbs(&cohorts[kept - 1], cohort))) {
            cohorts[kept++] = cohort;
        }
    }
    self->population[p].count = kept;
    return flushed(fired);
}

qn_status qn_transient_step(qn_transient *self, qn_error *error) {
    const qn_activities before = self->activities;
    self->step++;
    for (uint32_t p = 0; p < self->system->populations; p++) {
        QN_TRY(add_cohort(self, p, (qn_mean_cohort){before.of[p], 0, self->step - 1}, error));
        self->activities.of[p] = advance(self, p, qn_mean_input(self->system, p, &before));
    }
    return QN_OK;
}

void qn_transient_ages(const qn_transient *self, qn_histograms bins, double *shares) {
    shares[0] += qn_mean_activity(self->system, &self->activities);
    for (uint32_t p = 0; p < self->system->populations; p++) {
        for (size_t c = 0; c < self->population[p].count; c++) {
            const qn_mean_cohort cohort = self->population[p].cohort[c];
            shares[qn_age_bin(bins, cohort.last_spike)] +=
                self->system->neuron[p].fraction * cohort.share;
        }
    }
}

void qn_transient_free(qn_transient *self) {
    for (size_t p = 0; p < QN_MAX_POPULATIONS; p++) {
        free(self->population[p].cohort);
    }
}
