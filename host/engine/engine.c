#include "host/engine/engine.h"

qn_requirements qn_snapshot_requirements(const qn_batch *batch) {
    return (qn_requirements){.networks = 1,
                             .threads = 1,
                             .network_bytes =
                                 (double)batch->points * (double)qn_snapshot_bytes(batch)};
}

qn_storage qn_no_preferred_storage(const qn_batch *batch, uint32_t steps) {
    (void)batch;
    (void)steps;
    return QN_PROCEDURAL;
}
