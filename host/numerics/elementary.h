/* exp and log in double precision. Each libm rounds them its own way, and shards from different
 * machines must agree, so these use only what IEEE 754 fixes. */
#ifndef QN_ELEMENTARY_H
#define QN_ELEMENTARY_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* exp(-x) for x from 0 to 700: a power of two times a Taylor series, whose terms are divided by k
 * or multiplied by 1 / k. The two round differently, and released results rest on each. */
static inline double qn_decay_series(double x, bool divides) {
    const int halvings = (int)(x * M_LOG2E + 0.5);
    const double rest = halvings * M_LN2 - x;
    double sum = 1;
#pragma GCC unroll 13
    for (int k = 13; k > 0; k--) {
        sum = 1 + sum * (divides ? rest / k : rest * (1.0 / k));
    }
    const uint64_t bits = (uint64_t)(1023 - halvings) << 52;
    double power;
    memcpy(&power, &bits, sizeof power);
    return sum * power;
}

static inline double qn_decay(double x) {
    return qn_decay_series(x, true);
}

/* ln((1 + s) / (1 - s)), for |s| up to 0.172. */
static inline double qn_twice_artanh(double s) {
    const double q = s * s;
    const double high = 2.0 / 13 + q * (2.0 / 15 + q * (2.0 / 17 + q * (2.0 / 19)));
    const double middle = 2.0 / 7 + q * (2.0 / 9 + q * (2.0 / 11));
    const double cube = q * q * q;
    return s * (2 + q * (2.0 / 3 + q * (2.0 / 5)) + cube * (middle + cube * high));
}

static inline double qn_logarithm(double x) {
    int exponent;
    const double m = frexp(x, &exponent);
    const bool low = m < M_SQRT1_2;
    const double near_one = low ? 2 * m : m;
    return (exponent - low) * M_LN2 + qn_twice_artanh((near_one - 1) / (near_one + 1));
}

/* ln(1 + x), keeping its digits when x is small. */
static inline double qn_log_one_plus(double x) {
    return fabs(x) < 0.25 ? qn_twice_artanh(x / (2 + x)) : qn_logarithm(1 + x);
}

#endif
