/* A swept key, with its values in rising order however they were written. */
#ifndef QN_SORTED_AXIS_H
#define QN_SORTED_AXIS_H

#include "host/schema/study.h"

typedef struct qn_axis_value {
    double value;
    uint64_t offset; /* from the point that has the key's first value */
} qn_axis_value;

typedef struct qn_sorted_axis {
    const char *key;
    uint64_t length, stride;
    qn_axis_value *values;
} qn_sorted_axis;

/* `length` is 0 if the key is not swept. Free `values`. */
qn_status qn_sorted_axis_make(const qn_study *study, const char *key, qn_sorted_axis *axis,
                              qn_error *error);
/* Whether the point has the first value that was written for the key. */
bool qn_sorted_axis_starts(const qn_sorted_axis *axis, uint64_t point);

#endif
