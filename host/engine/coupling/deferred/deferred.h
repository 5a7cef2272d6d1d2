/* Deferred weights: a full Gaussian matrix of which only the products with the outputs are ever
 * drawn. kernels/common/deferred.h has the method. A simulation's state is a factor for each source
 * population; the normals are not part of it, since they can be drawn again. */
#ifndef QN_DEFERRED_COUPLING_H
#define QN_DEFERRED_COUPLING_H

#include "host/engine/coupling/coupling.h"
#include "kernels/common/deferred.h"

extern const qn_coupling qn_deferred_coupling;

/* Makes it the batch's coupling. */
void qn_defer_weights(qn_batch *batch);

/* Returns the 64-bit words of a simulation's state. */
uint64_t qn_deferred_layout(const qn_batch *batch, qn_factor_layout layouts[QN_MAX_POPULATIONS]);
/* The most columns of any population. */
uint32_t qn_deferred_most_columns(const qn_batch *batch);
/* The coupling's `time`. */
double qn_deferred_time(const qn_batch *batch);
void qn_batch_strata(const qn_batch *batch, qn_strata *strata);

/* One entry of a kept output: a spike, or a level. */
static inline uint32_t qn_kept_value(const uint64_t *kept, uint32_t index, bool analog) {
    return analog ? (uint32_t)(kept[index / 2] >> index % 2 * 32)
                  : kept[index / 64] >> index % 64 & 1;
}

#endif
