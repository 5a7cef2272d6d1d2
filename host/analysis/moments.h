/* Mean and variance. Those of whole numbers come from exact sums, so their order changes no bit;
 * reals are always added in the order of the networks. */
#ifndef QN_MOMENTS_H
#define QN_MOMENTS_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "host/base/type.h"

/* `squares` may wrap. Only the squares about the mean need to fit 128 bits. */
typedef struct qn_moments {
    __uint128_t sum, squares;
} qn_moments;

typedef struct qn_mean_estimate {
    double mean, sem, variance;
} qn_mean_estimate;

static inline void qn_moments_add(qn_moments *moments, uint64_t value) {
    moments->sum += value;
    moments->squares += (__uint128_t)value * value;
}

/* Of `count` values, from 1 to 2^32, each divided by `unit`. With sum = count q + r, the squares
 * about the mean are those about q less r^2 / count. Subtracting in integers loses nothing. */
static inline qn_mean_estimate qn_moments_estimate(qn_moments moments, uint64_t count,
                                                   double unit) {
    const double n = (double)count;
    const __uint128_t q = moments.sum / count;
    const uint64_t r = (uint64_t)(moments.sum % count);
    const __uint128_t whole = moments.squares - q * (moments.sum + r) - r * r / count;
    const double squares = (double)whole - (double)(r * r % count) / n;
    const double variance = count > 1 ? squares / (n - 1) / (unit * unit) : (double)NAN;
    return (qn_mean_estimate){(double)moments.sum / (n * unit), sqrt(variance / n), variance};
}

/* By Welford's update, which does not cancel when the values are nearly equal. */
typedef struct qn_real_moments {
    double count, mean, squares;
} qn_real_moments;

static inline void qn_real_moments_add(qn_real_moments *moments, double value) {
    const double gap = value - moments->mean;
    moments->mean += gap / ++moments->count;
    moments->squares += gap * (value - moments->mean);
}

static inline qn_mean_estimate qn_real_moments_estimate(qn_real_moments moments, double unit) {
    const double n = moments.count;
    const double variance = n > 1 ? moments.squares / (n - 1) / (unit * unit) : (double)NAN;
    return (qn_mean_estimate){moments.mean / unit, sqrt(variance / n), variance};
}

/* Of values of either kind. Start from zeros. */
typedef union qn_any_moments {
    qn_moments whole;
    qn_real_moments real;
} qn_any_moments;

static inline bool qn_type_is_real(qn_type type) {
    return type == QN_FLOAT32 || type == QN_FLOAT64;
}

/* Adds each of `count` values to its own moments. */
static inline void qn_any_moments_add(qn_any_moments *moments, qn_type type, const void *values,
                                      uint64_t count) {
    for (uint64_t i = 0; i < count; i++) {
        if (qn_type_is_real(type)) {
            qn_real_moments_add(&moments[i].real, type == QN_FLOAT32 ? ((const float *)values)[i]
                                                                     : ((const double *)values)[i]);
        } else {
            qn_moments_add(&moments[i].whole, type == QN_UINT32 ? ((const uint32_t *)values)[i]
                                                                : ((const uint64_t *)values)[i]);
        }
    }
}

static inline qn_mean_estimate qn_any_moments_estimate(qn_any_moments moments, qn_type type,
                                                       uint64_t count, double unit) {
    return qn_type_is_real(type) ? qn_real_moments_estimate(moments.real, unit)
                                 : qn_moments_estimate(moments.whole, count, unit);
}

#endif
