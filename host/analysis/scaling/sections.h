/* The sections of `quench scaling`. Each takes one setting of the keys that it is not fitted
 * across, as the point that has that setting and the first value of the others. */
#ifndef QN_SECTIONS_H
#define QN_SECTIONS_H

#include "host/analysis/scaling/pool.h"
#include "host/analysis/scaling/report.h"
#include "host/analysis/scaling/sorted_axis.h"

typedef struct qn_section_context {
    qn_pool *pool;
    qn_scaling_report report;
    qn_sorted_axis sizes;
    /* Room for each size: a section has two quantities. */
    uint64_t *networks;
    qn_measure *first, *second;
} qn_section_context;

qn_status qn_section_activity(qn_section_context *self, uint64_t setting, qn_error *error);
qn_status qn_section_lifetime(qn_section_context *self, uint64_t setting, qn_error *error);
qn_status qn_section_transition(qn_section_context *self, uint64_t setting,
                                const qn_sorted_axis *coupling, const qn_binary_outcome *outcome,
                                qn_error *error);
/* Needs only the pool and the report. */
qn_status qn_section_curve(qn_section_context *self, uint64_t point, qn_error *error);

#endif
