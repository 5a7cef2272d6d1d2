#include "host/analysis/scaling/outcome.h"

#include "host/analysis/scaling/lifetime.h"

static bool survives(const void *lifetime, qn_outcome_context context) {
    return qn_time_lived(*(const int32_t *)lifetime, context.alive_from) >=
           (int64_t)context.horizon;
}

/* A tenth of the neurons in one step. A cascade of order N grows steeply from its threshold, so the
 * share matters little. */
static bool blows_up(const void *largest_cascade, qn_outcome_context context) {
    return 10 * (double)*(const uint64_t *)largest_cascade >=
           qn_point_get(context.point, "neurons");
}

const qn_binary_outcome qn_binary_outcomes[QN_BINARY_OUTCOMES] = {
    {"blowup", "largest_cascade", sizeof(uint64_t), blows_up},
    {"survival", "lifetime", sizeof(int32_t), survives}};
