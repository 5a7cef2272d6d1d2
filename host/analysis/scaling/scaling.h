/* Finite-size scaling of a run, which may be unfinished; docs/scaling.md describes what is printed.
 * One file gives one result. Memory follows the lengths of the swept keys, and neither the networks
 * nor the steps. */
#ifndef QN_SCALING_H
#define QN_SCALING_H

#include "host/analysis/table.h"

/* Refuses a study with one size. */
qn_status qn_scaling_print(qn_store *store, qn_table_format format, FILE *out, qn_error *error);
/* The survival curve of each point. */
qn_status qn_scaling_print_curves(qn_store *store, qn_table_format format, FILE *out,
                                  qn_error *error);

#endif
