#include "host/engine/arena.h"

#include <stdbool.h>
#include <stdint.h>
#include <sys/mman.h>

#include "host/base/error.h"
#include "host/base/units.h"

#define CACHE_LINE 64
#define HUGE_PAGE ((size_t)2 << 20)

void *qn_arena_take(qn_arena *arena, double count, size_t size) {
    void *array = arena->base != NULL ? arena->base + (size_t)arena->used : NULL;
    const double bytes = count * (double)size;
    arena->used +=
        bytes < 0x1p62 ? (double)(((size_t)bytes + CACHE_LINE - 1) & -(size_t)CACHE_LINE) : bytes;
    return array;
}

/* Rows are read in no order, so with small pages each would miss the TLB. */
static bool wants_huge_pages(const qn_arena *measured) {
    return measured->used > (double)HUGE_PAGE / 8;
}

double qn_arena_bytes(const qn_arena *measured) {
    return measured->used + (wants_huge_pages(measured) ? 2 * (double)HUGE_PAGE : CACHE_LINE);
}

qn_status qn_arena_reserve(qn_arena *arena, const qn_arena *measured, qn_error *error) {
    const double bytes = qn_arena_bytes(measured);
    arena->used = 0;
    if (bytes <= (double)arena->mapped) {
        return QN_OK;
    }
    qn_arena_free(arena);
    void *mapping = bytes < 0x1p62 ? mmap(NULL, (size_t)bytes, PROT_READ | PROT_WRITE,
                                          MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
                                   : MAP_FAILED;
    if (mapping == MAP_FAILED) {
        return qn_fail(error, QN_NO_MEMORY, "out of memory for a network of %s",
                       qn_format_bytes(bytes).text);
    }
    *arena = (qn_arena){mapping, 0, mapping, (size_t)bytes};
    if (wants_huge_pages(measured)) {
        madvise(mapping, (size_t)bytes, MADV_HUGEPAGE); /* only a hint */
        arena->base += -(uintptr_t)mapping % HUGE_PAGE;
    }
    return QN_OK;
}

void qn_arena_free(qn_arena *arena) {
    if (arena->mapping != NULL) {
        munmap(arena->mapping, arena->mapped);
    }
    *arena = (qn_arena){0};
}
