/* The bins of the single-neuron histograms. */
#ifndef QN_HISTOGRAM_H
#define QN_HISTOGRAM_H

#include "kernels/common/portable.h"

#define QN_MAX_INTERVAL_BINS 100
#define QN_MAX_RATE_BINS 101
#define QN_MAX_AGE_BINS 100

/* A histogram with no bins is not recorded. Widths are whole numbers, so that bins do not alias. */
typedef struct qn_histograms {
    uint32_t interval_bins;
    uint32_t rate_bins;
    uint32_t rate_width; /* spike counts to a bin */
    uint32_t age_bins;
    uint32_t last_step;                 /* of the study: the one at which ages are taken */
    uint32_t interval_width, age_width; /* steps to a bin; 0 is taken as 1 */
} qn_histograms;

/* Of all three, which lie in the order above. */
QN_INLINE uint32_t qn_histograms_bins(qn_histograms bins) {
    return bins.interval_bins + bins.rate_bins + bins.age_bins;
}

QN_INLINE bool qn_histograms_wanted(qn_histograms bins) {
    return qn_histograms_bins(bins) > 0;
}

/* The last bin also takes all that lies beyond it. */
QN_INLINE uint32_t qn_bin_of(uint32_t value, uint32_t width, uint32_t bins) {
    const uint32_t bin = width > 1 ? value / width : value;
    return bin < bins ? bin : bins - 1;
}

/* Intervals of at least this many steps are all in the last bin; 0 if there are no bins. */
QN_INLINE uint32_t qn_last_interval_from(qn_histograms bins) {
    const uint32_t width = bins.interval_width > 1 ? bins.interval_width : 1;
    return bins.interval_bins > 0 ? (bins.interval_bins - 1) * width + 1 : 0;
}

/* Likewise for ages. */
QN_INLINE uint32_t qn_last_age_from(qn_histograms bins) {
    const uint32_t width = bins.age_width > 1 ? bins.age_width : 1;
    return bins.age_bins > 0 ? (bins.age_bins - 1) * width : 0;
}

/* For two consecutive spikes of a neuron, `interval` steps apart; a spike at step 0 counts. */
QN_INLINE uint32_t qn_interval_bin(qn_histograms bins, uint32_t interval) {
    return qn_bin_of(interval - 1, bins.interval_width, bins.interval_bins);
}

/* For a neuron with this many spikes after step 0. */
QN_INLINE uint32_t qn_rate_bin(qn_histograms bins, uint32_t spikes) {
    return qn_bin_of(spikes, bins.rate_width, bins.rate_bins);
}

/* For a neuron whose last spike was at this step. The last bin also takes all older neurons, and
 * those that never fired, for which `last_spike` lies beyond the last step. */
QN_INLINE uint32_t qn_age_bin(qn_histograms bins, uint32_t last_spike) {
    const uint32_t age = last_spike <= bins.last_step ? bins.last_step - last_spike : UINT32_MAX;
    return qn_bin_of(age, bins.age_width, bins.age_bins);
}

#endif
