/* The rules that tie keys together. */
#ifndef QN_SCHEMA_CHECK_H
#define QN_SCHEMA_CHECK_H

#include "host/base/error.h"
#include "host/schema/study.h"

/* On QN_INVALID, `key` is the one to blame, and the message says
 * what was expected and what to change, without naming a file or a line. */
qn_status qn_point_check(const qn_point *point, const char **key, qn_error *error);

#endif
