/* The tail of the normal law in double precision. Each libm rounds erfc and exp its own way, and
 * shards from different machines must agree, so this uses only what IEEE 754 fixes. */
#ifndef QN_NORMAL_H
#define QN_NORMAL_H

/* The probability of exceeding z, to a relative error of 1e-13, for |z| up to 20. */
double qn_normal_tail(double z);
/* exp(-x), for x from 0 to a few hundred. */
double qn_decay(double x);

#endif
