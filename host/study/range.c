#include "host/study/range.h"

#include <math.h>

#include "host/study/yaml/number.h"

/* Sums and differences of whole numbers below this are exact. */
#define EXACT 0x1p51
/* The last power of ten that a double holds exactly. */
#define MOST_DECIMALS 22
/* Few enough to hide the last bits of exp and log, in which C libraries differ. */
#define LOG_DIGITS 12
#define LINEAR_DIGITS 15
/* In steps: how far rounding may carry a value from `to`, or from 0. */
#define SLACK 1e-9

/* A range as whole numbers over one divisor. Dividing them rounds once, as reading a decimal does,
 * which is why three steps of 0.1 give the typed 0.3. */
typedef struct lattice {
    double first, last, stride, divisor;
} lattice;

static bool scales_exactly(double value, double power) {
    return fabs(value * power) < EXACT && round(value * power) / power == value;
}

static bool find_lattice(const qn_sweep_range *range, lattice *found) {
    double power = 1;
    for (int decimals = 0; decimals <= MOST_DECIMALS; decimals++) {
        if (scales_exactly(range->from, power) && scales_exactly(range->to, power) &&
            scales_exactly(range->step, power)) {
            const double from = round(range->from * power);
            const double to = round(range->to * power);
            if (range->step != 0) {
                *found = (lattice){from, to, round(range->step * power), power};
                return true;
            }
            const double gaps = range->count - 1;
            *found = (lattice){from * gaps, to * gaps, to - from, power * gaps};
            return fmax(fmax(fabs(from), fabs(to)), power) * gaps < EXACT;
        }
        power *= 10;
    }
    return false;
}

double qn_range_length(const qn_sweep_range *range) {
    lattice grid;
    if (range->step == 0) {
        return range->count;
    }
    if (find_lattice(range, &grid)) {
        return floor((grid.last - grid.first) / grid.stride) + 1;
    }
    return floor((range->to - range->from) / range->step + SLACK) + 1;
}

static double log_value(const qn_sweep_range *range, double index) {
    if (index == range->count - 1) {
        return range->to;
    }
    const double span = log(range->to) - log(range->from);
    return qn_round_to_digits(range->from * exp(span * index / (range->count - 1)), LOG_DIGITS);
}

/* For ends and steps with too many digits for a lattice. */
static double rounded_value(const qn_sweep_range *range, double index) {
    const double step =
        range->step != 0 ? range->step : (range->to - range->from) / (range->count - 1);
    const double value = range->from + index * step;
    if ((range->to - value) / step <= SLACK) {
        return range->to;
    }
    return fabs(value / step) <= SLACK ? 0 : qn_round_to_digits(value, LINEAR_DIGITS);
}

/* `grid` is NULL if the range has no lattice. */
static double value_at(const qn_sweep_range *range, const lattice *grid, double index) {
    if (index == 0) {
        return range->from;
    }
    const double value = range->log     ? log_value(range, index)
                         : grid != NULL ? (grid->first + index * grid->stride) / grid->divisor
                                        : rounded_value(range, index);
    /* Rounding to fewer digits than the ends have must not carry a value past them. */
    return fmin(fmax(value, fmin(range->from, range->to)), fmax(range->from, range->to));
}

double qn_range_value(const qn_sweep_range *range, double index) {
    lattice grid = {0};
    return value_at(range, find_lattice(range, &grid) ? &grid : NULL, index);
}

void qn_range_fill(const qn_sweep_range *range, size_t length, double *values) {
    lattice grid = {0};
    const bool exact = find_lattice(range, &grid);
    for (size_t i = 0; i < length; i++) {
        values[i] = value_at(range, exact ? &grid : NULL, (double)i);
    }
}
