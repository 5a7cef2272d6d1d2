/* Where a function of one variable changes sign. */
#ifndef QN_ROOTS_H
#define QN_ROOTS_H

typedef double qn_function(const void *context, double x);

/* `function` is above 0 at `above`, and not at `below`, which may be the larger. Halves that
 * bracket 60 times, and returns the end at which it is not. */
double qn_bisect(qn_function *function, const void *context, double above, double below);

#endif
