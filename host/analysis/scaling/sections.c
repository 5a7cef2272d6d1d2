#include "host/analysis/scaling/sections.h"
#include "host/schema/clock.h"

#include <stdlib.h>

#include "host/analysis/scaling/laws.h"
#include "host/analysis/summary.h"
#include "host/base/error.h"
#include "host/schema/law.h"
#include "host/theory/theory.h"

/* The slowest approach to a limit that is assumed when the data do not fix the exponent. A mean is
 * biased by no more than its fluctuations, but those grow at a transition. */
#define SLOWEST_BIAS (-0.5)
#define SLOWEST_SHIFT (-0.25)
/* With more of its networks silent, a size's mean mixes two states and follows no power of N. */
#define MOST_SILENT 0.01

static qn_store *store_of(const qn_bench *bench) {
    return bench->pool->ensemble.store;
}

static void begin(qn_bench *bench, const char *title, uint64_t setting, const char *along) {
    const qn_section section = {title, qn_study_point(qn_store_study(store_of(bench)), setting),
                                "neurons", along};
    qn_report_section(&bench->report, &section);
    for (uint64_t k = 0; k < bench->sizes.length; k++) {
        bench->first[k].neurons = bench->second[k].neurons = bench->sizes.notch[k].value;
    }
}

static qn_status choose_size(qn_bench *bench, uint64_t setting, uint64_t k, qn_error *error) {
    QN_TRY(qn_pool_choose(bench->pool, setting + bench->sizes.notch[k].offset, error));
    bench->networks[k] = bench->pool->ensemble.rows.set;
    return QN_OK;
}

static void report_sizes(qn_bench *bench, const char *stem, const char *first, const char *second) {
    for (uint64_t k = 0; k < bench->sizes.length; k++) {
        const qn_entry row[] = {qn_entry_of(stem, first, bench->first[k].finding),
                                qn_entry_of(stem, second, bench->second[k].finding)};
        qn_report_row(&bench->report, bench->sizes.notch[k].value, bench->networks[k], row, 2);
    }
}

/* A theory can depend on N, as through `initial_spikes`, so it is that of the largest size. */
static qn_status report_theories(qn_bench *bench, uint64_t setting, qn_error *error) {
    const qn_notch largest = bench->sizes.notch[bench->sizes.length - 1];
    const qn_theory *const *theories = qn_study_theories(qn_store_study(store_of(bench)));
    qn_steady steady;
    QN_TRY(qn_steady_state(store_of(bench), setting + largest.offset, &steady, error));
    for (size_t t = 0; theories[t] != NULL; t++) {
        qn_finding finding = qn_finding_of(steady.theory[t], QN_PLAIN);
        finding.low = finding.value - 2 * steady.theory_sem[t];
        finding.high = finding.value + 2 * steady.theory_sem[t];
        finding.smallest = finding.largest = largest.value;
        qn_report_fit(&bench->report, qn_entry_of("x_", theories[t]->name, finding));
    }
    return QN_OK;
}

/* A size that is mixed, or whose networks are all alike, rules out itself and all below it. */
static qn_status measure_activity(qn_bench *bench, uint64_t setting, uint64_t *clean_from,
                                  qn_error *error) {
    for (uint64_t k = 0; k < bench->sizes.length; k++) {
        double silent = 0;
        QN_TRY(choose_size(bench, setting, k, error));
        QN_TRY(qn_pool_activity(bench->pool, &bench->first[k], &bench->second[k], &silent, error));
        const qn_remark remark = bench->first[k].finding.remark;
        if (remark == QN_ALIKE || (remark == QN_PLAIN && silent > MOST_SILENT)) {
            *clean_from = k + 1;
        }
    }
    return QN_OK;
}

