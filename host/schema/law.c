#include "host/schema/law.h"

#include "kernels/common/gaussian.h"

uint32_t qn_point_first_neuron(const qn_point *point, uint32_t population) {
    const double neurons = qn_point_get(point, "neurons");
    if (population == qn_study_populations(point->study)) {
        return (uint32_t)neurons;
    }
    double share = 0;
    for (uint32_t before = 0; before < population; before++) {
        share += qn_study_population_fraction(point->study, before);
    }
    return (uint32_t)fmin(round(share * neurons), neurons);
}

uint32_t qn_point_population_size(const qn_point *point, uint32_t population) {
    return qn_point_first_neuron(point, population + 1) - qn_point_first_neuron(point, population);
}

double qn_point_start_share(const qn_point *point, uint32_t population) {
    const double exactly = qn_point_get(point, "initial_spikes");
    return isnan(exactly) ? qn_point_get_in(point, population, "x0")
                          : exactly / qn_point_get(point, "neurons");
}

double qn_point_degree(const qn_point *point) {
    return qn_point_get(point, "degree") *
           pow(log(qn_point_get(point, "neurons")), qn_point_get(point, "degree_log_power"));
}

const char *qn_point_density_key(const qn_point *point) {
    return !isnan(qn_point_degree(point))       ? "degree"
           : qn_point_get(point, "density") < 1 ? "density"
                                                : "density_blocks";
}

double qn_point_possible_sources(const qn_point *point) {
    return qn_point_get(point, "neurons") - 1 + qn_study_get(point->study, "self_connections");
}

qn_law qn_point_law(const qn_point *point, uint32_t target, uint32_t source) {
    const qn_study *study = point->study;
    const double degree = qn_point_degree(point);
    const double sources = qn_point_population_size(point, source);
    const double density =
        isnan(degree) ? qn_point_get(point, "density") : degree / qn_point_possible_sources(point);
    return (qn_law){
        .density = density * qn_study_block(study, "density_blocks", target, source),
        .mu = qn_point_get(point, "mu") * qn_study_block(study, "mu_blocks", target, source),
        .phi = qn_point_get(point, "phi") * qn_study_block(study, "phi_blocks", target, source),
        .size = isnan(degree) ? sources : degree * (sources / qn_point_get(point, "neurons")),
        .sources = sources};
}

bool qn_point_uniform(const qn_point *point) {
    const uint32_t populations = qn_study_populations(point->study);
    for (uint32_t pair = 0; pair < populations * populations; pair++) {
        const qn_law law = qn_point_law(point, pair / populations, pair % populations);
        if (law.density > 0 && (law.phi > 0 || (law.density < 1 && law.mu != 0))) {
            return false;
        }
    }
    return true;
}

bool qn_study_is_analog(const qn_study *study) {
    return qn_rule_has(qn_study_rule(study), QN_ANALOG);
}

qn_method qn_study_method(const qn_study *study) {
    const qn_model *model = qn_study_model(study);
    return model->method != NULL ? model->method(study) : QN_NEURONS;
}

bool qn_study_keeps_series(const qn_study *study) {
    return ((unsigned)qn_study_get(study, "record") & QN_RECORD_TOTALS) == 0;
}

/* A key's time in whole steps, at least one. */
static double range_in_steps(const qn_study *study, const char *key, double default_value) {
    const double steps = qn_steps_in(study, qn_study_get(study, key));
    return isnan(steps) ? default_value : fmax(steps, 1);
}

/* The narrowest bins, of one whole width, of which at most `most` cover so many values. */
static void cover(double values, uint32_t most, uint32_t *bins, uint32_t *width) {
    *width = (uint32_t)qn_ceil_div((uint64_t)values, most);
    *bins = (uint32_t)qn_ceil_div((uint64_t)values, *width);
}

