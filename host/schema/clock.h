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

/* Tells of each timed key that is no multiple of dt, with the value used. */
void qn_clock_report(const qn_study *study, qn_message_fn *say, void *context);

#endif
