/* The CPU's inner loops, once for each instruction set. All give the same bits. */
#ifndef QN_CPU_H
#define QN_CPU_H

#include "kernels/common/dynamics.h"
#include "kernels/common/row.h"

/* Random numbers are made, and rows are added, in whole grains of this many weights. */
#define QN_CPU_GRAIN 64
#define QN_CPU_GRAIN_BLOCKS (QN_CPU_GRAIN / 8)
/* The most targets in one call of add_rows, and the most synapses or neurons in any other piece. */
#define QN_CPU_TILE 2048
#define QN_CPU_PIECE 1024
/* Room for a piece that starts inside a block and is rounded up to grains. */
#define QN_CPU_PIECE_ROOM (QN_CPU_PIECE + 2 * QN_CPU_GRAIN)
/* So many weights cannot overflow 16 bits. */
#define QN_CPU_GROUP (INT16_MAX / QN_WEIGHT_MAX)

/* Consecutive synapses of one source, in the order of their targets. */
typedef struct qn_synapses {
    uint32_t count;
    const uint32_t *target;
    const int16_t *weight;
} qn_synapses;

typedef struct qn_piece {
    qn_synapses synapses; /* points into the arrays below */
    _Alignas(64) uint32_t targets[QN_CPU_PIECE_ROOM];
    _Alignas(64) int16_t weights[QN_CPU_PIECE_ROOM];
} qn_piece;

/* Rows of a matrix, and whether to add or subtract them. */
typedef struct qn_row_list {
    const uint32_t *row;
    uint32_t count;
    bool subtract;
} qn_row_list;

/* Up to a piece of neurons with the same parameters, for one step. */
typedef struct qn_neurons {
    const qn_parameters *parameters;
    uint32_t count, step;
    float *state; /* [variable][variable_stride] */
    size_t variable_stride;
    uint8_t *spikes;
    const float *field;
    const uint32_t *noise;      /* random bits; NULL where the point is not noisy */
    const uint32_t *chance;     /* random bits, and ... */
    const float *past[QN_LAGS]; /* ... rows of the ring, if the rule reads them */
    float *risk;                /* of a screened rule, from `update` to `decide` */
    bool variant;
} qn_neurons;

/* What one population sends to some neurons. */
typedef struct qn_sources {
    qn_projection projection;
    const int32_t *sums;
    /* Each neuron's spiking sources. Where it is NULL they are `spiking`, less the neuron's `own`
     * spike unless that is NULL too. */
    const int32_t *counts;
    const uint8_t *own;
    int32_t spiking;
} qn_sources;

/* The loops of one rule. Those that it has no use for do nothing. */
typedef struct qn_rule_loops {
    /* All three return the number of spikes. For a screened rule, `update` reads no `chance` and
     * gives every exposed neuron a spike, which `decide` keeps or takes back. */
    uint32_t (*update)(const qn_neurons *neurons);
    uint32_t (*decide)(const qn_neurons *neurons);
    uint32_t (*join)(const qn_neurons *neurons);
    uint32_t (*count_charged)(const qn_neurons *neurons);
    void (*measure)(const qn_neurons *neurons, float (*measures)[QN_CPU_PIECE]);
} qn_rule_loops;

static inline bool qn_update_reads_chance(qn_rule rule) {
    return qn_rule_has(rule, QN_READS_UNIFORM) && !qn_rule_has(rule, QN_SCREENED);
}

/* The sums of many lanes at once, as an exact product of their spikes with the whole matrix. Both
 * are packed in blocks, and take two bytes an entry; `sources` is whole grains. */
#define QN_PRODUCT_BLOCK 32

