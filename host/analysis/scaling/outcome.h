/* The yes-or-no questions that can be put to a network. Each one that a file can answer gets its
 * share at every point, and its transition along each swept coupling. */
#ifndef QN_OUTCOME_H
#define QN_OUTCOME_H

#include "host/schema/study.h"

#define QN_BINARY_OUTCOMES 2

/* What an outcome may ask about, besides the network. */
typedef struct qn_outcome_context {
    const qn_point *point;
    uint32_t horizon;
    int32_t alive_from;
} qn_outcome_context;

typedef struct qn_binary_outcome {
    const char *name;
    const char *dataset; /* with one value for each network */
    size_t size;         /* of a value */
    bool (*holds)(const void *value, qn_outcome_context context);
} qn_binary_outcome;

extern const qn_binary_outcome qn_binary_outcomes[QN_BINARY_OUTCOMES];

#endif
