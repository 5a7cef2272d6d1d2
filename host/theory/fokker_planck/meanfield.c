/* The theory `meanfield` of the `diffusion` model: where the Fokker-Planck equation holds, how fine
 * its grid has to be, and its curves. */
#include "host/base/error.h"
#include "host/theory/field.h"
#include "host/theory/fokker_planck/threshold.h"
#include "host/theory/series.h"

/* Of qn_density_range: more would take too many cells. */
#define WIDEST_RANGE 300
/* In cells times steps: for choosing a level, and for finding the threshold. */
#define BUDGET 2e8
#define THRESHOLD_BUDGET 5e7
#define LEVELS 5
#define CHECKS 64
/* Differences between two levels: the aim, and the most that is stored if the aim is missed. The
 * finer one's error is about a third of the difference. */
#define CLOSE 2e-3
#define TOLERABLE 2e-2
/* Spikes per neuron that no difference has to be below. */
#define NEGLIGIBLE 1e-5
/* Synapses onto a neuron, with fewer of which a user is told that the theory is rough. */
#define ENOUGH 100

static const char *why_inapplicable(const qn_point *point) {
    if (qn_point_get(point, "phi") != 0) {
        return "phi is not 0, which gives each neuron an input of its own";
    }
    const qn_diffusion_system system = qn_diffusion_system_of(point);
    for (uint32_t c = 0; c < system.classes; c++) {
        const qn_neuron_class *kind = &system.of[c];
        if (!(qn_density_range(kind, system.duration) <= WIDEST_RANGE)) {
            return "noise spreads the potentials by under 1/300 of their range, too little to "
                   "resolve";
        }
        if (1 - kind->v0 < 1e-6) {
            return "v0 is within 1e-6 of the threshold, too near to resolve";
        }
    }
    return NULL;
}

static bool caveat(const qn_study *study, qn_error *message) {
    for (uint64_t index = 0; index < qn_study_points(study); index++) {
        const qn_point point = qn_study_point(study, index);
        const double synapses = qn_field_sparse_synapses(&point);
        if (synapses < ENOUGH && why_inapplicable(&point) == NULL) {
            qn_error_set(message,
                         "meanfield is the limit of many synapses; with %.3g onto a neuron, kicks "
                         "are uneven, and the network can differ widely from it near a blow-up",
                         synapses);
            return true;
        }
    }
    return false;
}

/* One level's solution, in brief. */
typedef struct level_summary {
    int level;
    qn_flow_outcome outcome;
    double end;
    uint32_t checks; /* evenly spaced times that it reached */
    double spikes[CHECKS][QN_MAX_CLASSES], rate[CHECKS][QN_MAX_CLASSES];
} level_summary;

static qn_status solve_level(const qn_diffusion_system *system, int level, qn_work_budget *budget,
                             level_summary *found, qn_error *error) {
    qn_flow flow;
    double spikes[QN_MAX_CLASSES] = {0};
    *found = (level_summary){level};
    const qn_status status = qn_flow_open(&flow, system, level, budget, error);
    while (status == QN_OK && found->checks < CHECKS &&
           qn_flow_advance(&flow, system->duration * (found->checks + 1) / CHECKS, spikes)) {
        for (uint32_t c = 0; c < system->classes; c++) {
            found->spikes[found->checks][c] = spikes[c];
            found->rate[found->checks][c] = flow.rate[c][0];
        }
        found->checks++;
    }
    found->outcome = flow.outcome;
    found->end = flow.time[0];
    qn_flow_close(&flow);
    return status;
}

/* How far a level can be trusted. */
typedef struct agreement {
    int level;
    double horizon;
    bool whole; /* it reaches the end or the blow-up */
} agreement;

/* Counts may differ by a share of the last one, and by a shift of that share of the time. */
static agreement compare(const qn_diffusion_system *system, const level_summary *coarse,
                         const level_summary *fine, double share) {
    agreement agreed = {fine->level};
    for (uint32_t k = 0; k < coarse->checks && k < fine->checks; k++) {
        const double time = system->duration * (k + 1) / CHECKS;
        for (uint32_t c = 0; c < system->classes; c++) {
            const double scale = fine->spikes[fine->checks - 1][c] + fine->rate[k][c] * time;
            if (fabs(fine->spikes[k][c] - coarse->spikes[k][c]) > share * (scale + NEGLIGIBLE)) {
                return agreed;
            }
        }
        agreed.horizon = time;
    }
    const bool whole = fine->outcome == coarse->outcome && fine->outcome != QN_ABANDONED &&
                       fabs(fine->end - coarse->end) <= share * fine->end;
    return whole ? (agreement){fine->level, fine->end, true} : agreed;
}

