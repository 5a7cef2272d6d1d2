#include "host/theory/wald/hazard.h"

#include "host/numerics/normal.h"

/* Further from the threshold than this many standard deviations, p is below 1e-88. Calling it 0
 * keeps squares of it clear of the slow subnormal numbers. */
#define OUT_OF_REACH 20.0

double qn_hazard_exact(const qn_hazard *hazard, double charge) {
    const double gap = hazard->theta - hazard->field.mean * charge;
    const double spread = sqrt(hazard->field.variance * charge);
    if (fabs(gap) >= OUT_OF_REACH * spread) {
        return gap <= 0;
    }
    return qn_normal_tail(gap / spread);
}

static double exact_within(const qn_hazard *hazard, uint32_t name, double position) {
    const uint64_t bits = ((uint64_t)(name - 1) << QN_HAZARD_SHIFT) +
                          (uint64_t)(position * (double)(1ULL << QN_HAZARD_SHIFT));
    double charge;
    memcpy(&charge, &bits, sizeof charge);
    return qn_hazard_exact(hazard, charge);
}

/* Through the positions 0, 1/4, 3/4 and 1; the error is largest at 1/2, where it is checked. */
void qn_hazard_fit(const qn_hazard *hazard, uint32_t name, qn_hazard_cell *cell) {
    const double start = exact_within(hazard, name, 0);
    const double a = exact_within(hazard, name, 0.25) - start;
    const double b = exact_within(hazard, name, 0.75) - start;
    const double c = exact_within(hazard, name, 1) - start;
    const double middle = exact_within(hazard, name, 0.5);
    *cell =
        (qn_hazard_cell){.name = name,
                         .cubic = {start, 8 * a - 8 * b / 3 + c, (-56 * a + 40 * b - 16 * c) / 3,
                                   (32 * a - 32 * b + 16 * c) / 3}};
    /* The floor spares the far tail, where p is steep and adds nothing. */
    cell->smooth = fabs(qn_hazard_cubic(cell->cubic, 0.5) - middle) <= 1e-12 * middle + 1e-20 &&
                   fabs(c) <= 0.5 * start;
}
