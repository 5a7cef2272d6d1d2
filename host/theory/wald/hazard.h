/* Wald's p(u): the probability that a neuron fires when it holds the charge u, the leaky sum of
 * the activity since its reset. A long run asks for it at nearly the same charges again and again,
 * so it is kept as cubics on narrow cells, to a relative error of about 1e-12. */
#ifndef QN_HAZARD_H
#define QN_HAZARD_H

#include "host/theory/field.h"

#define QN_HAZARD_CELLS 16384
/* A cell is the doubles that share their exponent and 11 leading bits. */
#define QN_HAZARD_SHIFT 41

typedef struct qn_hazard_cell {
    uint32_t name;   /* the shared bits plus 1, or 0 if unused */
    bool smooth;     /* whether the cubic is good enough */
    double cubic[4]; /* in the position within the cell, from 0 to 1 */
} qn_hazard_cell;

/* Initialise `field` and `theta`, and zero the rest. */
typedef struct qn_hazard {
    qn_field_law field;
    double theta;
    qn_hazard_cell cell[QN_HAZARD_CELLS];
} qn_hazard;

double qn_hazard_exact(const qn_hazard *hazard, double charge);
void qn_hazard_fit(const qn_hazard *hazard, uint32_t name, qn_hazard_cell *cell);

static inline double qn_hazard_cubic(const double *cubic, double s) {
    return cubic[0] + s * (cubic[1] + s * (cubic[2] + s * cubic[3]));
}

/* `charge` is not negative. */
static inline double qn_hazard_at(qn_hazard *hazard, double charge) {
    const uint64_t width = 1ULL << QN_HAZARD_SHIFT;
    uint64_t bits;
    memcpy(&bits, &charge, sizeof bits);
    const uint32_t name = (uint32_t)(bits / width) + 1;
    qn_hazard_cell *cell = &hazard->cell[name % QN_HAZARD_CELLS];
    if (cell->name != name) {
        qn_hazard_fit(hazard, name, cell);
    }
    return cell->smooth
               ? qn_hazard_cubic(cell->cubic, (double)(int64_t)(bits % width) / (double)width)
               : qn_hazard_exact(hazard, charge);
}

#endif
