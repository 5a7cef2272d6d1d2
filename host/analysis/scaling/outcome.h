/* The yes-or-no questions that can be put to a network. Each one that a file can answer gets its
 * share at every point, and its transition along each swept coupling. */
#ifndef QN_OUTCOME_H
#define QN_OUTCOME_H

#include "host/schema/study.h"

#define QN_OUTCOMES 2

/* What an outcome may ask about, besides the network. */
typedef struct qn_trial {
    const qn_point *point;
    uint32_t horizon;
    int32_t alive_from;
} qn_trial;

typedef struct qn_outcome {
    const char *name;
    const char *dataset; /* with one value for each network */
    size_t size;         /* of a value */
    bool (*holds)(const void *value, qn_trial trial);
} qn_outcome;

extern const qn_outcome qn_outcomes[QN_OUTCOMES];

#endif
