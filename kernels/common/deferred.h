/* The arithmetic of deferred weights (Lu 2021): a Gaussian matrix z that is never drawn.
 *
 * For each source population, let L be the Cholesky factor of the Gram matrix s(t) . s(t') of its
 * outputs, and g_k a fresh vector of standard normals for each column of L. Then the products
 * sum_j z_ij s_j(t) have exactly the law of sum_k L[t][k] g_k[i]. An output that follows from the
 * earlier ones adds no column, and only those that did are *kept*.
 *
 * The Gram matrix is integers, L is doubles in a fixed order, and the products are integers again.
 * All of it is part of what a seed means. */
#ifndef QN_DEFERRED_H
#define QN_DEFERRED_H

#include "kernels/common/analog.h"

/* A residual below this share of an output's square adds no column. */
#define QN_LEAST_PIVOT 1e-8
/* Each pivot gets this share more, which is above the rounding of the whole factor. Then no row can
 * grow beyond its output, however nearly singular the Gram matrix is. */
#define QN_PIVOT_MARGIN 1e-13
/* That can add a column for an output that the earlier ones only just span. So many may exceed a
 * population's size. */
#define QN_SPARE_COLUMNS 32

/* A normal is an int16, in steps of 1 / QN_NORMAL_ONE. A row of L is scaled to a length of
 * QN_ROW_LENGTH, and split into digits of 16 and 8 bits; the high sum then wraps at 16 sigma. */
#define QN_NORMAL_ONE 4096
#define QN_LOW_DIGIT_BASE 256
#define QN_ROW_LENGTH (32767.0 * QN_LOW_DIGIT_BASE)

#define QN_MAX_STRATA 64

/* Consecutive neurons of one population. A network has one stratum for each population, with a
 * weight of 1. The samples of a theory have several, each a multiple of 512 neurons. */
typedef struct qn_stratum {
    uint32_t population, first, end;
    uint32_t receives; /* whether its neurons have any input */
    double weight;     /* of each of its outputs, in their total and in the Gram matrix */
} qn_stratum;

typedef struct qn_strata {
    uint32_t count;
    qn_stratum of[QN_MAX_STRATA];
} qn_strata;

QN_INLINE const qn_stratum *qn_stratum_of(const qn_strata *strata, uint32_t neuron) {
    const qn_stratum *stratum = strata->of;
    while (neuron >= stratum->end) {
        stratum++;
    }
    return stratum;
}

/* Where one source population's part of a simulation's state lies. */
typedef struct qn_factor_layout {
    uint32_t room;  /* the most columns */
    uint32_t words; /* 64-bit ones of an output: a bit for each spike, or 32 for each level */
    uint64_t at;    /* in such words too */
} qn_factor_layout;

QN_INLINE uint32_t qn_neurons_of_a_word(bool analog) {
    return analog ? 2 : 64;
}

typedef struct qn_factor {
    uint32_t room, words;
    uint64_t *rank;
    double *triangle; /* see qn_factor_column */
    uint64_t *kept;   /* [room + 1][words]; the output that is being received lies at `rank` */
} qn_factor;

QN_INLINE uint64_t qn_factor_words(qn_factor_layout layout) {
    return 1 + (uint64_t)layout.room * (layout.room + 1) / 2 + (layout.room + 1ULL) * layout.words;
}

QN_INLINE qn_factor qn_factor_at(qn_factor_layout layout, const void *state) {
    uint64_t *words = (uint64_t *)state + layout.at;
    const qn_factor factor = {layout.room, layout.words, words, (double *)(words + 1),
                              words + 1 + (uint64_t)layout.room * (layout.room + 1) / 2};
    return factor;
}

/* Column k of L, indexed by the kept outputs from k on. The diagonal holds its reciprocal. */
QN_INLINE double *qn_factor_column(qn_factor factor, uint32_t k) {
    return factor.triangle + ((uint64_t)k * factor.room - (uint64_t)k * (k + 1) / 2);
}

