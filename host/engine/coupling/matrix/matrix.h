/* The random matrix of the weight law. Its rows come from the seed, so they can be kept as arrays
 * (dense storage), as lists of synapses (sparse), or not at all (procedural). Where all weights are
 * the same there are no rows, and the populations' totals give the field. */
#ifndef QN_MATRIX_H
#define QN_MATRIX_H

#include "host/engine/coupling/coupling.h"

extern const qn_coupling qn_matrix_coupling;

#endif
