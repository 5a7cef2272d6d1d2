/* "Did you mean": the name that a mistyped word most likely stands for. */
#ifndef QN_NEAREST_H
#define QN_NEAREST_H

#include <stdbool.h>

/* Equal but for ASCII case, and for a dash or a space in place of an underscore. */
bool qn_same_name(const char *a, const char *b);

/* The closest of the NULL-terminated `names`, or NULL if none is close enough to suggest. */
const char *qn_nearest(const char *word, const char *const *names);

#endif
