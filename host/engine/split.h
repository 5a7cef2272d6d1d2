/* Splits a range of things among the threads of a team. */
#ifndef QN_SPLIT_H
#define QN_SPLIT_H

#include "host/engine/coupling/coupling.h"

/* The things from `first` to `end`, which are part `index` of `count`. */
typedef struct qn_part {
    size_t first, end;
    uint32_t index, count;
} qn_part;

/* `things` may be cut at multiples of `unit`. */
typedef struct qn_split_work {
    void (*task)(void *context, qn_part part);
    void *context;
    size_t things, unit;
} qn_split_work;

static inline void qn_do_part(void *context, uint32_t index, uint32_t count) {
    const qn_split_work *work = context;
    const size_t units = qn_ceil_div(work->things, work->unit);
    const qn_part part = {qn_min(units * index / count * work->unit, work->things),
                          qn_min(units * (index + 1) / count * work->unit, work->things), index,
                          count};
    work->task(work->context, part);
}

static inline void qn_split_into(const qn_network *network, uint32_t parts, qn_split_work work) {
    if (parts == 1) {
        work.task(work.context, (qn_part){0, work.things, 0, 1});
    } else {
        qn_thread_team_run(network->team, parts, qn_do_part, &work);
    }
}

/* For work that would take one thread about so long. */
static inline void qn_split(const qn_network *network, double nanoseconds, qn_split_work work) {
    const uint32_t parts =
        network->team != NULL ? qn_thread_team_parts(network->team, nanoseconds) : 1;
    qn_split_into(network, parts, work);
}

/* The neurons of a part, a range at a time: start from {0}, and call until it returns false. */
static inline bool qn_next_range(const qn_graph *graph, qn_part part, qn_neuron_range *range) {
    range->first = (uint32_t)qn_max(range->first + range->count, part.first);
    range->population = qn_population_of(graph, range->first);
    const size_t end = qn_min(part.end, graph->first[range->population + 1]);
    range->count = range->first < end ? (uint32_t)qn_min(end - range->first, QN_CPU_PIECE) : 0;
    return range->count > 0;
}

#endif
