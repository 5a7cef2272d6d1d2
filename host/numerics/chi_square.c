#include "host/numerics/chi_square.h"

#include <math.h>
#include <stdbool.h>

/* Q(k + 2) = Q(k) + (x/2)^(k/2) e^(-x/2) / Gamma(k/2 + 1), with the terms in logarithms. */
double qn_chi_square_tail(double value, unsigned freedom) {
    const double half = value / 2;
    const bool odd = freedom % 2 == 1;
    double tail = odd ? erfc(sqrt(half)) : exp(-half);
    double term = (odd ? log(half) / 2 + log(M_2_SQRTPI) : log(half)) - half;
    for (unsigned k = odd ? 1 : 2; k < freedom; k += 2) {
        tail += exp(term);
        term += log(half / (k / 2.0 + 1));
    }
    return tail;
}
