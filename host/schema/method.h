/* How networks are simulated. Each method has engines of its own. */
#ifndef QN_METHOD_H
#define QN_METHOD_H

typedef enum qn_method {
    QN_NEURONS, /* every neuron at every step, by the batch's rule */
    QN_COHORTS, /* groups of neurons that are alike */
    QN_THINNING /* event by event */
} qn_method;

#endif
