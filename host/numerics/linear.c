#include "host/numerics/linear.h"

#include <math.h>

void qn_solve_linear(size_t n, size_t width, double rows[][width], bool scales_pivots,
                     double *solution) {
    for (size_t k = 0; k < n; k++) {
        for (size_t i = k + 1; i < n; i++) {
            const bool larger = fabs(rows[i][k]) > fabs(rows[k][k]);
            for (size_t j = k; larger && j <= n; j++) {
                const double held = rows[k][j];
                rows[k][j] = rows[i][j];
                rows[i][j] = held;
            }
        }
        const double pivot = rows[k][k];
        for (size_t j = k; scales_pivots && j <= n; j++) {
            rows[k][j] /= pivot;
        }
        for (size_t i = 0; i < n; i++) {
            const double factor = i != k ? rows[i][k] / rows[k][k] : 0;
            for (size_t j = k; j <= n; j++) {
                rows[i][j] -= factor * rows[k][j];
            }
        }
    }
    for (size_t k = 0; k < n; k++) {
        solution[k] = rows[k][n] / rows[k][k];
    }
}
