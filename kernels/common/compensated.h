/* Compensated sums, for a float that changes by about its own rounding in a step. A second float
 * keeps what each addition lost, so that the two together hold about 48 bits. */
#ifndef QN_COMPENSATED_H
#define QN_COMPENSATED_H

#include "kernels/common/maths.h"

/* Knuth's two-sum. A remainder that would decay into the denormals keeps its sign, so that a value
 * which nears a threshold for ever never reaches it. */
QN_INLINE void qn_add_compensated(float *value, float *lost, float change) {
    const float least = 1e-24F;
    const float added = change + *lost;
    const float sum = *value + added;
    const float taken = sum - *value;
    const float rest = (*value - (sum - taken)) + (added - taken);
    *value = sum;
    *lost = fabsf(rest) >= least ? rest : (rest < 0.0F ? -least : 0.0F);
}

/* qn_flush, for both parts. */
QN_INLINE void qn_flush_compensated(float *value, float *lost) {
    *value = qn_flush(*value);
    *lost = *value == 0.0F ? 0.0F : *lost;
}

/* How far the sum lies below `level`. It is exact where it is small. */
QN_INLINE float qn_gap_below(float level, float value, float lost) {
    return (level - value) - lost;
}

#endif