/* What can be said when the largest size with enough networks is ruled out. */
static qn_limit unfitted(const qn_measure *largest) {
    if (largest->finding.remark == QN_PLAIN) {
        return (qn_limit){qn_finding_of(QN_NONE, QN_SPLIT), qn_finding_of(QN_NONE, QN_SPLIT)};
    }
    qn_finding limit = qn_finding_of(largest->finding.value, QN_LARGEST_ALIKE);
    limit.smallest = limit.largest = largest->neurons;
    return (qn_limit){limit, qn_finding_of(QN_NONE, QN_FEW_SIZES)};
}

qn_status qn_section_activity(qn_bench *bench, uint64_t setting, qn_error *error) {
    uint64_t from = 0;
    begin(bench, "Steady activity", setting, NULL);
    QN_TRY(measure_activity(bench, setting, &from, error));
    uint64_t end = bench->sizes.length;
    while (end > from && !bench->first[end - 1].usable) {
        end--;
    }
    const qn_limit fit = from > 0 && end == from
                             ? unfitted(&bench->first[from - 1])
                             : qn_fit_limit(bench->first + from, end - from, SLOWEST_BIAS);
    const qn_finding variance = qn_fit_growth(bench->second + from, end - from, QN_POWER);
    report_sizes(bench, "x_", "steady", "variance");
    qn_report_fit(&bench->report, qn_entry_of("x_", "infinite", fit.limit));
    QN_TRY(report_theories(bench, setting, error));
    qn_report_fit(&bench->report, qn_entry_of("x_", "bias_exponent", fit.exponent));
    qn_report_fit(&bench->report, qn_entry_of("x_", "variance_exponent", variance));
    return qn_report_flush(&bench->report, error);
}

static qn_entry in_time(const char *suffix, qn_finding steps, double step_time) {
    steps.value *= step_time;
    steps.low *= step_time;
    steps.high *= step_time;
    return qn_entry_of("lifetime_", suffix, steps);
}

/* Prints the row at once, and leaves the mean lifetime in `second`. */
static qn_status report_lives(qn_bench *bench, uint64_t k, qn_error *error) {
    qn_pool *pool = bench->pool;
    qn_entry row[QN_OUTCOMES + 2];
    size_t count = 0;
    for (const qn_outcome *outcome = qn_outcomes; outcome < qn_outcomes + QN_OUTCOMES; outcome++) {
        if (qn_store_has(store_of(bench), outcome->dataset)) {
            qn_votes votes;
            QN_TRY(qn_pool_votes(pool, outcome, &votes, error));
            row[count++] = qn_entry_of(
                outcome->name, "", qn_finding_share(votes.yes.in[0], votes.networks.in[0], QN_Z95));
        }
    }
    qn_lives lives;
    QN_TRY(qn_pool_lives(pool, &lives, error));
    qn_lives_estimate(&lives, pool->resampler, qn_point_uniform(&pool->point), &bench->first[k],
                      &bench->second[k]);
    const double step_time = qn_study_dt(pool->point.study);
    row[count++] = in_time("restricted", bench->first[k].finding, step_time);
    row[count++] = in_time("mean", bench->second[k].finding, step_time);
    qn_report_row(&bench->report, bench->sizes.notch[k].value, bench->networks[k], row, count);
    return QN_OK;
}

/* Nearly any law fits a few close sizes, so of two rivals the one that needs fewer left out wins.
 */
static qn_finding unless_outdone(qn_finding law, qn_finding rival) {
    return rival.smallest < law.smallest ? qn_finding_of(QN_NONE, QN_OUTDONE) : law;
}

