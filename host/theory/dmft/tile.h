/* The loops of the mean-field solver, over a tile of sample neurons. They are compiled once for
 * each instruction set; every sum has a fixed order, so all give the same bits. */
#ifndef QN_TILE_H
#define QN_TILE_H

#include <stddef.h>

#include "kernels/cpu/cpu.h"

/* Samples come in pairs that take opposite draws, which halves both the work and the variance. */
#define QN_TILE_PAIRS 256
#define QN_TILE (2 * QN_TILE_PAIRS)

/* A number for each pair. Allocate with the type's alignment. */
typedef struct qn_pairs {
    _Alignas(64) float at[QN_TILE_PAIRS];
} qn_pairs;

/* A bit for each sample, in an order that matters to no one. */
typedef struct qn_tile_spikes {
    uint64_t word[QN_TILE / 64];
} qn_tile_spikes;

/* A number for each sample: first one side of every pair, then the other. */
typedef struct qn_samples {
    _Alignas(64) float at[QN_TILE];
} qn_samples;

typedef struct qn_tile {
    uint8_t spiked[QN_TILE];
    qn_samples state[]; /* the rule's variables, then the ring of its past */
} qn_tile;

static inline size_t qn_tile_bytes(qn_rule rule, uint32_t past_rows) {
    return sizeof(qn_tile) + ((size_t)qn_rules[rule]->variables + past_rows) * sizeof(qn_samples);
}

/* What all the tiles of a population have in common. */
typedef struct qn_tile_rule {
    qn_rule rule;
    bool variant;
    uint32_t past_rows, lag[QN_LAGS];
    qn_parameters parameters;
} qn_tile_rule;

typedef struct qn_tile_drive {
    qn_pairs field;                              /* about `mean` */
    _Alignas(64) uint32_t noise[QN_TILE_PAIRS];  /* random bits, if `noisy` */
    _Alignas(64) uint32_t chance[QN_TILE_PAIRS]; /* random bits, if the rule reads a uniform draw */
    bool noisy;
    float mean;
    uint32_t step;
} qn_tile_drive;

typedef struct qn_tile_kernels {
    /* This tile's part of a stream, as a word for each pair or as standard normal numbers. */
    void (*words)(qn_stream stream, uint32_t tile, uint32_t *bits);
    void (*draw)(qn_stream stream, uint32_t tile, qn_pairs *normals);
    /* The sum over k < count of weights[k] * draws[k]. */
    void (*combine)(const float *weights, const qn_pairs *draws, uint32_t count, qn_pairs *sum);
    void (*step)(const qn_tile_rule *rule, const qn_tile_drive *drive, qn_tile *tile,
                 qn_tile_spikes *spikes);
    /* Adds the rule's measures of all samples to `sums`, and keeps each one's first in `first`. */
    void (*measure)(qn_rule rule, qn_tile *tile, qn_samples *first, double sums[QN_MEASURES]);
    /* The samples that spike in both. */
    int64_t (*overlap)(const qn_tile_spikes *a, const qn_tile_spikes *b, size_t tiles);
} qn_tile_kernels;

/* Those that this CPU can run, fastest first; NULL past the last. */
const qn_tile_kernels *qn_tile_kernels_at(size_t index);

void qn_tile_start(const qn_tile_rule *rule, bool spiked, qn_tile *tile, qn_tile_spikes *spikes);
/* The sum over the samples of a times b. */
double qn_samples_dot(const qn_samples *a, const qn_samples *b);

#endif
