/* The CPU's inner loops for deferred weights. All paths give the same bits. */
#ifndef QN_CPU_DEFERRED_H
#define QN_CPU_DEFERRED_H

#include "kernels/common/deferred.h"
#include "kernels/cpu/cpu.h"

/* Normals lie in *panels* of so many draws, [pair][draw], so that a step reads each in order. */
#define QN_PANEL_DRAWS 32

typedef struct qn_panels {
    uint32_t *pairs;
    size_t count, stride; /* the second is from one panel to the next */
} qn_panels;

/* A row of L, with 0 after an odd number of columns. */
typedef struct qn_row_digits {
    const int16_t *high, *low;
    qn_deferred_output output;
} qn_row_digits;

typedef struct qn_deferred_kernels {
    /* Bytes of 0 or 1 to bits; the rest of the last word is 0. */
    void (*pack)(const uint8_t *spikes, size_t count, uint64_t *words);
    /* The products of two outputs: of spikes, and of up to 2^16 words of levels. */
    uint64_t (*common_spikes)(const uint64_t *a, const uint64_t *b, size_t words);
    uint64_t (*level_product)(const uint64_t *a, const uint64_t *b, size_t words);
    uint32_t (*extend)(qn_factor factor, double *row);
    /* Fills one pair of up to a piece of draws, from their random bits. */
    void (*draw)(const uint32_t *radii, const uint32_t *angles, qn_panels panels, uint32_t pair);
    /* qn_deferred_sum for each draw. */
    void (*combine)(qn_panels panels, const qn_row_digits *row, float *sums);
    /* With `mirrored`, each sum serves two neurons. */
    void (*field)(float *field, size_t count, const float *sums, float mean, float spread,
                  bool mirrored);
} qn_deferred_kernels;

/* For a path that this processor can run. Those beyond AVX2 take its loops, which keep up with a
 * cache as they are. */
static inline const qn_deferred_kernels *qn_deferred_path_kernels(qn_cpu_path path) {
    extern const qn_deferred_kernels qn_deferred_portable, qn_deferred_avx2;
#ifdef __x86_64__
    return path >= QN_CPU_AVX2 ? &qn_deferred_avx2 : &qn_deferred_portable;
#else
    (void)path;
    return &qn_deferred_portable;
#endif
}

#endif
