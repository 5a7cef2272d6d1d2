/* The table of `quench show`: a row per point, with the swept keys, the networks finished, the
 * steady activity and its error, the share alive, each theory, and every curve of a theory that has
 * no stem and no axes. Then come, where the study has them, the rates per unit time, the
 * populations, the twins' distance and, in CSV, the silence that is death. It is right for any
 * result file at any moment, and its memory does not grow with the file. */
#ifndef QN_TABLE_H
#define QN_TABLE_H

#include <stdio.h>

#include "host/store/store.h"

/* As text, a table is aligned UTF-8, rounded to suit the errors. As CSV it has every digit, and
 * `none` and what is not known are empty fields. */
typedef struct qn_table_style {
    FILE *out;
    bool csv;
    bool curves;    /* for scaling and avalanches: each point's curves, in place of the fits */
    uint64_t limit; /* for this table: the most points to print, or 0 for all */
} qn_table_style;

typedef qn_status qn_table_printer(qn_store *store, qn_table_style style, qn_error *error);

qn_table_printer qn_table_print;
/* Fails if `out` has lost anything. */
qn_status qn_table_flush(FILE *out, qn_error *error);

/* How far a file has got. A shard counts only its own simulations, and a `theory` file has none. */
typedef struct qn_completion {
    uint64_t finished, total; /* simulations */
    bool summarised;          /* whether the file has summaries, and all are up to date */
} qn_completion;

qn_status qn_completion_count(qn_store *store, qn_completion *completion, qn_error *error);

#endif
