/* The logistic law is a mixture of normal laws, so its distribution function is a sum of error
 * functions, whose averages are known: for one a normal tail, and for two an integral of their
 * joint density over the correlation. A grid over y would need more points the steeper it gets. */
#include "host/theory/rate/sigmoid.h"

#include <math.h>
#include <stddef.h>

#include "host/numerics/elementary.h"
#include "host/numerics/normal.h"
#include "host/numerics/quadrature.h"

#define PARTS 8
/* Beyond these a normal tail, and a density, are below 1e-80. */
#define FAR 20
#define FAINT 200

/* The variances of the mixture: a least-squares fit, within 3e-9 of the function. */
static const qn_weighted parts[PARTS] = {
    {0.541368125714181, 0.00349338288523845}, {0.900504066403498, 0.0538934333113139},
    {1.46594993711793, 0.19922987198515},     {2.38926343042363, 0.316118585334302},
    {3.91365470522838, 0.270683166642874},    {6.41994213127787, 0.128080877805219},
    {10.5410300431521, 0.0270959755246583},   {17.6847228578347, 0.00140470651124481}};

double qn_sigmoid_mean(qn_normal_law y) {
    double tail = 0;
    for (size_t k = 0; k < PARTS; k++) {
        const double z = fabs(y.mean) / sqrt(y.variance + parts[k].value);
        tail += z < FAR ? parts[k].weight * qn_normal_tail(z) : 0;
    }
    return y.mean > 0 ? 1 - tail : tail;
}

/* For two parts with variances a and b: their joint density at the thresholds h and k, integrated
 * over the correlations r that the gap spans. In t = sqrt((1 - r) / (1 + r)) it has no peak. */
static double pair_spread(qn_normal_law y, double gap, double a, double b) {
    const double v = y.variance;
    const double h = y.mean / sqrt(v + a);
    const double k = y.mean / sqrt(v + b);
    const double scale = sqrt(v + a) * sqrt(v + b);
    const double excess = (v * (a + b) + a * b) / (scale + v); /* scale - v */
    const double low = sqrt(excess / (scale + v));
    const double high = sqrt((excess + gap) / (scale + v - gap));
    const double radius = scale / (scale + v) * gap / (scale + v - gap) / (low + high);
    double sum = 0;
    for (size_t n = 0; n < QN_LEGENDRE_NODES; n++) {
        const qn_weighted node = qn_legendre_node(n);
        const double t = low + radius * (1 + node.value);
        const double bend = 1 + t * t;
        const double exponent = bend * ((h - k) * (h - k) * bend / (8 * t * t) + h * k / 2);
        sum += exponent < FAINT ? node.weight * qn_decay(exponent) / bend : 0;
    }
    return sum * radius * M_1_PI;
}

double qn_sigmoid_spread(qn_normal_law y, double gap) {
    double spread = 0;
    for (size_t k = 0; k < PARTS && gap > 0; k++) {
        for (size_t l = 0; l <= k; l++) {
            spread += (l < k ? 2 : 1) * parts[k].weight * parts[l].weight *
                      pair_spread(y, fmin(gap, y.variance), parts[k].value, parts[l].value);
        }
    }
    return spread;
}
