/* One piece of memory for many arrays, kept from one batch to the next. Its user takes the arrays
 * twice: from an empty arena, to measure them, and again after qn_arena_reserve. */
#ifndef QN_ARENA_H
#define QN_ARENA_H

#include <stddef.h>

#include "quench.h"

typedef struct qn_arena {
    char *base;
    double used; /* a double, which no request overflows */
    void *mapping;
    size_t mapped;
} qn_arena;

/* The next array, on a cache line; NULL while the arena is empty. */
void *qn_arena_take(qn_arena *arena, double count, size_t size);
/* The memory that an arena needs for what has been taken from this one. */
double qn_arena_bytes(const qn_arena *measured);
/* Makes room for as much, and starts again at the first array. The old contents may be left. */
qn_status qn_arena_reserve(qn_arena *arena, const qn_arena *measured, qn_error *error);
void qn_arena_free(qn_arena *arena);

#endif
