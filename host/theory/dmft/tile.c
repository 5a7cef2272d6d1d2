#include "host/theory/dmft/tile.h"

#include "kernels/common/gaussian.h"

#define BLOCKS (QN_TILE_PAIRS / 4)
/* Running sums across samples, however wide the vectors are. */
#define LANES 16

QN_INLINE void words(qn_cpu_path path, qn_stream stream, uint32_t tile, uint32_t *bits) {
    qn_cpu_path_kernels(path)->words(stream, tile * BLOCKS, BLOCKS / QN_CPU_GRAIN_BLOCKS, bits);
}

QN_INLINE void draw(qn_cpu_path path, qn_stream stream, uint32_t tile, qn_pairs *normals) {
    _Alignas(64) uint32_t bits[QN_TILE_PAIRS];
    words(path, stream, tile, bits);
    for (size_t i = 0; i < QN_TILE_PAIRS; i++) {
        normals->at[i] = qn_normal(bits[i]);
    }
}

/* Four draws a pass spare loads and stores of the sum, and keep the order of the additions. */
QN_INLINE void combine(const float *restrict weights, const qn_pairs *restrict draws,
                       uint32_t count, qn_pairs *restrict sum) {
    *sum = (qn_pairs){0};
    size_t k = 0;
    for (; k + 4 <= count; k += 4) {
        for (size_t i = 0; i < QN_TILE_PAIRS; i++) {
            sum->at[i] = sum->at[i] + weights[k] * draws[k].at[i] +
                         weights[k + 1] * draws[k + 1].at[i] + weights[k + 2] * draws[k + 2].at[i] +
                         weights[k + 3] * draws[k + 3].at[i];
        }
    }
    for (; k < count; k++) {
        for (size_t i = 0; i < QN_TILE_PAIRS; i++) {
            sum->at[i] += weights[k] * draws[k].at[i];
        }
    }
}

QN_INLINE void pack(const qn_tile *tile, qn_tile_spikes *spikes) {
    *spikes = (qn_tile_spikes){0};
    for (size_t bit = 0; bit < 8; bit++) {
        for (size_t w = 0; w < QN_TILE / 64; w++) {
            uint64_t bytes;
            memcpy(&bytes, tile->spiked + bit * (QN_TILE / 8) + 8 * w, sizeof bytes);
            spikes->word[w] |= bytes << bit;
        }
    }
}

/* The lowest bit of a normal draw is its sign. */
QN_INLINE void step(qn_cpu_path path, const qn_tile_rule *how, const qn_tile_drive *drive,
                    qn_tile *tile, qn_tile_spikes *spikes) {
    qn_samples field;
    _Alignas(64) uint32_t noise[QN_TILE];
    _Alignas(64) uint32_t chance[QN_TILE];
    for (size_t i = 0; i < QN_TILE_PAIRS; i++) {
        field.at[i] = drive->mean + drive->field.at[i];
        field.at[QN_TILE_PAIRS + i] = drive->mean - drive->field.at[i];
    }
    for (size_t i = 0; i < (drive->noisy ? QN_TILE_PAIRS : 0); i++) {
        noise[i] = drive->noise[i];
        noise[QN_TILE_PAIRS + i] = drive->noise[i] ^ 1;
    }
    for (size_t i = 0; i < (qn_update_reads_chance(how->rule) ? QN_TILE_PAIRS : 0); i++) {
        chance[i] = drive->chance[i];
        chance[QN_TILE_PAIRS + i] = ~drive->chance[i];
    }
    qn_neurons neurons = {&how->parameters, QN_TILE,
                          drive->step,      tile->state->at,
                          QN_TILE,          tile->spiked,
                          field.at,         drive->noisy ? noise : NULL,
                          chance,           .variant = how->variant};
    if (how->past_rows > 0) {
        qn_recall(qn_cpu_path_kernels(path), how->rule, how->past_rows, how->lag, &neurons);
    }
    qn_cpu_rule_loops(path, how->rule)->update(&neurons);
    pack(tile, spikes);
}

/* Of a, or with b of their products. */
QN_INLINE double sum_of(const qn_samples *a, const qn_samples *b) {
    double lanes[LANES] = {0};
    for (size_t i = 0; i < QN_TILE; i += LANES) {
        for (size_t lane = 0; lane < LANES; lane++) {
            lanes[lane] += (double)a->at[i + lane] * (b != NULL ? (double)b->at[i + lane] : 1);
        }
    }
    double sum = 0;
    for (size_t lane = 0; lane < LANES; lane++) {
        sum += lanes[lane];
    }
    return sum;
}