/* The pivot of a new column, or 0 for none. */
QN_INLINE double qn_pivot(qn_factor factor, uint32_t rank, double square, double residual) {
    return residual > QN_LEAST_PIVOT * square && rank < factor.room
               ? sqrt(residual + QN_PIVOT_MARGIN * square)
               : 0;
}

/* Turns products with the kept outputs into coefficients of the columns, in place. Each loses its
 * terms in the order of the columns; taking four of those at a time only saves passes. */
QN_INLINE void qn_factor_solve(qn_factor factor, uint32_t rank, double *row) {
    uint32_t k = 0;
    for (; k + 4 <= rank; k += 4) {
        const double *a = qn_factor_column(factor, k);
        const double *b = qn_factor_column(factor, k + 1);
        const double *c = qn_factor_column(factor, k + 2);
        const double *d = qn_factor_column(factor, k + 3);
        const double w = row[k] *= a[k];
        const double x = row[k + 1] = (row[k + 1] - a[k + 1] * w) * b[k + 1];
        const double y = row[k + 2] = (row[k + 2] - a[k + 2] * w - b[k + 2] * x) * c[k + 2];
        const double z = row[k + 3] =
            (row[k + 3] - a[k + 3] * w - b[k + 3] * x - c[k + 3] * y) * d[k + 3];
        for (size_t later = k + 4; later < rank; later++) {
            row[later] = row[later] - a[later] * w - b[later] * x - c[later] * y - d[later] * z;
        }
    }
    for (; k < rank; k++) {
        const double *column = qn_factor_column(factor, k);
        const double coefficient = row[k] *= column[k];
        for (size_t later = k + 1; later < rank; later++) {
            row[later] -= column[later] * coefficient;
        }
    }
}

/* `row` [rank + 1] has an output's products with those kept and with itself, and becomes its row of
 * L. Returns the rank afterwards. */
QN_INLINE uint32_t qn_factor_extend(qn_factor factor, double *row) {
    const uint32_t rank = (uint32_t)*factor.rank;
    const double square = row[rank];
    qn_factor_solve(factor, rank, row);
    double residual = square;
    for (uint32_t k = 0; k < rank; k++) {
        residual -= row[k] * row[k];
    }
    row[rank] = qn_pivot(factor, rank, square, residual);
    if (row[rank] == 0) {
        return rank;
    }
    for (uint32_t k = 0; k <= rank; k++) {
        qn_factor_column(factor, k)[rank] = k < rank ? row[k] : 1 / row[k];
    }
    return (uint32_t)++ * factor.rank;
}

/* A product of two outputs, added in parts below 2^63 so that their order cannot matter. */
typedef struct qn_overlap {
    unsigned long long low, high;
} qn_overlap;

QN_INLINE qn_overlap qn_overlap_of(uint64_t part) {
    const qn_overlap overlap = {part & UINT32_MAX, part >> 32};
    return overlap;
}

QN_INLINE double qn_overlap_real(qn_overlap overlap) {
    return (double)(int64_t)(overlap.high + (overlap.low >> 32)) * 4294967296.0 +
           (double)(int64_t)(overlap.low & UINT32_MAX);
}

/* A coefficient as a whole number, for a row whose output has the length `norm`. */
QN_INLINE int32_t qn_whole_coefficient(double coefficient, double norm) {
    const double scaled = coefficient * (QN_ROW_LENGTH / norm);
    const double size = fabs(scaled) < QN_ROW_LENGTH ? fabs(scaled) : QN_ROW_LENGTH;
    return (int32_t)copysign(size + 0.5, scaled);
}

QN_INLINE int16_t qn_high_part(int32_t coefficient) {
    return (int16_t)((coefficient + QN_LOW_DIGIT_BASE / 2) >> 8);
}

QN_INLINE int16_t qn_low_part(int32_t coefficient) {
    return (int16_t)(coefficient - qn_high_part(coefficient) * QN_LOW_DIGIT_BASE);
}

/* What a lane's last output from one population gives every target. */
typedef struct qn_deferred_output {
    uint32_t columns;
    float total; /* of the spikes or activations; if it is 0 there is no field */
    float unit;  /* turns a sum over the columns into one of the matrix's integer weights */
} qn_deferred_output;