qn_histograms qn_study_histograms(const qn_study *study) {
    const unsigned record = (unsigned)qn_study_get(study, "record");
    const uint32_t steps = qn_study_steps(study);
    qn_histograms bins = {.rate_width = 1, .last_step = steps};
    if (record & QN_RECORD_INTERVALS) {
        const double longest = range_in_steps(study, "interval_max", QN_MAX_INTERVAL_BINS);
        cover(fmin(longest, steps), QN_MAX_INTERVAL_BINS, &bins.interval_bins,
              &bins.interval_width);
    }
    if (record & QN_RECORD_RATES) {
        const double spikes = round(qn_study_get(study, "rate_max") * qn_time_of(study, steps));
        const double most = isnan(spikes) ? steps : fmin(fmax(spikes, 1), steps);
        cover(most + 1, QN_MAX_RATE_BINS, &bins.rate_bins, &bins.rate_width);
    }
    if (record & QN_RECORD_AGES) {
        /* The age of steps + 1 stands for the neurons that never fired. */
        const double oldest = range_in_steps(study, "age_max", QN_MAX_AGE_BINS - 1);
        cover(fmin(oldest, steps + 1) + 1, QN_MAX_AGE_BINS, &bins.age_bins, &bins.age_width);
    }
    return bins;
}

static qn_block mix(uint64_t low, uint64_t high, qn_seed key) {
    const qn_block counter = {
        {(uint32_t)low, (uint32_t)(low >> 32), (uint32_t)high, (uint32_t)(high >> 32)}};
    return qn_philox(counter, key);
}

static qn_block hash_setting(const char *name, double value) {
    uint64_t text = 0xCBF29CE484222325ULL; /* FNV-1a */
    for (; *name != '\0'; name++) {
        text = (text ^ (unsigned char)*name) * 0x100000001B3ULL;
    }
    uint64_t bits = UINT64_MAX; /* none */
    if (!isnan(value)) {
        value += 0.0; /* -0 is 0 */
        memcpy(&bits, &value, sizeof bits);
    }
    return mix(text, bits, (qn_seed){{0, 0}});
}

/* Whether a key is swept, where it stands in the table, and keys left at their default all count
 * for nothing. So a point is the same alone and in a sweep, and new keys change no network. */
static qn_seed hash_values(const qn_point *point) {
    qn_seed hash = {{1, 0}};
    const qn_key *key;
    for (size_t k = 0; (key = qn_study_key(point->study, k)) != NULL; k++) {
        const double value = point->values[k];
        if (key->sweeps && value != key->default_value &&
            !(isnan(value) && isnan(key->default_value))) {
            const qn_block part = hash_setting(key->name, value);
            hash.word[0] ^= part.word[0];
            hash.word[1] ^= part.word[1];
        }
    }
    return hash;
}

qn_seed qn_point_seed(const qn_point *point) {
    const bool independent = qn_study_get(point->study, "independent") != 0;
    const qn_block block =
        mix(qn_study_seed(point->study), (uint64_t)qn_point_get(point, "neurons"),
            independent ? hash_values(point) : (qn_seed){{0, 0}});
    return (qn_seed){{block.word[0], block.word[1]}};
}

uint64_t qn_point_fingerprint(const qn_point *point) {
    const qn_block block = mix(qn_study_seed(point->study), 0, hash_values(point));
    return (uint64_t)block.word[1] << 32 | block.word[0];
}

void qn_point_dynamics(const qn_point *point, qn_dynamics *dynamics) {
    const uint32_t populations = qn_study_populations(point->study);
    const qn_model *model = qn_study_model(point->study);
    const double exactly = qn_point_get(point, "initial_spikes");
    memset(dynamics, 0, sizeof *dynamics);
    dynamics->initial_spikes = isnan(exactly) ? 0 : (uint32_t)exactly;
    for (uint32_t target = 0; target < populations; target++) {
        qn_population_dynamics *cell = &dynamics->population[target];
        if (isnan(exactly)) {
            cell->start_below = (uint64_t)round(ldexp(qn_point_start_share(point, target), 32));
        }
        for (uint32_t source = 0; source < populations; source++) {
            const qn_law law = qn_point_law(point, target, source);
            cell->from[source] =
                (qn_projection){.mu = (float)law.mu,
                                .size = (float)law.size,
                                .spread = (float)(law.phi / sqrt(law.size * QN_WEIGHT_VARIANCE))};
        }
        model->prepare(point, target, dynamics);
        const uint32_t absorbing_from =
            model->absorbing_from != NULL ? model->absorbing_from(point, target) : QN_NEVER;
        dynamics->absorbing_from = (uint32_t)qn_max(dynamics->absorbing_from, absorbing_from);
    }
}
