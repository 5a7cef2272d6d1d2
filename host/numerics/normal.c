#include "host/numerics/normal.h"

#include <math.h>

#include "host/numerics/elementary.h"

/* The probability between 0 and z over the density at z: z + z^3 / 3 + z^5 / (3 5) + ... */
static double centre_ratio(double z) {
    double sum = z;
    double term = z;
    for (int k = 3; term > 1e-17 * sum; k += 2) {
        term *= z * z / k;
        sum += term;
    }
    return sum;
}

/* Mills' ratio, by Laplace's continued fraction 1 / (z + 1 / (z + 2 / (z + ...))). */
static double tail_ratio(double z) {
    double numerator = 1;
    double denominator = z;
    for (int k = 12 + (int)(320 / (z * z)); k > 0; k--) {
        const double next = z * denominator + k * numerator;
        numerator = denominator;
        denominator = next;
    }
    return numerator / denominator;
}

double qn_normal_tail(double z) {
    const double size = fabs(z);
    const double density = qn_decay(z * z / 2) * (M_2_SQRTPI * M_SQRT1_2 / 2);
    const double tail = size < 2 ? 0.5 - density * centre_ratio(size) : density * tail_ratio(size);
    return z < 0 ? 1 - tail : tail;
}
