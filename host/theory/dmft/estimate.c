#include "host/theory/dmft/estimate.h"

qn_estimate qn_estimate_of(const double values[QN_REPLICATES], double ceiling, double resolution) {
    /* About the first value, so that equal replicates give exactly that value and no scatter. */
    double shift = 0;
    for (size_t r = 0; r < QN_REPLICATES; r++) {
        shift += (values[r] - values[0]) / QN_REPLICATES;
    }
    const double mean = fmin(values[0] + shift, ceiling);
    double variance = 0;
    for (size_t r = 0; r < QN_REPLICATES; r++) {
        const double deviation = values[r] - values[0] - shift;
        variance += deviation * deviation / (QN_REPLICATES - 1);
    }
    /* A replicate is a finite network, whose fluctuations feed back and shift its mean by their
     * variance times a curvature; the distance to silence or saturation is the scale of that. If
     * some replicates die by chance and others live, this is the way from the mean to the living.
     */
    const double room = fmin(mean, ceiling - mean);
    const double feedback = room > 0 ? fmin(variance / room, ceiling) : 0;
    return (qn_estimate){.mean = mean,
                         .scatter = sqrt(variance / QN_REPLICATES),
                         .bias = fmax(feedback, resolution)};
}

double qn_estimate_error(qn_estimate estimate) {
    return sqrt(estimate.scatter * estimate.scatter + estimate.bias * estimate.bias);
}
