#include "host/theory/dmft/factor.h"

#include <math.h>
#include <stdlib.h>

/* A residual below this share of the variance is rounding. Dividing by its root would amplify
 * that, while leaving it out changes a correlation by 1e-5 at most. */
#define SINGULAR 1e-10

static size_t packed(uint32_t rows) {
    return (size_t)rows * (rows + 1) / 2;
}

/* A full factor still works out the latest step in the row after its last. */
bool qn_factor_make(qn_old_factor *factor, uint32_t room) {
    const uint32_t rows = room + 1;
    *factor = (qn_old_factor){.room = room,
                              .pivots = malloc(rows * sizeof *factor->pivots),
                              .triangle = malloc(packed(rows) * sizeof *factor->triangle),
                              .row = malloc(rows * sizeof *factor->row)};
    return factor->pivots != NULL && factor->triangle != NULL && factor->row != NULL;
}

void qn_factor_free(qn_old_factor *factor) {
    free(factor->pivots);
    free(factor->triangle);
    free(factor->row);
}

double qn_factor_bytes(uint32_t room) {
    const uint32_t rows = room + 1;
    return (double)(packed(rows) * sizeof(double) + rows * (sizeof(uint32_t) + sizeof(float)));
}

/* Four running sums, so that an addition need not wait for the one before. */
static double dot(const double *a, const double *b, uint32_t count) {
    double sum[4] = {0};
    size_t k = 0;
    for (; k + 4 <= count; k += 4) {
        for (size_t lane = 0; lane < 4; lane++) {
            sum[lane] += a[k + lane] * b[k + lane];
        }
    }
    double total = (sum[0] + sum[1]) + (sum[2] + sum[3]);
    for (; k < count; k++) {
        total += a[k] * b[k];
    }
    return total;
}

bool qn_old_extend(qn_old_factor *factor, const double *covariance, uint32_t step) {
    const uint32_t rank = factor->rank;
    double *row = factor->triangle + packed(rank);
    for (uint32_t k = 0; k < rank; k++) {
        const double *earlier = factor->triangle + packed(k);
        row[k] = (covariance[factor->pivots[k]] - dot(row, earlier, k)) / earlier[k];
        factor->row[k] = (float)row[k];
    }
    const double residual = covariance[step] - dot(row, row, rank);
    if (residual <= SINGULAR * covariance[step] || rank == factor->room) {
        return false;
    }
    row[rank] = sqrt(residual);
    factor->row[rank] = (float)row[rank];
    factor->pivots[factor->rank++] = step;
    return true;
}
