/* Twins are interchangeable, so half the sum and half the difference of their fields are
 * independent processes, driven by half the sum and half the difference of their spikes. These
 * *modes* have a factor each. A network without a twin has mode 0 alone.
 *
 * A factor asks for the covariance only with the steps that gave it a column. So the spikes of a
 * step are *kept* only if some factor grew, and no more steps are kept than the samples can span.
 */
#include "host/theory/dmft/replicate.h"

#include <stdlib.h>

#include "host/theory/dmft/factor.h"

/* The lengths of a replicate's arrays. */
typedef struct extents {
    uint32_t rank; /* the most that a factor can have */
    size_t slots;  /* the kept steps, and the latest */
    size_t times;  /* of the two-time grid, and one for the steps after its last */
    size_t tiles;  /* of all twins */
    size_t tile_bytes;
} extents;

struct qn_replicate {
    const qn_sampling *plan;
    extents size;
    uint32_t index;
    uint32_t step; /* the latest that has spikes */
    uint32_t kept; /* steps before it, and so its slot */
    bool sampled;
    char *tiles;            /* [tile][twin] */
    qn_tile_spikes *spikes; /* [slot][twin][tile] */
    qn_pairs *draws;        /* [tile][mode][column of the factor] */
    double *products;       /* [population][mode][slot]: the mean of that step's times the latest */
    double *covariance;     /* [slot] */
    qn_samples *measures;   /* [time][tile]: twin 0's first measure */
    qn_old_factor factor[QN_MAX_POPULATIONS][QN_MAX_TWINS]; /* [target][mode] */
};

static extents extents_of(const qn_sampling *plan) {
    const uint64_t rank = plan->spread ? qn_min(plan->steps, plan->tiles * (uint64_t)QN_TILE) : 0;
    return (extents){.rank = (uint32_t)rank,
                     .slots = qn_min(plan->steps, rank * plan->populations * plan->twins) + 1,
                     .times = plan->measured ? plan->steps / plan->stride + 2 : 0,
                     .tiles = (size_t)plan->tiles * plan->twins,
                     .tile_bytes = qn_tile_bytes(plan->rule->rule, plan->rule->past_rows)};
}

double qn_replicate_bytes(const qn_sampling *plan) {
    const extents size = extents_of(plan);
    const size_t tile = size.tile_bytes + size.slots * sizeof(qn_tile_spikes) +
                        size.rank * sizeof(qn_pairs) + size.times * sizeof(qn_samples);
    const double factor = qn_factor_bytes(size.rank) + (double)(2 * size.slots * sizeof(double));
    return (double)size.tiles * (double)tile + plan->populations * plan->twins * factor;
}

/* Room for one at least, so that NULL means failure. */
static void *aligned(size_t count, size_t bytes) {
    return aligned_alloc(_Alignof(qn_samples), qn_max(count, 1) * bytes);
}

qn_replicate *qn_replicate_new(const qn_sampling *plan) {
    qn_replicate *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return NULL;
    }
    const extents size = extents_of(plan);
    self->plan = plan;
    self->size = size;
    self->tiles = aligned(size.tiles, size.tile_bytes);
    self->spikes = aligned(size.slots * size.tiles, sizeof *self->spikes);
    self->draws = aligned(size.tiles * size.rank, sizeof *self->draws);
    self->products = malloc(size.slots * plan->populations * plan->twins * sizeof *self->products);
    self->covariance = malloc(size.slots * sizeof *self->covariance);
    self->measures = aligned(size.times * plan->tiles, sizeof *self->measures);
    bool made = self->tiles && self->spikes && self->draws && self->products && self->covariance &&
                self->measures;
    for (uint32_t k = 0; k < plan->populations * plan->twins && made; k++) {
        made = qn_factor_make(&self->factor[k / plan->twins][k % plan->twins], size.rank);
    }
    if (!made) {
        qn_replicate_free(self);
        return NULL;
    }
    return self;
}

