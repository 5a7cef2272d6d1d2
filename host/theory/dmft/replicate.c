#include "host/theory/dmft/replicate.h"

#include "host/base/error.h"

/* Running sums across samples, which a compiler can take together. */
#define PARTIAL_SUMS 16

static size_t triangle(uint32_t rows) {
    return (size_t)rows * (rows + 1) / 2;
}

size_t qn_result_bytes(const qn_sampling *plan) {
    return (plan->batch.steps + 1) * sizeof(qn_outcome) + triangle(plan->times) * sizeof(double);
}

double *qn_result_two_time(const qn_sampling *plan, qn_outcome *result, uint32_t a, uint32_t b) {
    return (double *)(result + plan->batch.steps + 1) + (a > b ? triangle(a) + b : triangle(b) + a);
}

/* The replicates of one batch, under way. */
typedef struct sampler {
    const qn_sampling *plan;
    const qn_replicate_job *job;
    void *engine;
    qn_batch batch;
    uint32_t variables; /* that the measures need */
    void *snapshots;    /* of the start */
    float *state;       /* [lane][variable][sample] */
    uint8_t *spikes;    /* [lane][sample] */
    float *measures;    /* [replicate][time, and one for the steps after the last][sample] */
} sampler;

static void lay_out(sampler *self, qn_arena *arena) {
    const qn_batch *batch = &self->batch;
    const double samples = (double)qn_batch_lanes(batch) * batch->graph.neurons;
    const uint32_t times = self->plan->times;
    self->variables = times > 0 ? qn_rules[batch->rule]->variables : 0;
    self->state = qn_arena_take(arena, samples * self->variables, sizeof *self->state);
    self->spikes = qn_arena_take(arena, samples, sizeof *self->spikes);
    self->measures = qn_arena_take(arena, (double)batch->networks * batch->graph.neurons,
                                   (times + (times > 0)) * sizeof *self->measures);
    self->snapshots = qn_arena_take(arena, batch->networks, qn_snapshot_bytes(batch));
}

double qn_replicate_working_bytes(const qn_sampling *plan) {
    sampler self = {plan, .batch = plan->batch};
    qn_arena sizes = {0};
    self.batch.networks = 1;
    lay_out(&self, &sizes);
    return sizes.used;
}

static qn_outcome *result_of(const sampler *self, uint32_t replicate) {
    const size_t place = self->batch.first_network + replicate - self->job->first;
    return (qn_outcome *)((char *)self->job->results + place * qn_result_bytes(self->plan));
}

static float *measures_at(const sampler *self, size_t replicate, size_t time) {
    return self->measures +
           (replicate * (self->plan->times + 1) + time) * self->batch.graph.neurons;
}

/* The strata set the first spikes, so the back end starts from snapshots of step 0. */
static qn_status start(const sampler *self, qn_error *error) {
    const qn_batch *batch = &self->batch;
    const size_t samples = batch->graph.neurons;
    memset(self->snapshots, 0, batch->networks * qn_snapshot_bytes(batch));
    for (size_t place = 0; place < qn_batch_lanes(batch) * batch->strata->count; place++) {
        const size_t lane = place / batch->strata->count;
        const size_t twin = lane % batch->replicas;
        const qn_stratum *stratum = &batch->strata->of[place % batch->strata->count];
        const qn_stratum_kind *kind = &self->plan->kinds[place % batch->strata->count];
        const qn_snapshot snapshot = qn_snapshot_of(batch, self->snapshots, lane / batch->replicas);
        float state[QN_MAX_VARIABLES] = {0};
        qn_rules[batch->rule]->start(&batch->dynamics->population[stratum->population].parameters,
                                     state);
        for (size_t v = 0; v < qn_rules[batch->rule]->variables; v++) {
            for (size_t i = stratum->first; i < stratum->end; i++) {
                snapshot.state[(twin * qn_batch_variables(batch) + v) * samples + i] = state[v];
            }
        }
        memset(snapshot.spikes + twin * samples + stratum->first, (int)(kind->starts >> twin & 1),
               stratum->end - stratum->first);
    }
    return self->job->backend->begin(self->engine, batch, 1, self->snapshots, error);
}

