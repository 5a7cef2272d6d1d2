/* Moving about the points of a sweep. */
#ifndef QN_GRID_H
#define QN_GRID_H

#include "host/schema/study.h"

typedef struct qn_notch {
    double value;
    uint64_t offset; /* from the point that has the key's first value */
} qn_notch;

/* A swept key's values, in rising order. */
typedef struct qn_rising {
    const char *key;
    uint64_t length, stride;
    qn_notch *notch;
} qn_rising;

/* `length` is 0 if the key is not swept. Free `notch`. */
qn_status qn_rising_axis(const qn_study *study, const char *key, qn_rising *axis, qn_error *error);
/* Whether the point has the first value that was written for the key. */
bool qn_rising_starts(const qn_rising *axis, uint64_t point);

#endif