void qn_replicate_free(qn_replicate *self) {
    if (self == NULL) {
        return;
    }
    for (uint32_t k = 0; k < QN_MAX_POPULATIONS * QN_MAX_TWINS; k++) {
        qn_factor_free(&self->factor[k / QN_MAX_TWINS][k % QN_MAX_TWINS]);
    }
    free(self->tiles);
    free(self->spikes);
    free(self->draws);
    free(self->products);
    free(self->covariance);
    free(self->measures);
    free(self);
}

static qn_tile *tile_at(const qn_replicate *self, uint32_t tile, uint32_t twin) {
    return (qn_tile *)(self->tiles +
                       ((size_t)tile * self->plan->twins + twin) * self->size.tile_bytes);
}

static qn_tile_spikes *spikes_at(const qn_replicate *self, uint32_t slot, uint32_t twin) {
    return self->spikes + ((size_t)slot * self->plan->twins + twin) * self->plan->tiles;
}

static double *products_of(const qn_replicate *self, uint32_t population, uint32_t mode) {
    return self->products + (population * self->plan->twins + mode) * self->size.slots;
}

static qn_samples *measures_at(const qn_replicate *self, size_t time) {
    return self->measures + time * self->plan->tiles;
}

/* The streams of a step: each of these, for each mode or twin. */
typedef enum stream_kind {
    FIELD,
    NOISE,
    CHANCE
} stream_kind;

static qn_stream stream_of(const qn_replicate *self, stream_kind kind, uint32_t which) {
    return qn_stream_of(self->plan->seed, QN_DRAW_THEORY, self->index, kind * QN_MAX_TWINS + which,
                        self->step);
}

static void start(qn_replicate *self, uint32_t index) {
    const qn_sampling *plan = self->plan;
    self->index = index;
    self->step = self->kept = 0;
    self->sampled = false;
    for (const qn_old_stratum *s = plan->stratum; s < plan->stratum + plan->strata; s++) {
        for (uint32_t twin = 0; twin < plan->twins; twin++) {
            self->factor[s->population][twin].rank = 0;
            for (uint32_t tile = s->first; tile < s->first + s->tiles; tile++) {
                qn_tile_start(&plan->rule[s->population], s->starts >> twin & 1,
                              tile_at(self, tile, twin), spikes_at(self, 0, twin) + tile);
            }
        }
    }
}

/* A stratum's mean of each mode at the latest step, times the same in a slot. The counts are
 * combined as integers, so twins that have merged leave no rounding in mode 1. */
static void multiply(const qn_replicate *self, const qn_old_stratum *stratum, uint32_t slot,
                     double means[QN_MAX_TWINS]) {
    const qn_sampling *plan = self->plan;
    const uint32_t pairs = plan->twins * plan->twins;
    int64_t counts[QN_MAX_TWINS] = {0};
    for (uint32_t pair = 0; pair < pairs; pair++) {
        const uint32_t a = pair / 2;
        const uint32_t b = pair % 2;
        const int64_t both =
            plan->kernels->overlap(spikes_at(self, self->kept, a) + stratum->first,
                                   spikes_at(self, slot, b) + stratum->first, stratum->tiles);
        counts[0] += both;
        counts[1] += a == b ? both : -both;
    }
    for (uint32_t mode = 0; mode < plan->twins; mode++) {
        means[mode] = (double)counts[mode] / ((double)stratum->tiles * QN_TILE * pairs);
    }
}

static void find_products(qn_replicate *self) {
    const qn_sampling *plan = self->plan;
    for (uint32_t k = 0; k < plan->populations * plan->twins; k++) {
        memset(products_of(self, k / plan->twins, k % plan->twins), 0,
               (self->kept + 1) * sizeof *self->products);
    }
    for (const qn_old_stratum *s = plan->stratum; s < plan->stratum + plan->strata; s++) {
        for (uint32_t slot = 0; slot <= self->kept && s->sent > 0; slot++) {
            double means[QN_MAX_TWINS];
            multiply(self, s, slot, means);
            for (uint32_t mode = 0; mode < plan->twins; mode++) {
                products_of(self, s->population, mode)[slot] += s->sent * means[mode];
            }
        }
    }
}

