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

/* The same words, up to 2^16, of several kept outputs and of the newest. */
typedef struct qn_kept_words {
    const uint64_t *newest, *first;
    size_t outputs, stride, words;
} qn_kept_words;

typedef struct qn_deferred_kernels {
    /* Bytes of 0 or 1 to bits; the rest of the last word is 0. */
    void (*pack)(const uint8_t *spikes, size_t count, uint64_t *words);
    /* The newest output's products with each of the others; of spikes, or of levels. */
    void (*multiply)(qn_kept_words kept, bool analog, uint64_t *products);
    uint32_t (*extend)(qn_factor factor, double *row);
    void (*digits)(const double *row, size_t columns, double norm, int16_t *high, int16_t *low);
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
