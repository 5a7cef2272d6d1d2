#include "host/analysis/scaling/pool.h"

#include "host/base/error.h"
#include "host/schema/death.h"
#include "host/schema/law.h"
#include "host/schema/observable.h"

static qn_span span_of(const qn_pool *pool) {
    const qn_store *store = pool->ensemble.store;
    return qn_shard_span(qn_store_study(store), qn_store_contents(store)->shard);
}

static qn_resampler *resampler_for(qn_pool *pool, qn_seed seed) {
    for (size_t k = 0; k < qn_min(pool->resamplers, QN_KEPT_RESAMPLERS); k++) {
        if (memcmp(&pool->kept[k].seed, &seed, sizeof seed) == 0) {
            return &pool->kept[k];
        }
    }
    qn_resampler *oldest = &pool->kept[pool->resamplers++ % QN_KEPT_RESAMPLERS];
    qn_resampler_draw(oldest, seed, span_of(pool).networks);
    return oldest;
}

qn_status qn_pool_choose(qn_pool *pool, uint64_t point, qn_error *error) {
    pool->point = qn_study_point(qn_store_study(pool->ensemble.store), point);
    pool->horizon = qn_point_horizon(&pool->point);
    pool->alive_from = qn_point_alive_from(&pool->point);
    pool->resampler = resampler_for(pool, qn_point_seed(&pool->point));
    return qn_ensemble_choose(&pool->ensemble, point, error);
}

/* Follows a pass from one finished row to the next. */
typedef struct cursor {
    const qn_pool *pool;
    uint64_t origin; /* the point's first row */
    size_t range;
    uint64_t into;
} cursor;

static cursor cursor_of(const qn_pool *pool) {
    return (cursor){
        pool, qn_store_row(pool->ensemble.store, pool->point.index, span_of(pool).first_network)};
}

static uint32_t next_block(cursor *at) {
    const qn_range rows = at->pool->ensemble.rows.range[at->range];
    const uint64_t row = rows.first + at->into++;
    if (row + 1 == rows.end) {
        at->range++;
        at->into = 0;
    }
    return (uint32_t)((row - at->origin) % at->pool->resampler->blocks);
}

/* Sums are of spikes less the first network's, so that a tiny variance keeps its digits. */
typedef struct steady_sums {
    cursor at;
    uint64_t samples;
    bool real;
    double spikes; /* of the network being read */
    double origin, silent;
    qn_block_totals networks, sum, squares;
} steady_sums;

static void take_activity(void *context, const void *values, uint64_t offset, uint64_t count) {
    steady_sums *self = context;
    for (uint64_t i = 0; i < count; i++) {
        self->spikes +=
            self->real ? (double)((const float *)values)[i] : ((const uint32_t *)values)[i];
    }
    if (offset + count == self->samples) {
        const uint32_t block = next_block(&self->at);
        self->origin = isnan(self->origin) ? self->spikes : self->origin;
        const double excess = self->spikes - self->origin;
        self->networks.of[block]++;
        self->sum.of[block] += excess;
        self->squares.of[block] += excess * excess;
        self->silent += self->spikes == 0;
        self->spikes = 0;
    }
}

/* A resample of equal values must have no variance, whatever rounding leaves of their squares. */
static double variance_of(double networks, double sum, double squares) {
    const double about_mean = squares - sum * sum / networks;
    return (about_mean > 1e-13 * squares ? about_mean : 0) / (networks - 1);
}

static void estimate_activity(const qn_pool *pool, const steady_sums *sums, qn_measure *mean,
                              qn_measure *variance) {
    const double unit = (double)(sums->samples * qn_study_bin(pool->point.study)) *
                        qn_point_get(&pool->point, "neurons");
    qn_statistic networks;
    qn_statistic sum;
    qn_statistic squares;
    qn_resample(pool->resampler, &sums->networks, &networks);
    qn_resample(pool->resampler, &sums->sum, &sum);
    qn_resample(pool->resampler, &sums->squares, &squares);
    for (size_t s = 0; s < QN_SAMPLES; s++) {
        mean->statistic.in[s] = (sums->origin + sum.in[s] / networks.in[s]) / unit;
        variance->statistic.in[s] =
            log(variance_of(networks.in[s], sum.in[s], squares.in[s]) / (unit * unit));
    }
    const double n = networks.in[0];
    qn_measure_settle(mean, mean->statistic.in[0], false, n);
    qn_measure_settle(variance, n > 1 ? exp(variance->statistic.in[0]) : QN_NONE, true, n);
    if (mean->usable) {
        mean->estimate.low = fmax(mean->estimate.low, 0);
    }
}

