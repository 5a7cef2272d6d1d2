#include "host/numerics/roots.h"

#define HALVINGS 60

double qn_bisect(qn_function *function, const void *context, double above, double below) {
    for (int halving = 0; halving < HALVINGS; halving++) {
        const double middle = (above + below) / 2;
        *(function(context, middle) > 0 ? &above : &below) = middle;
    }
    return below;
}
