/* The chi-square law, for tests of fit. It uses libm, so no stored result may rest on it. */
#ifndef QN_CHI_SQUARE_H
#define QN_CHI_SQUARE_H

/* The probability that chi-square with `freedom` degrees, at least 1, exceeds `value`. */
double qn_chi_square_tail(double value, unsigned freedom);

#endif
