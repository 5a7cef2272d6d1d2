#include "host/theory/wald/cohorts.h"

#include <stdlib.h>

/* A cohort that could add less than this share to the activity is spent. */
#define SPENT 1e-16
/* Charges that differ by less than this share are equal. */
#define EQUAL 1e-13
/* Less than this is nothing, long before it would become a slow subnormal number. */
#define NOTHING 1e-100
/* Room for cohorts besides those that the histogram of intervals keeps apart. */
#define OLD_COHORTS 220

qn_wald_cohorts *qn_wald_cohorts_new(const qn_point *point) {
    const qn_histograms bins = qn_study_histograms(point->study);
    const size_t room = qn_max(qn_last_interval_from(bins), QN_MAX_INTERVAL_BINS) + OLD_COHORTS;
    qn_wald_cohorts *cohorts =
        calloc(1, sizeof *cohorts + room * (sizeof(qn_wald_cohort) + sizeof(double)));
    if (cohorts == NULL) {
        return NULL;
    }
    cohorts->room = (uint32_t)room;
    cohorts->cohort = (qn_wald_cohort *)(cohorts + 1);
    cohorts->errors = (double *)(cohorts->cohort + room);
    const double gamma = qn_point_get_in(point, 0, "gamma");
    const double start = qn_point_start_share(point, 0);
    cohorts->leak = isnan(qn_point_get_in(point, 0, "v_min")) ? gamma : gamma / 2;
    cohorts->hazard.field = qn_point_field(point, 0, 0);
    cohorts->hazard.theta = qn_point_get_in(point, 0, "theta");
    cohorts->bins = bins;
    cohorts->activity = start;
    /* Every potential starts at 0, so the first cohort is the whole network, with no variance. */
    cohorts->cohort[0] =
        (qn_wald_cohort){.charge = start, .share = 1, .spiked = start, .excess = -1};
    cohorts->count = 1;
    return cohorts;
}

/* Whether its next interval would fall in the last bin, so that its exact age no longer matters. */
static bool is_old(const qn_wald_cohorts *cohorts, const qn_wald_cohort *cohort) {
    return cohorts->step + 1 - cohort->born >= qn_last_interval_from(cohorts->bins);
}

static void absorb(qn_wald_cohort *older, const qn_wald_cohort *younger) {
    older->share += younger->share;
    older->charge += (younger->charge - older->charge) * (younger->share / older->share);
    older->spiked += younger->spiked;
    older->excess += younger->excess;
}

/* Merging keeps the mean charge, so its error goes with the variance of charge that it loses. */
static double merging_error(const qn_wald_cohort *older, const qn_wald_cohort *younger) {
    const double gap = older->charge - younger->charge;
    return older->share * younger->share / (older->share + younger->share) * gap * gap;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* With little leak and rare spikes, cohorts neither become equal nor are spent for a very long
 * time. This merges the third of the old neighbours for which that changes the least. */
static void thin_out(qn_wald_cohorts *cohorts) {
    qn_wald_cohort *cohort = cohorts->cohort;
    double *errors = cohorts->errors;
    uint32_t pairs = 0;
    for (; pairs + 1 < cohorts->count && is_old(cohorts, &cohort[pairs + 1]); pairs++) {
        errors[pairs] = merging_error(&cohort[pairs], &cohort[pairs + 1]);
    }
    qsort(errors, pairs, sizeof *errors, ascending);
    const double allowed = errors[pairs / 3];
    uint32_t kept = 0;
    for (uint32_t k = 0; k < cohorts->count; k++, kept++) {
        cohort[kept] = cohort[k];
        if (k < pairs && merging_error(&cohort[k], &cohort[k + 1]) <= allowed) {
            absorb(&cohort[kept], &cohort[++k]);
        }
    }
    cohorts->count = kept;
}

static void fire(qn_wald_cohorts *cohorts) {
    const qn_histograms bins = cohorts->bins;
    double activity = 0;
    double excess = 0;
    for (uint32_t k = 0; k < cohorts->count; k++) {
        qn_wald_cohort *cohort = &cohorts->cohort[k];
        const double p = qn_hazard_at(&cohorts->hazard, cohort->charge);
        activity += cohort->share * p;
        excess += cohort->excess * p * p;
        if (bins.interval_bins > 0) {
            cohorts->intervals[qn_interval_bin(bins, cohorts->step - cohort->born)] +=
                cohort->spiked * p;
        }
        cohort->share *= 1 - p;
        cohort->spiked *= 1 - p;
        cohort->excess *= (1 - p) * (1 - p);
    }
    /* Rounding must not carry a saturated network past 1, or its variance below 0. */
    cohorts->activity = activity < NOTHING ? 0 : fmin(activity, 1);
    cohorts->variance = fmax(cohorts->activity + excess, 0);
}

/* Adds the new spikes to every charge, and drops the cohorts that are spent or equal. */
static void recharge(qn_wald_cohorts *cohorts) {
    const double activity = cohorts->activity;
    const double leak = cohorts->leak;
    const double spent = fmax(SPENT * activity, NOTHING);
    qn_wald_cohort *cohort = cohorts->cohort;
    uint32_t kept = 0;
    for (uint32_t k = 0; k < cohorts->count; k++) {
        qn_wald_cohort next = cohort[k];
        if (next.share < spent) {
            continue;
        }
        next.charge = (next.charge < NOTHING ? 0 : leak * next.charge) + activity;
        if (kept > 0 && cohort[kept - 1].charge - next.charge <= EQUAL * next.charge &&
            is_old(cohorts, &next)) {
            absorb(&cohort[kept - 1], &next);
        } else {
            cohort[kept++] = next;
        }
    }
    cohorts->count = kept;
}

void qn_wald_cohorts_step(qn_wald_cohorts *cohorts) {
    cohorts->step++;
    fire(cohorts);
    recharge(cohorts);
    if (cohorts->count == cohorts->room) {
        thin_out(cohorts);
    }
    const double x = cohorts->activity;
    if (x > 0) {
        cohorts->cohort[cohorts->count++] = (qn_wald_cohort){.charge = x,
                                                             .share = x,
                                                             .spiked = x,
                                                             .excess = cohorts->variance - x,
                                                             .born = cohorts->step};
    }
}