/* The weight of one of a stratum's samples in a mean over all neurons. */
static double weight_of(const qn_sampling *plan, const qn_old_stratum *stratum) {
    return plan->fraction[stratum->population] * stratum->share / stratum->tiles / QN_TILE;
}

/* Each step overwrites the next time of the grid, until that time's own step has come. */
static void add_measures(qn_replicate *self, double means[QN_MEASURES]) {
    const qn_sampling *plan = self->plan;
    qn_samples *first = measures_at(self, qn_ceil_div(self->step, plan->stride));
    for (const qn_old_stratum *s = plan->stratum; s < plan->stratum + plan->strata; s++) {
        double sums[QN_MEASURES] = {0};
        for (uint32_t tile = s->first; tile < s->first + s->tiles; tile++) {
            plan->kernels->measure(plan->rule->rule, tile_at(self, tile, 0), first + tile, sums);
        }
        for (size_t k = 0; k < QN_MEASURES; k++) {
            means[k] += weight_of(plan, s) * sums[k];
        }
    }
}

static qn_outcome observe(qn_replicate *self) {
    const qn_sampling *plan = self->plan;
    double squares[QN_MAX_POPULATIONS][QN_MAX_TWINS] = {{0}};
    for (const qn_old_stratum *s = plan->stratum; s < plan->stratum + plan->strata; s++) {
        double means[QN_MAX_TWINS];
        multiply(self, s, self->kept, means);
        for (uint32_t mode = 0; mode < plan->twins; mode++) {
            squares[s->population][mode] += s->share * means[mode];
        }
    }
    qn_outcome outcome = {.sampled = self->sampled};
    for (uint32_t p = 0; p < plan->populations; p++) {
        /* A spike is its own square, and the squares of the modes add up to the twins' mean. */
        const double activity = squares[p][0] + squares[p][1];
        outcome.column[QN_OUTCOME_POPULATIONS + p] = activity;
        outcome.column[QN_OUTCOME_ACTIVITY] += plan->fraction[p] * activity;
        outcome.column[QN_OUTCOME_DISTANCE] += plan->fraction[p] * 4 * squares[p][1];
    }
    if (plan->measured) {
        add_measures(self, outcome.column + QN_OUTCOME_MEASURES);
    }
    return outcome;
}

/* The next field of one population. */
typedef struct next_field {
    float mean;
    uint32_t columns[QN_MAX_TWINS]; /* the draws that each mode is made of */
    bool fresh[QN_MAX_TWINS];       /* whether the last of them is new */
} next_field;

static next_field extend_field(qn_replicate *self, uint32_t target) {
    const qn_sampling *plan = self->plan;
    const qn_field_law *from = plan->field[target];
    double mean = 0;
    for (uint32_t source = 0; source < plan->populations; source++) {
        const double apart = plan->twins == 2 ? products_of(self, source, 1)[self->kept] : 0;
        mean += from[source].mean * (products_of(self, source, 0)[self->kept] + apart);
    }
    next_field next = {.mean = (float)mean};
    for (uint32_t mode = 0; mode < plan->twins; mode++) {
        memset(self->covariance, 0, (self->kept + 1) * sizeof *self->covariance);
        for (uint32_t source = 0; source < plan->populations; source++) {
            const double *products = products_of(self, source, mode);
            for (uint32_t slot = 0; slot <= self->kept; slot++) {
                self->covariance[slot] +=
                    (from[source].variance + from[source].dilution) * products[slot];
            }
        }
        if (self->covariance[self->kept] > 0) {
            qn_old_factor *factor = &self->factor[target][mode];
            next.fresh[mode] = qn_old_extend(factor, self->covariance, self->kept);
            next.columns[mode] = factor->rank;
        }
    }
    return next;
}

