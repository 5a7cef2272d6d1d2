/* From the bytes that an editor saved to UTF-8 that libyaml takes, line for line. */
#ifndef QN_DECODE_H
#define QN_DECODE_H

#include "quench.h"

/* Stands for a byte of an unknown code page: harmless in a comment, and refused elsewhere. */
#define QN_UNDECODED "\xEF\xBF\xBD"

/* The caller frees `text`. Messages begin with `origin`. */
qn_status qn_decode(const char *bytes, size_t size, const char *origin, char **text,
                    qn_error *error);

/* The length of the UTF-8 character at `bytes`, or 0 if it is malformed. `size` is at least 1. */
size_t qn_utf8_read(const char *bytes, size_t size, uint32_t *character);

#endif
