/* The values of a range: those that a user would get by typing them out. */
#ifndef QN_RANGE_H
#define QN_RANGE_H

#include <stdbool.h>
#include <stddef.h>

typedef struct qn_range {
    double from, to;
    double step;  /* 0 if `count` is given */
    double count; /* 0 if `step` is given */
    bool log;     /* with `count` only */
} qn_range;

/* A double, since a tiny step makes it overflow any integer. The step must point towards `to`. */
double qn_range_length(const qn_range *range);
/* `index` is below the length. */
double qn_range_value(const qn_range *range, double index);
void qn_range_fill(const qn_range *range, size_t length, double *values);

#endif