static void step_tile(qn_replicate *self, uint32_t population, const next_field *next,
                      uint32_t tile) {
    const qn_sampling *plan = self->plan;
    const qn_tile_kernels *kernels = plan->kernels;
    qn_tile_drive drive[QN_MAX_TWINS];
    for (uint32_t mode = 0; mode < plan->twins; mode++) {
        qn_pairs *draws = self->draws + ((size_t)tile * plan->twins + mode) * self->size.rank;
        if (next->fresh[mode]) {
            kernels->draw(stream_of(self, FIELD, mode), tile, &draws[next->columns[mode] - 1]);
        }
        kernels->combine(self->factor[population][mode].row, draws, next->columns[mode],
                         &drive[mode].field);
    }
    for (size_t i = 0; plan->twins == 2 && i < QN_TILE_PAIRS; i++) {
        const float common = drive[0].field.at[i];
        drive[0].field.at[i] = common + drive[1].field.at[i];
        drive[1].field.at[i] = common - drive[1].field.at[i];
    }
    for (uint32_t twin = 0; twin < plan->twins; twin++) {
        drive[twin].mean = next->mean;
        drive[twin].step = self->step + 1;
        drive[twin].noisy = plan->noisy;
        if (plan->noisy) {
            kernels->words(stream_of(self, NOISE, twin), tile, drive[twin].noise);
        }
        if (plan->chancy) {
            kernels->words(stream_of(self, CHANCE, twin), tile, drive[twin].chance);
        }
        kernels->step(&plan->rule[population], &drive[twin], tile_at(self, tile, twin),
                      spikes_at(self, self->kept, twin) + tile);
    }
}

/* A silent step makes no field, and so needs neither products nor a factor. */
static void advance(qn_replicate *self, bool silent) {
    static const next_field none;
    const qn_sampling *plan = self->plan;
    next_field next[QN_MAX_POPULATIONS] = {{0}};
    bool grew = false;
    if (!silent) {
        find_products(self);
        for (uint32_t target = 0; target < plan->populations; target++) {
            next[target] = extend_field(self, target);
            grew |= next[target].fresh[0] || next[target].fresh[1];
        }
    }
    self->kept += grew;
    for (const qn_old_stratum *s = plan->stratum; s < plan->stratum + plan->strata; s++) {
        for (uint32_t tile = s->first; tile < s->first + s->tiles; tile++) {
            step_tile(self, s->population, s->receives ? &next[s->population] : &none, tile);
        }
    }
    self->sampled |= grew || plan->noisy || plan->chancy;
    self->step++;
}

bool qn_replicate_solve(qn_replicate *self, uint32_t index, const qn_stop *stop,
                        qn_outcome *outcomes) {
    start(self, index);
    outcomes[0] = observe(self);
    for (uint32_t step = 0; step < self->plan->steps; step++) {
        if (qn_stop_raised(stop)) {
            return false;
        }
        const bool silent = outcomes[step].column[QN_OUTCOME_ACTIVITY] == 0;
        if (silent && step >= self->plan->silent_from) {
            outcomes[step + 1] = outcomes[step];
        } else {
            advance(self, silent);
            outcomes[step + 1] = observe(self);
        }
    }
    return true;
}

double qn_replicate_two_time(const qn_replicate *self, uint32_t a, uint32_t b) {
    const qn_sampling *plan = self->plan;
    double mean = 0;
    for (const qn_old_stratum *s = plan->stratum; s < plan->stratum + plan->strata; s++) {
        for (uint32_t tile = s->first; tile < s->first + s->tiles; tile++) {
            mean += weight_of(plan, s) *
                    qn_samples_dot(measures_at(self, a) + tile, measures_at(self, b) + tile);
        }
    }
    return mean;
}
