#include "host/models/rounding.h"

#include <float.h>

#include "host/schema/law.h"

#define TOLERANCE 0.01

double qn_surplus(double input, double leak, double threshold) {
    const double surplus = input - leak * threshold;
    return fabs(surplus) > 2 * DBL_EPSILON * (fabs(input) + (leak > 0) * fabs(threshold)) ? surplus
                                                                                          : 0;
}

double qn_float_spacing(double value) {
    const float size = fabsf((float)value);
    return size - nextafterf(size, 0);
}

/* About the field that all neurons' spikes would give. */
static double largest_field(const qn_point *point, uint32_t population) {
    double field = 0;
    for (uint32_t source = 0; source < qn_study_populations(point->study); source++) {
        const qn_law law = qn_point_law(point, population, source);
        const double share = law.density * law.sources / law.size;
        field += fabs(law.mu) * share + law.phi * sqrt(share);
    }
    return field;
}

bool qn_point_has_field(const qn_point *point, uint32_t population) {
    return largest_field(point, population) > 0;
}

/* The steps over which errors add up before the leak has removed them. */
static double memory_of(double leak, double steps) {
    return leak > 0 ? fmin(steps, 1 / leak) : steps;
}

/* From the start to the threshold, if every step added `error` too. */
static double passage_steps(qn_drift drift, double error) {
    const double surplus = drift.surplus + error;
    const double span = drift.threshold - drift.start;
    if (surplus <= 0) {
        return drift.steps;
    }
    return fmin(drift.steps,
                drift.leak > 0 ? log1p(drift.leak * span / surplus) / drift.leak : span / surplus);
}

/* The leak changes the size of a step on the way, so its rounding goes both ways in turn. What is
 * left delays a spike as a constant error of spacing^2 / (8 surplus) would; this takes twice that.
 */
static double averaged_rounding(qn_drift drift, double spacing) {
    const double swept = drift.leak * (drift.threshold - drift.start);
    return drift.surplus > 0 && swept > 0
               ? spacing * fmin(0.5, spacing / 4 * (1 / drift.surplus + 1 / swept))
               : spacing / 2;
}

/* Whether the first spikes' random weights are sure to fire more. With a drift that ends at the
 * threshold, such a network never falls silent for long enough to get there. */
static bool starts_active(const qn_point *point, uint32_t population, qn_drift drift) {
    double mean = 0;
    double variance = 0;
    for (uint32_t source = 0; source < qn_study_populations(point->study); source++) {
        const qn_law law = qn_point_law(point, population, source);
        const double share =
            qn_point_start_share(point, source) * law.density * law.sources / law.size;
        mean += law.mu * share;
        variance += law.phi * law.phi * share;
    }
    const double gap = (1 - drift.leak) * (drift.threshold - drift.start) - mean;
    return variance > 0 &&
           qn_point_population_size(point, population) * erfc(gap / sqrt(2 * variance)) / 2 >= 20;
}

static bool moves_passage(const qn_point *point, uint32_t population, qn_drift drift,
                          double spacing) {
    if (drift.surplus <= 0 && (!drift.crosses || starts_active(point, population, drift))) {
        return false;
    }
    const double error = averaged_rounding(drift, spacing) + drift.bias;
    const double exact = passage_steps(drift, 0);
    return fmax(passage_steps(drift, -error) - exact, exact - passage_steps(drift, error)) >
           TOLERANCE * exact;
}

/* Of a step. Noise that spans a few floats makes its rounding go either way alike. */
static double worst_error(qn_drift drift, double spacing) {
    return drift.bias + (drift.dithers && drift.noise > 3 * spacing ? 0 : spacing / 2);
}

/* Four standard deviations from the threshold, a shift by a quarter of one changes the rate by a
 * factor e. Beyond six, the neuron never fires. */
static bool moves_rate(qn_drift drift, double spacing) {
    const double memory = memory_of(drift.leak, drift.steps);
    const double deviation = drift.noise * sqrt(memory / 2);
    const double beyond =
        drift.surplus * memory - (1 - drift.leak * memory) * (drift.threshold - drift.start);
    const double error = worst_error(drift, spacing);
    return beyond > -6 * deviation - error * memory &&
           error * memory > TOLERANCE * fmax(deviation / 4, drift.surplus * memory);
}

static bool moves_first_spike(const qn_point *point, uint32_t population, qn_drift drift) {
    const double spacing = qn_float_spacing(fmax(fabs(drift.threshold), fabs(drift.start)));
    const double span = drift.threshold - drift.start;
    if (span <= 0) {
        return false;
    }
    if (drift.noise > 0 ? moves_rate(drift, spacing)
                        : moves_passage(point, population, drift, spacing)) {
        return true;
    }
    /* A field can hold the potential anywhere. */
    const double change = fabs(drift.surplus) + drift.leak * span;
    return qn_point_has_field(point, population) &&
           fmin(worst_error(drift, spacing), change) * memory_of(drift.leak, drift.steps) >
               TOLERANCE * span;
}

bool qn_rounding_moves_spikes(const qn_point *point, uint32_t population, qn_drift drift) {
    qn_drift later = drift;
    later.start = drift.reset;
    return moves_first_spike(point, population, drift) ||
           (drift.reset != drift.start && moves_first_spike(point, population, later));
}

bool qn_rounding_moves_decay(const qn_point *point, double leak, double bias) {
    const double error = fmin(FLT_EPSILON / 2 + bias, leak);
    return error * memory_of(leak, qn_study_steps(point->study)) > TOLERANCE;
}

bool qn_rounding_loses_field(const qn_point *point, uint32_t population, double share,
                             double potential) {
    const double field = share * largest_field(point, population);
    const double error = fmin(qn_float_spacing(potential) / 2, field);
    return error > TOLERANCE * field &&
           error * qn_study_steps(point->study) > TOLERANCE * fabs(potential);
}
