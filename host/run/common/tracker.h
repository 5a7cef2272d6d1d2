/* Follows a simulation's spikes, for its lifetime and its observables of one number. */
#ifndef QN_TRACKER_H
#define QN_TRACKER_H

#include "host/schema/clock.h"
#include "host/schema/observable.h"

#define QN_RECENT_STEPS 128

/* Starts as QN_FRESH_TRACKER. */
typedef struct qn_tracker {
    int32_t lifetime;
    uint32_t peak_step, saturated;
    uint32_t majority_fired; /* whether most neurons fired at the last step */
    uint64_t total, extra_total, peak;
    uint64_t recent; /* spikes that fade over QN_RECENT_STEPS, in 256ths */
    uint64_t runaway_steps;
} qn_tracker;

#define QN_FRESH_TRACKER ((qn_tracker){.lifetime = -1})

static inline void qn_tracker_add(qn_tracker *tracker, uint32_t step, uint64_t spikes,
                                  uint32_t neurons) {
    const bool majority_fired = 2 * spikes > neurons;
    tracker->lifetime = spikes > 0 ? (int32_t)step : tracker->lifetime;
    tracker->total += spikes;
    tracker->peak_step = spikes > tracker->peak ? step : tracker->peak_step;
    tracker->peak = qn_max(tracker->peak, spikes);
    /* Only thinning can count a neuron twice, and it may run away within the last step. */
    tracker->saturated +=
        (majority_fired && tracker->majority_fired) || spikes > 2 * (uint64_t)neurons;
    tracker->majority_fired = majority_fired;
    tracker->recent += 256 * spikes - tracker->recent / QN_RECENT_STEPS;
    tracker->runaway_steps +=
        tracker->recent * QN_RUNAWAY_INTERVAL > 256 * (uint64_t)neurons * QN_RECENT_STEPS;
}

/* In the type of qn_observable_type. */
typedef union qn_tracked {
    uint64_t whole;
    double real;
} qn_tracked;

static inline qn_tracked qn_tracker_number(const qn_tracker *tracker, const qn_study *study,
                                           qn_number number) {
    if (number == QN_PEAK_TIME) {
        return (qn_tracked){.real = qn_time_of(study, tracker->peak_step)};
    }
    const uint64_t wholes[] = {[QN_TOTAL] = tracker->total,
                               [QN_EXTRA_TOTAL] = tracker->extra_total,
                               [QN_PEAK] = tracker->peak,
                               [QN_SATURATED] = tracker->saturated,
                               [QN_RUNAWAY_STEPS] = tracker->runaway_steps};
    return (qn_tracked){.whole = wholes[number]};
}

#endif