QN_INLINE void measure(qn_cpu_path path, qn_rule rule, qn_tile *tile, qn_samples *first,
                       double *sums) {
    _Alignas(64) float all[QN_MEASURES][QN_CPU_PIECE];
    qn_cpu_rule_loops(path, rule)
        ->measure(
            &(qn_neurons){.count = QN_TILE, .state = tile->state->at, .variable_stride = QN_TILE},
            all);
    for (size_t k = QN_MEASURES; k-- > 0;) {
        memcpy(first, all[k], sizeof *first);
        sums[k] += sum_of(first, NULL);
    }
}

QN_INLINE int64_t overlap(const qn_tile_spikes *a, const qn_tile_spikes *b, size_t tiles) {
    int64_t count = 0;
    for (size_t tile = 0; tile < tiles; tile++) {
        for (size_t w = 0; w < QN_TILE / 64; w++) {
            count += __builtin_popcountll(a[tile].word[w] & b[tile].word[w]);
        }
    }
    return count;
}

// NOLINTBEGIN(bugprone-macro-parentheses): an attribute cannot stand in parentheses
#define KERNELS(path, PATH, TARGET)                                                                \
    static void words_##path(qn_stream stream, uint32_t tile, uint32_t *bits) {                    \
        words(PATH, stream, tile, bits);                                                           \
    }                                                                                              \
    TARGET static void draw_##path(qn_stream stream, uint32_t tile, qn_pairs *normals) {           \
        draw(PATH, stream, tile, normals);                                                         \
    }                                                                                              \
    TARGET static void combine_##path(const float *weights, const qn_pairs *draws, uint32_t count, \
                                      qn_pairs *sum) {                                             \
        combine(weights, draws, count, sum);                                                       \
    }                                                                                              \
    TARGET static void step_##path(const qn_tile_rule *rule, const qn_tile_drive *drive,           \
                                   qn_tile *tile, qn_tile_spikes *spikes) {                        \
        step(PATH, rule, drive, tile, spikes);                                                     \
    }                                                                                              \
    TARGET static void measure_##path(qn_rule rule, qn_tile *tile, qn_samples *first,              \
                                      double sums[QN_MEASURES]) {                                  \
        measure(PATH, rule, tile, first, sums);                                                    \
    }                                                                                              \
    TARGET static int64_t overlap_##path(const qn_tile_spikes *a, const qn_tile_spikes *b,         \
                                         size_t tiles) {                                           \
        return overlap(a, b, tiles);                                                               \
    }                                                                                              \
    static const qn_tile_kernels path = {words_##path, draw_##path,    combine_##path,             \
                                         step_##path,  measure_##path, overlap_##path};
// NOLINTEND(bugprone-macro-parentheses)

KERNELS(portable, QN_CPU_PORTABLE, )
#ifdef __x86_64__
KERNELS(avx2, QN_CPU_AVX2, __attribute__((target("avx2,popcnt"))))
KERNELS(avx512, QN_CPU_AVX512, __attribute__((target("avx512f,avx512vl,popcnt"))))
#endif

const qn_tile_kernels *qn_tile_kernels_at(size_t index) {
#ifdef __x86_64__
    if (qn_cpu_path_kernels(QN_CPU_AVX512) != NULL && index-- == 0) {
        return &avx512;
    }
    if (qn_cpu_path_kernels(QN_CPU_AVX2) != NULL && index-- == 0) {
        return &avx2;
    }
#endif
    return index == 0 ? &portable : NULL;
}

void qn_tile_start(const qn_tile_rule *rule, bool spiked, qn_tile *tile, qn_tile_spikes *spikes) {
    const size_t variables = qn_rules[rule->rule]->variables;
    float state[QN_MAX_VARIABLES] = {0};
    qn_rules[rule->rule]->start(&rule->parameters, state);
    for (size_t v = 0; v < variables; v++) {
        for (size_t i = 0; i < QN_TILE; i++) {
            tile->state[v].at[i] = state[v];
        }
    }
    memset(tile->state + variables, 0, rule->past_rows * sizeof *tile->state);
    for (size_t i = 0; i < QN_TILE; i++) {
        tile->spiked[i] = spiked;
    }
    pack(tile, spikes);
}

double qn_samples_dot(const qn_samples *a, const qn_samples *b) {
    return sum_of(a, b);
}
