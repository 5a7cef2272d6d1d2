#include "host/base/nearest.h"

#include <stdint.h>
#include <string.h>

#define LONGEST 40

static int fold(char c) {
    if (c == '-' || c == ' ') {
        return '_';
    }
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static size_t common_start(const char *a, const char *b) {
    size_t n = 0;
    while (a[n] != '\0' && fold(a[n]) == fold(b[n])) {
        n++;
    }
    return n;
}

bool qn_same_name(const char *a, const char *b) {
    const size_t n = common_start(a, b);
    return a[n] == '\0' && b[n] == '\0';
}

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

/* Insertions, deletions, substitutions and swaps of neighbours that turn `a` into `b`. */
static size_t edits(const char *a, size_t rows, const char *b, size_t columns) {
    size_t cost[LONGEST + 1][LONGEST + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = least(least(cost[i - 1][j], cost[i][j - 1]) + 1,
                               cost[i - 1][j - 1] + (fold(a[i - 1]) != fold(b[j - 1])));
            if (i > 1 && j > 1 && fold(a[i - 1]) == fold(b[j - 2]) &&
                fold(a[i - 2]) == fold(b[j - 1])) {
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
            }
        }
    }
    return cost[rows][columns];
}

static bool contains(const char *whole, const char *part) {
    const size_t length = strlen(part);
    for (; length >= 3 && *whole != '\0'; whole++) {
        if (common_start(part, whole) == length) {
            return true;
        }
    }
    return false;
}

/* A slip of the finger ranks before a name that was cut short or added to. */
static size_t distance(const char *word, const char *name) {
    const size_t typed = strnlen(word, LONGEST);
    const size_t meant = strnlen(name, LONGEST);
    const size_t count = edits(word, typed, name, meant);
    if (count < typed && count <= (meant + 1) / 3) {
        return count;
    }
    return contains(name, word) || contains(word, name) ? LONGEST + count : SIZE_MAX;
}

const char *qn_nearest(const char *word, const char *const *names) {
    const char *nearest = NULL;
    size_t best = SIZE_MAX;
    for (; *names != NULL; names++) {
        const size_t far = distance(word, *names);
        if (far < best) {
            best = far;
            nearest = *names;
        }
    }
    return nearest;
}
