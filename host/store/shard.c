/* Which simulations a shard owns. */
#include "host/store/store.h"

static uint64_t first_simulation(uint64_t simulations, uint64_t index, uint32_t count) {
    return (uint64_t)((__uint128_t)simulations * index / qn_max(count, 1));
}

qn_span qn_shard_span(const qn_study *study, qn_shard shard) {
    const uint64_t points = qn_study_points(study);
    const uint64_t simulations = points * qn_study_networks(study);
    qn_span span = {.first = first_simulation(simulations, shard.index, shard.count),
                    .end = first_simulation(simulations, (uint64_t)shard.index + 1, shard.count)};
    span.simulations = span.end - span.first;
    span.first_network = (uint32_t)(span.first / points);
    span.networks = (uint32_t)qn_max(qn_ceil_div(span.end, points) - span.first_network, 1);
    return span;
}

qn_range qn_shard_networks(const qn_study *study, qn_shard shard, uint64_t point) {
    const uint64_t points = qn_study_points(study);
    const qn_span span = qn_shard_span(study, shard);
    return (qn_range){(span.first + points - 1 - point) / points,
                      (span.end + points - 1 - point) / points};
}
