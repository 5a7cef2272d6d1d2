/* Prints the estimates of `quench scaling` and `quench avalanches` as text or CSV, as they come. A
 * section is a table, whose rows are sizes or times, and then what was fitted to it. */
#ifndef QN_REPORT_H
#define QN_REPORT_H

#include <stdio.h>

#include "host/analysis/scaling/interval_estimate.h"
#include "host/base/units.h"
#include "host/schema/study.h"

typedef struct qn_entry {
    qn_label name; /* the same in text and CSV */
    qn_interval_estimate estimate;
} qn_entry;

/* Its name is the two joined. */
qn_entry qn_entry_of(const char *name, const char *suffix, qn_interval_estimate estimate);

typedef struct qn_section {
    const char *title;
    qn_point point;    /* gives the keys that all its rows share */
    const char *rows;  /* such as "neurons" or "time"; NULL for a section of fits alone */
    const char *along; /* a swept key that each row is fitted along, or NULL */
} qn_section;

/* Start from {out, csv}. */
typedef struct qn_scaling_report {
    FILE *out;
    bool csv;
    qn_section section;
    uint64_t sections, rows; /* so far; the rows are the section's */
} qn_scaling_report;

void qn_report_section(qn_scaling_report *report, const qn_section *section);
/* `at` is the row's size or time. */
void qn_report_row(qn_scaling_report *report, double at, uint64_t networks, const qn_entry *entries,
                   size_t count);
void qn_report_fit(const qn_scaling_report *report, qn_entry entry);

#endif