typedef struct qn_product_kernels {
    /* Asks the system for the instructions; false if it refuses. */
    bool (*permit)(void);
    /* Two rows, from an even `source` on. */
    void (*pack_rows)(void *matrix, size_t sources, size_t source, const int16_t *const rows[2],
                      size_t targets);
    /* The spikes of one lane from `first` to `end`; the others count as 0. */
    void (*pack_spikes)(void *packed, size_t sources, size_t lane, const uint8_t *spikes,
                        size_t first, size_t end);
    /* Sets the sums of `lanes` lanes, at the targets from `first` to `end`. */
    void (*multiply)(const void *matrix, const void *packed, size_t sources, int32_t *const *sums,
                     size_t lanes, size_t first, size_t end);
} qn_product_kernels;

typedef struct qn_cpu_kernels {
    /* A stream from `block` on, as its words or as weights. */
    void (*words)(qn_stream stream, uint32_t block, uint32_t grains, uint32_t *words);
    void (*weights)(qn_stream stream, uint32_t block, uint32_t grains, int16_t *weights);
    /* Moves `row` on by a piece, which may be empty; false when it has no more. */
    bool (*next_piece)(qn_row *row, qn_piece *piece);

    /* `width` is whole grains, up to a tile. */
    void (*add_rows)(int32_t *sums, uint32_t width, const int16_t *matrix, size_t stride,
                     qn_row_list rows);
    /* Lists first + i wherever now[i] is 1 and before[i] is 0, and returns how many there are. It
     * may write a grain past them. */
    uint32_t (*list_rises)(const uint8_t *now, const uint8_t *before, uint32_t count,
                           uint32_t first, uint32_t *list);
    uint32_t (*count_differences)(const uint8_t *a, const uint8_t *b, uint32_t count);

    /* Sets each neuron's qn_field. */
    void (*field)(float *field, uint32_t count, const qn_sources *sources);
    void (*add)(float *sums, uint32_t count, const float *terms);
    /* The sum of their qn_fixed. */
    int64_t (*sum_fixed)(const float *measures, uint32_t count, float scale);
    /* Fills a row of the ring with qn_past_of. */
    void (*remember)(float *past, uint32_t count, const float *field, const uint8_t *spikes);

    const qn_product_kernels *product; /* NULL without matrix instructions */
} qn_cpu_kernels;

/* Words `first` to `first + count` of a stream, somewhere in `room`. */
static inline const uint32_t *qn_cpu_words(const qn_cpu_kernels *kernels, qn_stream stream,
                                           uint32_t first, uint32_t count,
                                           uint32_t room[QN_CPU_PIECE_ROOM]) {
    kernels->words(stream, first / 4, (uint32_t)qn_ceil_div(first % 4 + count, QN_CPU_GRAIN / 2),
                   room);
    return room + first % 4;
}

/* Writes this step's row of the ring of the past, and sets the rows that the rule reads. */
static inline void qn_recall(const qn_cpu_kernels *kernels, qn_rule rule, uint32_t rows,
                             const uint32_t lag[QN_LAGS], qn_neurons *piece) {
    const size_t stride = piece->variable_stride;
    float *ring = piece->state + qn_rules[rule]->variables * stride;
    kernels->remember(ring + qn_past_row(rows, piece->step, 0) * stride, piece->count, piece->field,
                      piece->spikes);
    for (int k = 0; k < QN_LAGS; k++) {
        piece->past[k] = ring + qn_past_row(rows, piece->step, lag[k]) * stride;
    }
}

/* Slowest first. */
typedef enum qn_cpu_path {
    QN_CPU_PORTABLE,
    QN_CPU_AVX2,
    QN_CPU_AVX512,
    QN_CPU_AMX, /* AVX-512, with products */
    QN_CPU_PATH_COUNT
} qn_cpu_path;

const char *qn_cpu_path_name(qn_cpu_path path);
/* NULL if this processor cannot run the path. */
const qn_cpu_kernels *qn_cpu_path_kernels(qn_cpu_path path);
/* For a path that it can run. */
const qn_rule_loops *qn_cpu_rule_loops(qn_cpu_path path, qn_rule rule);

#endif