/* Of a tile's values, or with `b` of their products. */
QN_INLINE double tile_sum(const float *a, const float *b) {
    double sums[PARTIAL_SUMS] = {0};
    for (size_t i = 0; i < QN_TILE; i += PARTIAL_SUMS) {
        for (size_t k = 0; k < PARTIAL_SUMS; k++) {
            sums[k] += (double)a[i + k] * (b != NULL ? (double)b[i + k] : 1);
        }
    }
    double sum = 0;
    for (size_t k = 0; k < PARTIAL_SUMS; k++) {
        sum += sums[k];
    }
    return sum;
}

/* Of one of a tile's samples, in a mean over all neurons. */
static double weight_at(const qn_sampling *plan, uint32_t first) {
    const qn_stratum *stratum = qn_stratum_of(&plan->strata, first);
    return plan->fraction[stratum->population] * plan->kinds[stratum - plan->strata.of].share /
           (stratum->end - stratum->first);
}

/* Of twin 0. Each step overwrites the next time of the grid, until that time's own step has come.
 */
static void add_measures(const sampler *self, uint32_t replicate, uint32_t step,
                         double means[QN_MEASURES]) {
    const uint32_t samples = self->batch.graph.neurons;
    float *state =
        self->state + (size_t)replicate * self->batch.replicas * self->variables * samples;
    float *kept = measures_at(self, replicate, qn_ceil_div(step, self->plan->stride));
    for (uint32_t first = 0; first < samples; first += QN_TILE) {
        _Alignas(64) float measures[QN_MEASURES][QN_CPU_PIECE];
        qn_cpu_rule_loops(QN_CPU_PORTABLE, self->batch.rule)
            ->measure(
                &(qn_neurons){.count = QN_TILE, .state = state + first, .variable_stride = samples},
                measures);
        for (size_t k = 0; k < QN_MEASURES; k++) {
            means[k] += weight_at(self->plan, first) * tile_sum(measures[k], NULL);
        }
        memcpy(kept + first, measures[0], QN_TILE * sizeof *kept);
    }
}

/* The shares of a stratum in which both twins spike, and in which only one does. */
typedef struct spiking_shares {
    double both, one;
} spiking_shares;

/* A replicate without a twin is its own. */
static spiking_shares shares_of(const qn_stratum *stratum, const uint8_t *spikes,
                                const uint8_t *twin) {
    uint32_t both = 0;
    uint32_t one = 0;
    for (size_t first = stratum->first; first < stratum->end; first += QN_TILE / 4) {
        uint8_t few_both = 0;
        uint8_t few_one = 0;
        for (size_t i = 0; i < QN_TILE / 4; i++) {
            few_both += spikes[first + i] & twin[first + i];
            few_one += spikes[first + i] ^ twin[first + i];
        }
        both += few_both;
        one += few_one;
    }
    const double size = stratum->end - stratum->first;
    return (spiking_shares){both / size, one / size};
}

