/* The table of `quench show`: a row per point, with the swept keys, the networks finished, the
 * steady activity and its error, the share alive, each theory, and every curve of a theory that has
 * no stem and no axes. Then come, where the study has them, the rates per unit time, the
 * populations, the twins' distance and, in CSV, the silence that is death. It is right for any
 * result file at any moment, and its memory does not grow with the file. */
#ifndef QN_TABLE_H
#define QN_TABLE_H

#include <stdio.h>

#include "host/store/store.h"

typedef enum qn_table_format {
    QN_TABLE_TEXT, /* aligned UTF-8, rounded to suit the errors */
    QN_TABLE_CSV   /* every digit; `none` and what is not known are empty fields */
} qn_table_format;

/* Prints at most `limit` points, or all if that is 0; as text, it then says how many are left. */
qn_status qn_table_print(qn_store *store, qn_table_format format, uint64_t limit, FILE *out,
                         qn_error *error);

/* How far a file has got. A shard counts only its own simulations, and a `theory` file has none. */
typedef struct qn_completion {
    uint64_t finished, total; /* simulations */
    bool summarised;          /* whether the file has summaries, and all are up to date */
} qn_completion;

qn_status qn_completion_count(qn_store *store, qn_completion *completion, qn_error *error);

#endif