qn_status qn_section_lifetime(qn_bench *bench, uint64_t setting, qn_error *error) {
    const uint64_t sizes = bench->sizes.length;
    uint32_t horizon = UINT32_MAX; /* one for all sizes, so that they can be compared */
    for (uint64_t k = 0; k < sizes; k++) {
        const qn_point point =
            qn_study_point(qn_store_study(store_of(bench)), setting + bench->sizes.notch[k].offset);
        horizon = (uint32_t)qn_min(horizon, qn_point_horizon(&point));
    }
    qn_label title;
    (void)snprintf(title.text, sizeof title.text, "Life up to step %u", horizon);
    begin(bench, title.text, setting, NULL);
    for (uint64_t k = 0; k < sizes; k++) {
        QN_TRY(choose_size(bench, setting, k, error));
        bench->pool->horizon = horizon;
        QN_TRY(report_lives(bench, k, error));
    }
    const qn_finding power = qn_fit_growth(bench->second, sizes, QN_POWER);
    const qn_finding exponential = qn_fit_growth(bench->second, sizes, QN_EXPONENTIAL);
    qn_report_fit(&bench->report,
                  qn_entry_of("lifetime_", "exponent", unless_outdone(power, exponential)));
    qn_report_fit(&bench->report,
                  qn_entry_of("lifetime_", "rate", unless_outdone(exponential, power)));
    return qn_report_flush(&bench->report, error);
}

/* A size's `networks` are the fewest at any point of its curve. */
static qn_status measure_transitions(qn_bench *bench, uint64_t setting, const qn_rising *coupling,
                                     const qn_outcome *outcome, qn_votes *votes, qn_error *error) {
    for (uint64_t k = 0; k < bench->sizes.length; k++) {
        uint64_t fewest = UINT64_MAX;
        size_t count = 0;
        for (uint64_t c = 0; c < coupling->length; c++) {
            QN_TRY(choose_size(bench, setting + coupling->notch[c].offset, k, error));
            fewest = qn_min(fewest, bench->networks[k]);
            if (bench->networks[k] >= QN_LEAST_NETWORKS) {
                votes[count].at = coupling->notch[c].value;
                QN_TRY(qn_pool_votes(bench->pool, outcome, &votes[count++], error));
            }
        }
        bench->networks[k] = fewest;
        qn_fit_transition(votes, count, &bench->first[k], &bench->second[k]);
    }
    return QN_OK;
}

qn_status qn_section_transition(qn_bench *bench, uint64_t setting, const qn_rising *coupling,
                                const qn_outcome *outcome, qn_error *error) {
    qn_votes *votes = malloc(coupling->length * sizeof *votes);
    if (votes == NULL) {
        return qn_fail_memory(error, "the resamples");
    }
    begin(bench, "Transition", setting, coupling->key);
    const qn_status status = measure_transitions(bench, setting, coupling, outcome, votes, error);
    free(votes);
    QN_TRY(status);
    const qn_limit fit = qn_fit_limit(bench->first, bench->sizes.length, SLOWEST_SHIFT);
    const qn_finding width = qn_fit_growth(bench->second, bench->sizes.length, QN_POWER);
    report_sizes(bench, outcome->name, "_half", "_width");
    qn_report_fit(&bench->report, qn_entry_of(outcome->name, "_half_infinite", fit.limit));
    qn_report_fit(&bench->report, qn_entry_of(outcome->name, "_shift_exponent", fit.exponent));
    qn_report_fit(&bench->report, qn_entry_of(outcome->name, "_width_exponent", width));
    return qn_report_flush(&bench->report, error);
}

qn_status qn_section_curve(qn_bench *bench, uint64_t point, qn_error *error) {
    qn_pool *pool = bench->pool;
    qn_survival curve;
    QN_TRY(qn_pool_choose(pool, point, error));
    QN_TRY(qn_pool_survival(pool, &curve, error));
    qn_report_section(&bench->report, &(qn_section){"Survival", pool->point, "time"});
    const double step_time = qn_study_dt(pool->point.study);
    const uint64_t networks = pool->ensemble.rows.set;
    double alive = 0;
    for (size_t t = 0; t < curve.times; t++) {
        alive += curve.last[t];
    }
    for (size_t t = 0; t < curve.times; t++) {
        const qn_entry share =
            qn_entry_of("survival", "", qn_finding_share(alive, (double)networks, QN_Z95));
        qn_report_row(&bench->report, curve.step[t] * step_time, networks, &share, 1);
        alive -= curve.last[t];
    }
    return qn_report_flush(&bench->report, error);
}