QN_INLINE float qn_deferred_unit(double norm, bool analog) {
    return (float)(norm * (sqrt(QN_WEIGHT_VARIANCE) / (QN_ROW_LENGTH * QN_NORMAL_ONE)) *
                   (analog ? (double)QN_LEVEL_STEP : 1));
}

/* From the sums of the normals times each digit. */
QN_INLINE float qn_deferred_sum(uint32_t high, uint32_t low, float unit) {
    return ((float)(int32_t)high * QN_LOW_DIGIT_BASE + (float)(int32_t)low) * unit;
}

QN_INLINE float qn_deferred_mean(qn_projection projection, float total) {
    return projection.mu * total / projection.size;
}

/* Whether a source population's weights onto any target have a spread. */
QN_INLINE bool qn_has_spread(const qn_dynamics *dynamics, uint32_t populations, uint32_t source) {
    bool any = false;
    for (uint32_t target = 0; target < populations; target++) {
        any |= dynamics->population[target].from[source].spread != 0;
    }
    return any;
}

/* Columns 2 j and 2 j + 1 are a *pair*. For draw i, which is a neuron or two mirrored ones, word i
 * of line 2 j gives a radius and half i of line 2 j + 1 an angle. */
QN_INLINE qn_stream qn_deferred_stream(qn_seed seed, uint32_t network, uint32_t source,
                                       uint32_t line) {
    return qn_stream_of(seed, QN_DRAW_DEFERRED, network, source, line);
}

/* Two normals by Box and Muller, out to 6.7 sigma, in stages that a CPU takes in turn. */
QN_INLINE float qn_pair_square(uint32_t radius_bits) {
    return qn_log(qn_uniform(radius_bits)) * (-2.0F * QN_NORMAL_ONE * QN_NORMAL_ONE);
}

/* The sizes of a pair. Three of an angle's 16 bits choose the octant, and the rest these. */
typedef struct qn_pair_sides {
    int32_t small, large;
} qn_pair_sides;

QN_INLINE qn_pair_sides qn_sides_of(float square, uint32_t angle_bits) {
    const float radius = sqrtf(square);
    const float x = ((float)(int32_t)(angle_bits >> 3) + 0.5F) * (0.785398163F / 8192);
    const float q = x * x;
    const float sine = x * (1.0F - q * (1.0F / 6 - q * (1.0F / 120 - q * (1.0F / 5040))));
    const float cosine =
        1.0F - q * (0.5F - q * (1.0F / 24 - q * (1.0F / 720 - q * (1.0F / 40320))));
    const qn_pair_sides sides = {(int32_t)(radius * sine + 0.5F),
                                 (int32_t)(radius * cosine + 0.5F)};
    return sides;
}

/* The first normal is the low half. */
QN_INLINE uint32_t qn_pair_in_octant(qn_pair_sides sides, uint32_t angle_bits) {
    const int32_t first = angle_bits & 4 ? sides.small : sides.large;
    const int32_t second = angle_bits & 4 ? sides.large : sides.small;
    return (uint16_t)(angle_bits & 1 ? -first : first) |
           (uint32_t)(angle_bits & 2 ? -second : second) << 16;
}

QN_INLINE uint32_t qn_normal_pair(uint32_t radius_bits, uint32_t angle_bits) {
    return qn_pair_in_octant(qn_sides_of(qn_pair_square(radius_bits), angle_bits), angle_bits);
}

QN_INLINE uint32_t qn_deferred_pair(qn_seed seed, uint32_t network, uint32_t source, uint32_t pair,
                                    uint32_t draw) {
    return qn_normal_pair(
        qn_stream_word(qn_deferred_stream(seed, network, source, 2 * pair), draw),
        qn_stream_half(qn_deferred_stream(seed, network, source, 2 * pair + 1), draw));
}

QN_INLINE int32_t qn_normal_of_pair(uint32_t pair, uint32_t column) {
    return (int16_t)(pair >> column % 2 * 16);
}

#endif