static qn_status choose_level(const qn_theory_job *job, const qn_diffusion_system *system,
                              agreement *best, qn_error *error) {
    level_summary summaries[2];
    qn_work_budget budget = {BUDGET, job->stop};
    *best = (agreement){0};
    QN_TRY(solve_level(system, 0, &budget, &summaries[0], error));
    for (int level = 1; level < LEVELS && budget.left > 0; level++) {
        const level_summary *coarse = &summaries[(level - 1) % 2];
        level_summary *fine = &summaries[level % 2];
        QN_TRY(solve_level(system, level, &budget, fine, error));
        const agreement rough = compare(system, coarse, fine, TOLERABLE);
        *best = rough.whole || (!best->whole && rough.horizon >= best->horizon) ? rough : *best;
        if (compare(system, coarse, fine, CLOSE).whole) {
            break;
        }
    }
    return qn_theory_poll(job->stop, error);
}

static qn_status add_sample(const qn_diffusion_system *system, const double *spikes,
                            qn_series *whole, qn_series *parts, qn_error *error) {
    const qn_point *point = whole->job->point;
    double means[QN_MAX_POPULATIONS] = {0};
    double sum = 0;
    for (uint32_t c = 0; c < system->classes; c++) {
        means[system->of[c].population] +=
            system->of[c].share * spikes[c] / qn_study_bin(point->study);
    }
    for (uint32_t p = 0; p < qn_study_populations(point->study); p++) {
        sum += means[p] * qn_point_population_size(point, p);
        QN_TRY(qn_series_add(parts, means[p], error));
    }
    return qn_series_add(whole, sum / qn_point_get(point, "neurons"), error);
}

static qn_status write_flow(const qn_theory_job *job, qn_flow *flow, agreement trusted,
                            qn_error *error) {
    const qn_study *study = job->point->study;
    qn_series whole = {.job = job, .curve = "x_meanfield"};
    qn_series parts = {.job = job, .curve = "population_meanfield"};
    for (uint64_t sample = 0; sample < qn_study_samples(study); sample++) {
        const double until = qn_time_of(study, sample * qn_study_bin(study));
        double spikes[QN_MAX_CLASSES] = {0};
        if (until > trusted.horizon || !qn_flow_advance(flow, until, spikes)) {
            break;
        }
        QN_TRY(add_sample(flow->system, spikes, &whole, &parts, error));
    }
    QN_TRY(qn_series_flush(&whole, error));
    QN_TRY(qn_series_flush(&parts, error));
    const bool blown = trusted.whole && trusted.horizon < flow->system->duration;
    return qn_theory_write(job, "blowup_time", 0, 1, &(double){blown ? trusted.horizon : QN_NONE},
                           error);
}

static qn_status solve(const qn_theory_job *job, qn_error *error) {
    const qn_diffusion_system system = qn_diffusion_system_of(job->point);
    agreement trusted;
    QN_TRY(choose_level(job, &system, &trusted, error));

    qn_flow flow;
    qn_work_budget budget = {BUDGET, job->stop};
    qn_status status = qn_flow_open(&flow, &system, trusted.level, &budget, error);
    status = status == QN_OK ? write_flow(job, &flow, trusted, error) : status;
    qn_flow_close(&flow);
    QN_TRY(status);

    double threshold;
    budget.left = THRESHOLD_BUDGET;
    QN_TRY(qn_blowup_threshold(&system, &budget, &threshold, error));
    QN_TRY(qn_theory_write(job, "blowup_mu", 0, 1, &threshold, error));
    return qn_theory_write(job, "blowup_mu_bound", 0, 1, &(double){qn_blowup_bound(&system)},
                           error);
}

static bool is_hard(const qn_study *study) {
    return !qn_diffusion_is_soft(study);
}

const qn_theory qn_theory_fokker_planck = {
    .name = "meanfield",
    .curves = {{"x_meanfield", "activity per neuron and step by the Fokker-Planck equation", "x"},
               {"population_meanfield", "the same for each population", "population"},
               {"blowup_time", "time at which the infinite network's rate diverges",
                .wanted = is_hard},
               {"blowup_mu", "least mu at which the infinite network blows up within the duration",
                .wanted = is_hard},
               {"blowup_mu_bound", "mu above which it is proven to blow up at some time",
                .wanted = is_hard}},
    .why_inapplicable = why_inapplicable,
    .caveat = caveat,
    .solve = solve};
