/* The points of a study, sorted by what they can share. Points of one *shape* agree in the keys
 * that shape the graph; they are its *members*, and share their matrices unless the study is
 * `independent`. Nothing here grows with the number of points. */
#ifndef QN_GROUPS_H
#define QN_GROUPS_H

#include "host/engine/engine.h"
#include "host/schema/study.h"

typedef struct qn_groups {
    const qn_study *study;
    uint64_t shapes, members;
    uint32_t sharing; /* the most members that one batch can take */
    /* The member with the largest values, which needs whatever any other does. */
    uint64_t demanding;
} qn_groups;

qn_groups qn_study_groups(const qn_study *study);
uint64_t qn_groups_point(const qn_groups *groups, uint64_t shape, uint64_t member);

/* A batch of `points` copies of a shape's most demanding member, with no networks yet. */
qn_batch qn_groups_batch(const qn_groups *groups, uint64_t shape, uint32_t points,
                         qn_dynamics dynamics[QN_MAX_BATCH_POINTS]);

/* What a simulation on this graph costs, in units that serve only to compare graphs. */
double qn_graph_cost(const qn_graph *graph);
/* Likewise, by the batch's method. */
double qn_simulation_cost(const qn_batch *batch);

#endif
