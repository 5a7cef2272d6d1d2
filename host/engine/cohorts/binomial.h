/* Exact draws of how many members of a group are chosen. They use only the operations that IEEE 754
 * fixes, so every machine gives the same numbers. */
#ifndef QN_BINOMIAL_H
#define QN_BINOMIAL_H

#include <stddef.h>

#include "kernels/common/philox.h"

/* Reads a stream from its start, 64 bits to a uniform number. Start from {stream}. */
typedef struct qn_rng {
    qn_stream stream;
    uint64_t thrown;
    qn_block block;
} qn_rng;

/* The successes in independent trials. A certain outcome takes nothing from the stream. */
uint32_t qn_binomial(qn_rng *rng, uint32_t trials, double chance);

/* Picks exactly `wanted` members at random from groups of these `sizes`, which add up to at least
 * that and fit 32 bits, and says how many each group gave. */
#define QN_MAX_GROUPS 128
void qn_pick(qn_rng *rng, uint32_t wanted, const uint32_t *sizes, size_t groups, uint32_t *picked);

#endif
