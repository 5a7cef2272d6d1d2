/* Time in continuous models, which have `duration` and `dt` in place of `steps`. */
#ifndef QN_CLOCK_H
#define QN_CLOCK_H

#include "host/schema/study.h"

// clang-format off
/* The rows for a model's table of keys, and the key override that goes with them. */
#define QN_CLOCK_KEYS(duration, dt) \
    {"duration", QN_KEY_REAL, duration, 1e-9, QN_LARGE, .timed = true, \
     .meaning = "time after the start"}, \
    {"dt", QN_KEY_REAL, dt, 1e-9, 1000, .meaning = "length of a step"}
#define QN_CLOCK_KEY_OVERRIDE {"steps", QN_NONE, .lacking = "give duration and dt"}
// clang-format on

/* 1 in a discrete model. */
double qn_study_dt(const qn_study *study);
/* The nearest whole number of steps; NaN stays NaN. */
double qn_steps_in(const qn_study *study, double time);
/* The time of a step. With a decimal dt it is the nearest double to the decimal, so that a user who
 * looks for 0.3 finds it. */
double qn_time_of(const qn_study *study, uint64_t step);

/* As qn_point_check. */
qn_status qn_clock_check(const qn_point *point, const char **key, qn_error *error);
/* Tells of each timed key that is no multiple of dt, with the value used. */
void qn_clock_report(const qn_study *study, qn_message_fn *say, void *context);

#endif
