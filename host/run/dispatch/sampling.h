/* A worker's part in a theory: it asks the dispatcher for replicates, samples them on its device,
 * and sends back their results. */
#ifndef QN_DISPATCH_SAMPLING_H
#define QN_DISPATCH_SAMPLING_H

#include "host/run/dispatch/worker.h"

/* Returns once all replicates have been handed out. `index` is below the plan's `theory.workers`.
 */
qn_status qn_worker_sample(const qn_worker_context *context, int index, qn_error *error);

#endif
