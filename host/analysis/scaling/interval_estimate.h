/* A number for the user, with its 95% interval and whatever qualifies it. */
#ifndef QN_INTERVAL_ESTIMATE_H
#define QN_INTERVAL_ESTIMATE_H

#include <math.h>
#include <stdbool.h>

/* The normal deviate of a two-sided 95% interval. */
#define QN_Z95 1.959963984540054
/* Data contradict a law when so bad a fit has less than this probability. */
#define QN_REJECT 0.01

/* Why a number is missing, or what it rests on. */
typedef enum qn_remark {
    QN_PLAIN,
    QN_FEW_NETWORKS,
    QN_ALIKE,
    QN_FEW_SIZES,
    QN_SPLIT,
    QN_LARGEST_ALIKE,
    QN_MISFIT,
    QN_OUTDONE,
    QN_SLOW,
    QN_UNRESOLVED,
    QN_TWO_SIZES,
    QN_BOUNDED,
    QN_TAIL,
    QN_FEW_DEATHS,
    QN_CHANGING_HAZARD,
    QN_MIXED_HAZARD,
    QN_NO_CROSSING,
    QN_TURNS_BACK,
    QN_COARSE,
    QN_NARROW,
    QN_FEW_AVALANCHES,
    QN_NO_POWER_LAW
} qn_remark;

/* What is not known is NaN. */
typedef struct qn_interval_estimate {
    double value, low, high;
    qn_remark remark;
    double fitted;            /* at one size: what the law fitted across sizes gives there */
    double smallest, largest; /* across sizes: those that it was taken from */
    bool untested;            /* across sizes: too few for the law to have failed */
} qn_interval_estimate;

/* A value, which may be NAN, with no interval. */
qn_interval_estimate qn_bare_estimate(double value, qn_remark remark);
/* Wilson's interval at `z` deviates. Unlike a bootstrap, it holds at shares of 0 and 1. */
qn_interval_estimate qn_interval_of_share(double yes, double networks, double z);

/* Free of commas and quotes, so that it is a CSV field as it is. */
const char *qn_remark_text(qn_remark remark);

#endif
