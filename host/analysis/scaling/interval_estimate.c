#include "host/analysis/scaling/interval_estimate.h"

#include "host/schema/key.h"

qn_interval_estimate qn_bare_estimate(double value, qn_remark remark) {
    return (qn_interval_estimate){value,   QN_NONE, QN_NONE, remark,
                                  QN_NONE, QN_NONE, QN_NONE, false};
}

qn_interval_estimate qn_interval_of_share(double yes, double networks, double z) {
    if (networks == 0) {
        return qn_bare_estimate(QN_NONE, QN_FEW_NETWORKS);
    }
    qn_interval_estimate share = qn_bare_estimate(yes / networks, QN_PLAIN);
    const double middle = yes + z * z / 2;
    const double reach = z * sqrt(yes * (1 - share.value) + z * z / 4);
    share.low = yes == 0 ? 0 : (middle - reach) / (networks + z * z);
    share.high = yes == networks ? 1 : (middle + reach) / (networks + z * z);
    return share;
}

const char *qn_remark_text(qn_remark remark) {
    static const char *const texts[] = {
        [QN_PLAIN] = "",
        [QN_FEW_NETWORKS] = "too few finished networks",
        [QN_ALIKE] = "too few networks differ to give an interval",
        [QN_FEW_SIZES] = "fewer than two sizes can be fitted",
        [QN_SPLIT] = "the largest networks are split between active and silent; add larger sizes",
        [QN_LARGEST_ALIKE] = "not fitted: every network of the largest size has this value",
        [QN_MISFIT] = "even the largest sizes do not follow this law",
        [QN_OUTDONE] = "the other law fits more of the sizes",
        [QN_SLOW] = "still drifting too steadily to extrapolate; add larger sizes",
        [QN_UNRESOLVED] = "the data do not fix it; add networks or sizes",
        [QN_TWO_SIZES] = "assumes a correction in 1/N",
        [QN_BOUNDED] = "assumes a bound on the exponent",
        [QN_TAIL] = "assumes that the late death rate goes on",
        [QN_FEW_DEATHS] = "too few late deaths to go beyond the run",
        [QN_CHANGING_HAZARD] = "the death rate is still changing; add steps",
        [QN_MIXED_HAZARD] = "some outlive the run; with random weights they may never die",
        [QN_NO_CROSSING] = "the sweep's ends are not clearly on both sides of one half",
        [QN_TURNS_BACK] = "the share both rises and falls; sweep one transition",
        [QN_COARSE] = "under two points lie within the transition; sweep more finely",
        [QN_NARROW] = "the sweep does not clearly reach shares of 1/4 and 3/4",
        [QN_FEW_AVALANCHES] = "too few ended avalanches spread over a decade",
        [QN_NO_POWER_LAW] = "no power law holds over a decade"};
    return texts[remark];
}
