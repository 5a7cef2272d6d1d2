/* The weights of a replayed network, as real numbers. */
#ifndef QN_WEIGHTS_H
#define QN_WEIGHTS_H

#include "host/engine/engine.h"
#include "host/store/store.h"

qn_weight_form qn_weights_form(const qn_batch *batch);
/* The mean number of synapses, or 0 if only counting them can tell. */
uint64_t qn_weights_expected(const qn_batch *batch);
/* Each takes a batch of one simulation, and returns QN_STOPPED, with no message, soon after a stop.
 */
qn_status qn_weights_count(const qn_batch *batch, const qn_stop *stop, uint64_t *synapses);
qn_status qn_weights_write(const qn_batch *batch, const void *snapshot, qn_store *store,
                           const qn_stop *stop, qn_error *error);

#endif
