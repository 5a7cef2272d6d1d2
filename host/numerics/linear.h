/* Small dense systems of linear equations. */
#ifndef QN_LINEAR_H
#define QN_LINEAR_H

#include <stdbool.h>
#include <stddef.h>

/* Gauss-Jordan elimination with partial pivoting. It overwrites `rows`, whose column n is the
 * right-hand side. A singular system gives infinities or NaN. `scales_pivots` divides each pivot's
 * row before it is used; that changes only the rounding, on which released curves rest. */
void qn_solve_linear(size_t n, size_t width, double rows[][width], bool scales_pivots,
                     double *solution);

#endif
