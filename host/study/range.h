/* The values of a range: those that a user would get by typing them out. */
#ifndef QN_RANGE_H
#define QN_RANGE_H

#include "host/schema/study_data.h"

/* A double, since a tiny step makes it overflow any integer. The step must point towards `to`. */
double qn_range_length(const qn_sweep_range *range);
/* `index` is below the length. */
double qn_range_value(const qn_sweep_range *range, double index);
void qn_range_fill(const qn_sweep_range *range, size_t length, double *values);

#endif
