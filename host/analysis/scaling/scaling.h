/* Finite-size scaling of a result, which may be unfinished; docs/scaling.md describes what is
 * printed. One file gives one result. Memory follows the lengths of the swept keys, and neither the
 * networks nor the steps. */
#ifndef QN_SCALING_H
#define QN_SCALING_H

#include "host/analysis/table.h"

/* The fits, which need several sizes, or with `curves` the survival curve of each point. */
qn_table_printer qn_scaling_print;

#endif
