/* How a small disturbance of a fixed point grows. */
#ifndef QN_RENEWAL_STABILITY_H
#define QN_RENEWAL_STABILITY_H

#include "host/theory/renewal/system.h"

/* The factor by which it grows in a step, in the long run: the largest modulus of an eigenvalue of
 * the linearised update. It is NaN if the neurons have too many ages to follow. */
qn_status qn_multiplier(const qn_mean_system *system, const qn_activities *fixed,
                        double *multiplier, qn_error *error);

#endif
