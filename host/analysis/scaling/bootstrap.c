#include "host/analysis/scaling/bootstrap.h"

#include <stdlib.h>

#include "host/schema/key.h"

#define RESAMPLES (QN_SAMPLES - 1)
/* Resamples in which a statistic may be undefined, as the logarithm of a variance of 0 is. */
#define MOST_UNDEFINED 5

void qn_resampler_draw(qn_resampler *resampler, qn_seed seed, uint64_t networks) {
    const uint32_t blocks = (uint32_t)qn_min(networks, QN_BLOCKS);
    resampler->seed = seed;
    resampler->blocks = blocks;
    memset(resampler->picks, 0, blocks * sizeof *resampler->picks);
    for (uint32_t block = 0; block < blocks; block++) {
        resampler->picks[block][0] = 1;
    }
    for (uint32_t sample = 1; sample < QN_SAMPLES; sample++) {
        const qn_stream stream = qn_stream_of(seed, QN_DRAW_RESAMPLE, 0, 0, sample);
        for (uint32_t first = 0; first < blocks; first += 4) {
            const qn_block bits = qn_stream_block(stream, first / 4);
            for (uint32_t w = 0; w < qn_min(4, blocks - first); w++) {
                resampler->picks[(uint64_t)bits.word[w] * blocks >> 32][sample]++;
            }
        }
    }
}

void qn_resample(const qn_resampler *resampler, const qn_block_totals *blocks,
                 qn_statistic *total) {
    qn_statistic sum = {{0}};
    for (uint32_t block = 0; block < resampler->blocks; block++) {
        const double value = blocks->of[block];
        for (size_t s = 0; s < QN_SAMPLES; s++) {
            sum.in[s] += value * resampler->picks[block][s];
        }
    }
    *total = sum;
}

/* Resamples of n units spread too little by sqrt((n - 1) / n), and their percentiles are normal
 * ones where Student's belong. Fisher's series for t / z is good to 0.1% from 10 units on. */
static double widening(double networks) {
    const double units = fmin(networks, QN_BLOCKS);
    const double freedom = units - 1;
    const double z2 = QN_Z95 * QN_Z95;
    return sqrt(units / freedom) *
           (1 + (z2 + 1) / (4 * freedom) + (5 * z2 * z2 + 16 * z2 + 3) / (96 * freedom * freedom));
}

/* Centres the resamples on the value, and spreads them as Student's t asks for so many networks.
 * Returns QN_PLAIN, or why they can give no interval. */
static qn_remark calibrate(qn_statistic *statistic, double networks) {
    if (networks < QN_LEAST_NETWORKS) {
        return QN_FEW_NETWORKS;
    }
    const double value = statistic->in[0];
    double sum = 0;
    int defined = 0;
    for (size_t s = 1; s < QN_SAMPLES; s++) {
        if (isfinite(statistic->in[s] - value)) {
            sum += statistic->in[s] - value;
            defined++;
        }
    }
    if (defined < RESAMPLES - MOST_UNDEFINED) {
        return QN_ALIKE;
    }
    const double factor = widening(networks);
    for (size_t s = 1; s < QN_SAMPLES; s++) {
        const double away = statistic->in[s] - value - sum / defined;
        statistic->in[s] = value + (isfinite(away) ? factor * away : 0);
    }
    return qn_statistic_variance(statistic) > 0 ? QN_PLAIN : QN_ALIKE;
}

double qn_statistic_variance(const qn_statistic *statistic) {
    double squares = 0;
    for (size_t s = 1; s < QN_SAMPLES; s++) {
        const double away = statistic->in[s] - statistic->in[0];
        squares += away * away;
    }
    return squares / RESAMPLES;
}

static int compare(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

qn_interval_estimate qn_statistic_interval(const qn_statistic *statistic) {
    qn_statistic sorted = *statistic;
    qsort(sorted.in + 1, RESAMPLES, sizeof *sorted.in, compare);
    qn_interval_estimate estimate = qn_bare_estimate(statistic->in[0], QN_PLAIN);
    estimate.low = sorted.in[QN_SAMPLES / 40];
    estimate.high = sorted.in[QN_SAMPLES - QN_SAMPLES / 40];
    return estimate;
}

void qn_measure_settle(qn_measure *measure, double value, bool logarithm, double networks) {
    measure->estimate = qn_bare_estimate(value, calibrate(&measure->statistic, networks));
    measure->usable = measure->estimate.remark == QN_PLAIN;
    if (measure->usable) {
        const qn_interval_estimate interval = qn_statistic_interval(&measure->statistic);
        measure->estimate.low = logarithm ? exp(interval.low) : interval.low;
        measure->estimate.high = logarithm ? exp(interval.high) : interval.high;
    }
}

void qn_measure_refuse(qn_measure *measure, qn_remark remark) {
    measure->estimate = qn_bare_estimate(QN_NONE, remark);
    measure->usable = false;
}