/* Fills the step's outcome, and says in the next one whether that rests on a random draw. */
static void observe(const sampler *self, uint32_t replicate, uint32_t step) {
    const qn_sampling *plan = self->plan;
    const qn_batch *batch = &self->batch;
    const uint8_t *spikes =
        self->spikes + (size_t)replicate * batch->replicas * batch->graph.neurons;
    const uint8_t *twin = spikes + (size_t)(batch->replicas - 1) * batch->graph.neurons;
    qn_outcome *outcome = result_of(self, replicate) + step;
    bool random_field = false;
    for (uint32_t k = 0; k < plan->strata.count; k++) {
        const qn_stratum *stratum = &plan->strata.of[k];
        const uint32_t p = stratum->population;
        const spiking_shares shares = shares_of(stratum, spikes, twin);
        const double activity = plan->kinds[k].share * (shares.both + shares.one / 2);
        outcome->column[QN_OUTCOME_POPULATIONS + p] += activity;
        outcome->column[QN_OUTCOME_ACTIVITY] += plan->fraction[p] * activity;
        outcome->column[QN_OUTCOME_DISTANCE] +=
            plan->fraction[p] * plan->kinds[k].share * shares.one;
        random_field |= activity * stratum->weight > 0 &&
                        qn_has_spread(batch->dynamics, batch->graph.populations, p);
    }
    if (plan->times > 0) {
        add_measures(self, replicate, step, outcome->column + QN_OUTCOME_MEASURES);
    }
    if (step < batch->steps) {
        const bool dead =
            outcome->column[QN_OUTCOME_ACTIVITY] == 0 && step >= batch->dynamics->absorbing_from;
        outcome[1].sampled =
            outcome->sampled || random_field || (!dead && qn_sampling_has_chance(plan));
    }
}

static qn_status find_two_time(const sampler *self, uint32_t replicate, qn_error *error) {
    for (uint32_t a = 0; a < self->plan->times; a++) {
        QN_TRY(qn_theory_poll(self->job->setup.stop, error));
        for (uint32_t b = 0; b <= a; b++) {
            double *mean = qn_result_two_time(self->plan, result_of(self, replicate), a, b);
            for (uint32_t first = 0; first < self->batch.graph.neurons; first += QN_TILE) {
                *mean += weight_at(self->plan, first) *
                         tile_sum(measures_at(self, replicate, a) + first,
                                  measures_at(self, replicate, b) + first);
            }
        }
    }
    return QN_OK;
}

/* The back end's own activity is unweighted, and goes unused. */
static qn_status sample_batch(const sampler *self, qn_error *error) {
    const qn_backend *backend = self->job->backend;
    uint32_t activity[QN_REPLICATES * QN_MAX_CHANNELS];
    double reals[QN_REPLICATES * QN_MEASURES];
    qn_slice slice = {1, activity, .reals = reals};
    QN_TRY(start(self, error));
    for (uint32_t step = 0; step <= self->batch.steps; step++) {
        if (!slice.dead) {
            QN_TRY(step > 0 ? backend->advance(self->engine, &slice, error) : QN_OK);
            QN_TRY(qn_theory_poll(self->job->setup.stop, error));
            QN_TRY(backend->read(self->engine, self->variables, self->state, self->spikes, error));
        }
        for (uint32_t replicate = 0; replicate < self->batch.networks; replicate++) {
            observe(self, replicate, step);
        }
    }
    for (uint32_t replicate = 0; replicate < self->batch.networks; replicate++) {
        QN_TRY(find_two_time(self, replicate, error));
    }
    return QN_OK;
}

static qn_status sample_batches(sampler *self, qn_arena *arena, qn_error *error) {
    const qn_replicate_job *job = self->job;
    const uint32_t most = job->backend->requirements(&self->batch).networks;
    for (uint32_t done = 0; done < job->count; done += most) {
        qn_arena sizes = {0};
        self->batch.first_network = job->first + done;
        self->batch.networks = (uint32_t)qn_min(most, job->count - done);
        lay_out(self, &sizes);
        QN_TRY(qn_arena_reserve(arena, &sizes, error));
        lay_out(self, arena);
        QN_TRY(sample_batch(self, error));
    }
    return QN_OK;
}

qn_status qn_replicates_sample(const qn_sampling *plan, const qn_replicate_job *job,
                               qn_error *error) {
    sampler self = {plan, job, .batch = plan->batch};
    qn_arena arena = {0};
    memset(job->results, 0, job->count * qn_result_bytes(plan));
    QN_TRY(job->backend->open(&job->setup, &self.engine, error));
    const qn_status status = sample_batches(&self, &arena, error);
    job->backend->close(self.engine);
    qn_arena_free(&arena);
    return status == QN_NO_MEMORY
               ? qn_fail_memory(error, "dmft; lower theory_samples or theory_steps")
               : status;
}
