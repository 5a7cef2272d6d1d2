/* The loops that compilers vectorise well by themselves. Each instruction set's file includes this
 * last, after it has defined words, weights, add_rows and list_rises. */
#ifndef QN_CPU_LOOPS_H
#define QN_CPU_LOOPS_H

#include "kernels/cpu/cpu.h"

/* Fills `targets` from the row's position and moves it on. Returns how many there are. */
QN_INLINE uint32_t draw_targets(qn_row *row, float scale, uint32_t end, uint32_t *targets) {
    uint32_t next = row->next;
    if (!(scale > 0)) {
        const uint32_t count = (uint32_t)qn_min(end - next, QN_CPU_PIECE);
        for (uint32_t k = 0; k < count; k++) {
            targets[k] = next + k;
        }
        row->next = next + count;
        return count;
    }
    /* Draws enough gaps to finish the population nearly always; if not, another piece follows. */
    const float expected = (float)(end - next) / (scale + 0.5F);
    const float enough = expected + 2 * sqrtf(expected) + 1;
    const uint32_t skip = row->entry % 4;
    const uint32_t wanted = enough < QN_CPU_PIECE - 4 ? (uint32_t)enough + skip : QN_CPU_PIECE;
    const uint32_t grains = (uint32_t)qn_ceil_div(wanted, QN_CPU_GRAIN / 2);
    const uint32_t drawn = grains * (QN_CPU_GRAIN / 2);
    _Alignas(64) uint32_t gaps[QN_CPU_PIECE];
    words(row->gaps, row->entry / 4, grains, gaps);
    for (uint32_t k = 0; k < drawn; k++) {
        gaps[k] = qn_gap(gaps[k], scale) + 1;
    }
    uint32_t count = 0;
    uint32_t target = next - 1;
    while (skip + count < drawn && (target += gaps[skip + count]) < end) {
        targets[count++] = target;
    }
    row->next = target + 1;
    return count;
}

static void drop_target(uint32_t *targets, int16_t *strengths, uint32_t *count, uint32_t target) {
    uint32_t at = 0;
    for (uint32_t k = 0; k < *count; k++) {
        at += targets[k] < target;
    }
    if (at < *count && targets[at] == target) {
        --*count;
        memmove(targets + at, targets + at + 1, (*count - at) * sizeof *targets);
        memmove(strengths + at, strengths + at + 1, (*count - at) * sizeof *strengths);
    }
}

static bool next_piece(qn_row *row, qn_piece *piece) {
    const qn_graph *graph = row->graph;
    if (row->population == graph->populations) {
        return false;
    }
    const uint32_t end = graph->first[row->population + 1];
    const float scale = graph->gap_scale[row->population][row->source_population];
    uint32_t count = draw_targets(row, scale, end, piece->targets);
    const uint32_t skip = row->entry % 8;
    weights(row->weights, row->entry / 8, (uint32_t)qn_ceil_div(skip + count, QN_CPU_GRAIN),
            piece->weights);
    row->entry += count;
    if (row->next >= end) {
        row->population++;
        row->entry = row->next = end;
    }
    if (!graph->self_connections) {
        drop_target(piece->targets, piece->weights + skip, &count, row->source);
    }
    piece->synapses = (qn_synapses){count, piece->targets, piece->weights + skip};
    return true;
}

/* Counts in bytes, as far as they can. */
static uint32_t count_differences(const uint8_t *a, const uint8_t *b, uint32_t count) {
    uint32_t differences = 0;
    size_t i = 0;
    for (; i + 192 <= count; i += 192) {
        uint8_t some = 0;
        for (size_t k = i; k < i + 192; k++) {
            some = (uint8_t)(some + (a[k] ^ b[k]));
        }
        differences += some;
    }
    for (; i < count; i++) {
        differences += a[i] ^ b[i];
    }
    return differences;
}

/* Adding 0 turns -0 into the +0 of a field that starts at 0. */
static void field(float *restrict out, uint32_t count, const qn_sources *sources) {
    const qn_sources from = *sources;
    const float all = qn_mean_field(from.projection, from.spiking);
    const float others = qn_mean_field(from.projection, from.spiking - 1);
    if (from.counts != NULL) {
        for (size_t i = 0; i < count; i++) {
            out[i] = 0 + qn_field(from.projection, from.counts[i], from.sums[i]);
        }
    } else if (from.own != NULL) {
        for (size_t i = 0; i < count; i++) {
            out[i] = 0 + qn_field_about(from.projection, from.own[i] ? others : all, from.sums[i]);
        }
    } else if (from.projection.spread != 0) {
        for (size_t i = 0; i < count; i++) {
            out[i] = 0 + qn_field_about(from.projection, all, from.sums[i]);
        }
    } else {
        for (size_t i = 0; i < count; i++) {
            out[i] = 0 + all;
        }
    }
}

static void add(float *restrict sums, uint32_t count, const float *terms) {
    for (size_t i = 0; i < count; i++) {
        sums[i] += terms[i];
    }
}

static int64_t sum_fixed(const float *measures, uint32_t count, float scale) {
    int64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += qn_fixed(measures[i], scale);
    }
    return sum;
}

static void remember(float *restrict past, uint32_t count, const float *fields,
                     const uint8_t *spikes) {
    for (size_t i = 0; i < count; i++) {
        past[i] = qn_past_of(fields[i], spikes[i] != 0);
    }
}

#define QN_CPU_KERNELS                                                                             \
    {                                                                                              \
        .words = words, .weights = weights, .next_piece = next_piece, .add_rows = add_rows,        \
        .list_rises = list_rises, .count_differences = count_differences, .field = field,          \
        .add = add, .sum_fixed = sum_fixed, .remember = remember                                   \
    }

#endif
