/* The normal law, from only what IEEE 754 fixes: see elementary.h. */
#ifndef QN_NORMAL_H
#define QN_NORMAL_H

/* The probability of exceeding z, to a relative error of 1e-13, for |z| up to 20. */
double qn_normal_tail(double z);

#endif
