/* Notes on the choice between the methods `neurons` and `deferred`. */
#ifndef QN_METHOD_ADVICE_H
#define QN_METHOD_ADVICE_H

#include "host/run/plan/plan.h"

/* Names the other method if it is much the quicker, serves every point and fits in the plan's
 * memory. Also says if a storage was asked for in vain. */
void qn_say_method_advice(const qn_plan *plan, const qn_options *options);

#endif
