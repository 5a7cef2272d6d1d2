/* The sections of `quench scaling`. Each takes one setting of the keys that it is not fitted
 * across, as the point that has that setting and the first value of the others. */
#ifndef QN_SECTIONS_H
#define QN_SECTIONS_H

#include "host/analysis/scaling/grid.h"
#include "host/analysis/scaling/pool.h"
#include "host/analysis/scaling/report.h"

typedef struct qn_bench {
    qn_pool *pool;
    qn_report report;
    qn_rising sizes;
    /* Room for each size: a section has two quantities. */
    uint64_t *networks;
    qn_measure *first, *second;
} qn_bench;

qn_status qn_section_activity(qn_bench *bench, uint64_t setting, qn_error *error);
qn_status qn_section_lifetime(qn_bench *bench, uint64_t setting, qn_error *error);
qn_status qn_section_transition(qn_bench *bench, uint64_t setting, const qn_rising *coupling,
                                const qn_outcome *outcome, qn_error *error);
/* Needs only the pool and the report. */
qn_status qn_section_curve(qn_bench *bench, uint64_t point, qn_error *error);

#endif
