/* A Cholesky factor that grows by a row a step, of a covariance that is often singular. A step
 * whose variable follows from the earlier ones adds no column, and so needs no new random draw. */
#ifndef QN_FACTOR_H
#define QN_FACTOR_H

#include <stdbool.h>
#include <stdint.h>

typedef struct qn_old_factor {
    uint32_t rank, room;
    uint32_t *pivots; /* [rank]: the step that added each column */
    double *triangle; /* the rows of those steps, packed */
    float *row;       /* [rank]: the latest step's variable in terms of the independent draws */
} qn_old_factor;

/* `room` is a bound on the rank, beyond which any residual is rounding. False when out of memory;
 * free it even then. Setting `rank` to 0 starts it again. */
bool qn_factor_make(qn_old_factor *factor, uint32_t room);
void qn_factor_free(qn_old_factor *factor);
double qn_factor_bytes(uint32_t room);

/* `covariance` [0 .. step] is that of this step's variable with each step's. True if `rank` grew.
 */
bool qn_old_extend(qn_old_factor *factor, const double *covariance, uint32_t step);

#endif
