#include "host/analysis/scaling/transition.h"

/* Shares between this and its complement lie within the transition. */
#define WITHIN 0.1
/* Deviates for a turn in the curve; more than usual, since every pair of points gets a try. */
#define Z_TURN 3.0

/* A falling curve is read as the rising one of the opposite outcome. */
typedef struct curve {
    const qn_outcome_counts *point;
    size_t count;
    bool falling;
} curve;

static double yes_of(curve self, size_t k, size_t sample) {
    const double yes = self.point[k].yes.in[sample];
    return self.falling ? self.point[k].networks.in[sample] - yes : yes;
}

static qn_interval_estimate share_of(curve self, size_t k, double z) {
    return qn_interval_of_share(yes_of(self, k, 0), self.point[k].networks.in[0], z);
}

/* The halves keep it finite, and remove its bias to first order. */
static double log_odds(curve self, size_t k, size_t sample) {
    const double yes = yes_of(self, k, sample);
    return log((yes + 0.5) / (self.point[k].networks.in[sample] - yes + 0.5));
}

/* The start of the sweep, plus the length of it over which the log-odds, joined by straight lines,
 * are below the share's. That is the crossing if there is one, and where noise makes several it is
 * the crossing of the same curve sorted into rising order. */
static double crossing(curve self, size_t sample, double share) {
    const double level = log(share / (1 - share));
    double at = self.point[0].at;
    double before = log_odds(self, 0, sample);
    for (size_t k = 1; k < self.count; k++) {
        const double after = log_odds(self, k, sample);
        const double low = fmin(before, after);
        const double high = fmax(before, after);
        const double below = level > high  ? 1
                             : level < low ? 0
                             : high > low  ? (level - low) / (high - low)
                                           : 0.5;
        at += below * (self.point[k].at - self.point[k - 1].at);
        before = after;
    }
    return at;
}

static bool reaches(curve self, double share) {
    return share_of(self, 0, QN_Z95).high < share &&
           share_of(self, self.count - 1, QN_Z95).low > 1 - share;
}

/* A turn matters only if it touches the shares that are measured. */
static bool turns_back(curve self) {
    double reached = 0;
    for (size_t k = 0; k < self.count; k++) {
        const qn_interval_estimate share = share_of(self, k, Z_TURN);
        if (share.high < reached && share.high < 0.75 && reached > 0.25) {
            return true;
        }
        reached = fmax(reached, share.low);
    }
    return false;
}

static qn_remark why_unusable(curve self) {
    if (!reaches(self, 0.5)) {
        return QN_NO_CROSSING;
    }
    if (turns_back(self)) {
        return QN_TURNS_BACK;
    }
    size_t within = 0;
    for (size_t k = 0; k < self.count; k++) {
        const double share = share_of(self, k, QN_Z95).value;
        within += share >= WITHIN && share <= 1 - WITHIN;
    }
    return within < 2 ? QN_COARSE : QN_PLAIN;
}

/* The nearest points that are clearly on either side of one half. */
static void bracket(curve self, qn_interval_estimate *half) {
    for (size_t k = 0; isnan(half->high); k++) {
        const qn_interval_estimate share = share_of(self, k, QN_Z95);
        half->low = share.high < 0.5 ? self.point[k].at : half->low;
        half->high = share.low > 0.5 ? self.point[k].at : half->high;
    }
}

void qn_fit_transition(const qn_outcome_counts *points, size_t count, qn_measure *half,
                       qn_measure *width) {
    curve self = {points, count};
    self.falling = count > 0 && share_of(self, 0, QN_Z95).value > 0.5;
    const qn_remark remark = count > 1 ? why_unusable(self) : QN_FEW_NETWORKS;
    if (remark != QN_PLAIN) {
        qn_measure_refuse(half, remark);
        qn_measure_refuse(width, remark);
        if (remark == QN_COARSE) {
            bracket(self, &half->estimate);
        }
        return;
    }
    double networks = INFINITY;
    for (size_t k = 0; k < count; k++) {
        networks = fmin(networks, points[k].networks.in[0]);
    }
    for (size_t s = 0; s < QN_SAMPLES; s++) {
        half->statistic.in[s] = crossing(self, s, 0.5);
        width->statistic.in[s] = log(crossing(self, s, 0.75) - crossing(self, s, 0.25));
    }
    qn_measure_settle(half, half->statistic.in[0], false, networks);
    qn_measure_settle(width, exp(width->statistic.in[0]), true, networks);
    if (!reaches(self, 0.25)) {
        qn_measure_refuse(width, QN_NARROW);
    }
}