qn_status qn_pool_activity(qn_pool *pool, qn_measure *mean, qn_measure *variance, double *silent,
                           qn_error *error) {
    const qn_study *study = pool->point.study;
    const qn_range part = {qn_study_steady_from(study), qn_study_samples(study)};
    steady_sums sums = {cursor_of(pool), part.end - part.first,
                        qn_study_observables(study).item->real, .origin = QN_NONE};
    const qn_pass pass = {"activity", sizeof(uint32_t), part.end, part, take_activity, &sums};
    QN_TRY(qn_ensemble_pass(&pool->ensemble, &pass, error));
    estimate_activity(pool, &sums, mean, variance);
    *silent = sums.silent / (double)pool->ensemble.rows.set;
    return QN_OK;
}

static bool survives(const void *lifetime, const qn_pool *pool) {
    return qn_time_lived(*(const int32_t *)lifetime, pool->alive_from) >= (int64_t)pool->horizon;
}

/* A tenth of the neurons in one step. A cascade of order N grows steeply from its threshold, so the
 * share matters little. */
static bool blows_up(const void *largest_cascade, const qn_pool *pool) {
    return 10 * (double)*(const uint64_t *)largest_cascade >= qn_point_get(&pool->point, "neurons");
}

const qn_binary_outcome qn_binary_outcomes[QN_BINARY_OUTCOMES] = {
    {"blowup", "largest_cascade", sizeof(uint64_t), blows_up},
    {"survival", "lifetime", sizeof(int32_t), survives}};

typedef struct outcome_pass {
    cursor at;
    const qn_binary_outcome *outcome;
    qn_block_totals networks, yes;
} outcome_pass;

static void take_outcome(void *context, const void *value, uint64_t offset, uint64_t count) {
    (void)offset;
    (void)count;
    outcome_pass *self = context;
    const uint32_t block = next_block(&self->at);
    self->networks.of[block]++;
    self->yes.of[block] += self->outcome->holds(value, self->at.pool);
}

qn_status qn_pool_outcomes(qn_pool *pool, const qn_binary_outcome *outcome,
                           qn_outcome_counts *counts, qn_error *error) {
    outcome_pass self = {cursor_of(pool), outcome};
    const qn_pass pass = {outcome->dataset, outcome->size, 1, {0, 1}, take_outcome, &self};
    QN_TRY(qn_ensemble_pass(&pool->ensemble, &pass, error));
    qn_resample(pool->resampler, &self.networks, &counts->networks);
    qn_resample(pool->resampler, &self.yes, &counts->yes);
    return QN_OK;
}

typedef struct lifetime_pass {
    cursor at;
    void *into; /* a qn_lifetime_totals or a qn_survival */
} lifetime_pass;

static void take_lifetime(void *context, int32_t lifetime) {
    lifetime_pass *self = context;
    qn_lifetimes_add(self->into, next_block(&self->at),
                     qn_time_lived(lifetime, self->at.pool->alive_from));
}

qn_status qn_pool_lifetimes(qn_pool *pool, qn_lifetime_totals *lifetimes, qn_error *error) {
    lifetime_pass self = {cursor_of(pool), lifetimes};
    *lifetimes = (qn_lifetime_totals){pool->horizon};
    return qn_ensemble_lifetimes(&pool->ensemble, take_lifetime, &self, NULL, error);
}

static void take_survivor(void *context, int32_t lifetime) {
    const lifetime_pass *self = context;
    qn_survival_add(self->into, qn_time_lived(lifetime, self->at.pool->alive_from));
}

qn_status qn_pool_survival(qn_pool *pool, qn_survival *curve, qn_error *error) {
    lifetime_pass self = {cursor_of(pool), curve};
    qn_survival_begin(curve, pool->horizon);
    return qn_ensemble_lifetimes(&pool->ensemble, take_survivor, &self, NULL, error);
}
