/* Each network's activity taken as one avalanche: the distributions of size and duration, and their
 * exponents. docs/avalanches.md describes what is printed. Memory does not grow with the file. */
#ifndef QN_AVALANCHES_H
#define QN_AVALANCHES_H

#include "host/analysis/table.h"

/* The exponents at each point, or with `curves` the distributions. The file may be unfinished. */
qn_table_printer qn_avalanches_print;

#endif
