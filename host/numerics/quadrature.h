/* Rules of quadrature on [-1, 1]. */
#ifndef QN_QUADRATURE_H
#define QN_QUADRATURE_H

#include <stddef.h>

#define QN_LEGENDRE_NODES 16

typedef struct qn_weighted {
    double value, weight;
} qn_weighted;

/* A node of the Gauss-Legendre rule, which is exact up to degree 31. */
static inline qn_weighted qn_legendre_node(size_t n) {
    static const qn_weighted positive[QN_LEGENDRE_NODES / 2] = {
        {0.09501250983763744, 0.1894506104550686}, {0.2816035507792589, 0.1826034150449236},
        {0.4580167776572274, 0.1691565193950026},  {0.6178762444026438, 0.1495959888165767},
        {0.755404408355003, 0.1246289712555341},   {0.8656312023878318, 0.09515851168249261},
        {0.9445750230732326, 0.06225352393864746}, {0.9894009349916499, 0.02715245941175418}};
    const qn_weighted node = positive[n / 2];
    return (qn_weighted){n % 2 ? node.value : -node.value, node.weight};
}

#endif
