/* Checks an engine that rounds its sums. Chaos soon carries its simulation away from the exact one,
 * so each of its steps is taken again from its own state, exactly, and every neuron is compared. */
#ifndef QN_ROUNDING_CHECK_H
#define QN_ROUNDING_CHECK_H

#include "host/run/verify/trace.h"

/* Takes the steps before `segment.until`, with a save and a restore on the way. Sets `differs` only
 * if the batch ran, and a neuron or a sum was beyond qn_sgemm_tolerance. */
qn_status qn_rounding_check(const qn_batch *batch, qn_segment segment, bool *differs,
                            qn_error *error);

#endif
