/* Numbers as people type them, and as we write them back. All of it needs the C locale, which each
 * entry point of this layer puts in force for its own thread. */
#ifndef QN_NUMBER_H
#define QN_NUMBER_H

#include <locale.h>
#include <stdbool.h>

#include "host/base/units.h"
#include "quench.h"

typedef struct qn_locale {
    locale_t plain, before;
} qn_locale;

qn_status qn_locale_enter(qn_locale *locale, qn_error *error);
void qn_locale_leave(const qn_locale *locale);

#define QN_COMMA_ADVICE "write decimals with a point (0.5) and thousands without a comma (1000)"

/* Both return NULL, or else advice on what to write, which is "" when there is none to give. */
const char *qn_parse_number(const char *text, bool whole, double *value);
const char *qn_parse_seed(const char *text, uint64_t *value);
/* 1 for inf, .inf or Infinity, -1 for their negatives, and otherwise 0. */
int qn_infinity_sign(const char *text);

/* The fewest digits that read back as `value`, in a form that every YAML reader takes for a
 * number; NaN is `none`. */
qn_label qn_format_number(double value);
double qn_round_to_digits(double value, int digits);

#endif
