/* The bootstrap over networks. Network k belongs to block k mod `blocks`, and blocks are what is
 * resampled, so neither memory nor time grows with the ensemble. Points whose networks share their
 * draws have one seed, and so are resampled together. */
#ifndef QN_BOOTSTRAP_H
#define QN_BOOTSTRAP_H

#include "host/analysis/scaling/interval_estimate.h"
#include "kernels/common/philox.h"

#define QN_BLOCKS 256
/* The sample itself, and 999 resamples. */
#define QN_SAMPLES 1000
#define QN_LEAST_NETWORKS 10

/* A total over the networks of each block. */
typedef struct qn_block_totals {
    double of[QN_BLOCKS];
} qn_block_totals;

/* in[0] is its value in the sample itself. */
typedef struct qn_statistic {
    double in[QN_SAMPLES];
} qn_statistic;

typedef struct qn_resampler {
    qn_seed seed;
    uint32_t blocks;
    uint8_t picks[QN_BLOCKS][QN_SAMPLES];
} qn_resampler;

/* `networks` are a point's, finished or not. */
void qn_resampler_draw(qn_resampler *resampler, qn_seed seed, uint64_t networks);
void qn_resample(const qn_resampler *resampler, const qn_block_totals *blocks, qn_statistic *total);

double qn_statistic_variance(const qn_statistic *statistic);
/* The value, with the 2.5th and 97.5th percentiles. */
qn_interval_estimate qn_statistic_interval(const qn_statistic *statistic);

/* A quantity at one size, as the user gets it and as the laws are fitted to it. */
typedef struct qn_measure {
    double neurons;
    qn_interval_estimate estimate;
    bool usable; /* whether `statistic` is fit for a law */
    qn_statistic statistic;
    double x, weight; /* belong to the fit in progress */
} qn_measure;

/* Gives the measure its estimate: `value`, and if it can the interval of its statistic, which is
 * the same quantity or else its logarithm. */
void qn_measure_settle(qn_measure *measure, double value, bool logarithm, double networks);
void qn_measure_refuse(qn_measure *measure, qn_remark remark);

#endif
