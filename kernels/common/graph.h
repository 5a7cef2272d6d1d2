/* The random graph: which synapses exist, and which draws they take.
 *
 * A source's row is made one target population at a time. Its synapse k there takes entry
 * first + k of the row's gap stream and of its weight stream, `first` being the population's first
 * neuron, and lies `gap` targets beyond the one before. Gaps are geometric, so every synapse exists
 * independently and a row costs its synapses. At density 1 every gap is 0, and target i takes
 * entry i. Without self-connections the synapse onto the source itself is drawn and dropped.
 *
 * In a dependent graph each neuron is, or is not, a *member*. It is a full graph from which the
 * rows of the other neurons are left out, or their columns, or both. */
#ifndef QN_GRAPH_H
#define QN_GRAPH_H

#include "kernels/common/maths.h"
#include "kernels/common/philox.h"

#define QN_MAX_POPULATIONS 8
#define QN_MAX_NEURONS 2000000000U

/* Whom a dependent graph requires to be a member: the bits of `restricts`. */
enum {
    QN_TARGETS = 1,
    QN_SOURCES = 2
};

/* All that fixes the standardised matrix of network k. Points with equal graphs share it. */
typedef struct qn_graph {
    qn_seed seed;
    uint32_t neurons;
    uint32_t populations;
    uint32_t first[QN_MAX_POPULATIONS + 1]; /* population p is [first[p], first[p + 1]) */
    uint32_t self_connections;
    uint32_t sparse;       /* whether any gap can be above 0 */
    uint32_t restricts;    /* 0 unless the graph is dependent */
    uint32_t member_below; /* a neuron is a member if its 32 bits are below this */
    /* [target][source] population: -1 / ln(1 - density). 0 at density 1, infinite at density 0. */
    float gap_scale[QN_MAX_POPULATIONS][QN_MAX_POPULATIONS];
    /* For the samples of a theory: neurons 2 k and 2 k + 1 share draw k, and take opposite values
     * of it. Their number is then a multiple of 512 in each population. */
    uint32_t mirrored;
} qn_graph;

/* What the second of two mirrored neurons makes of their bits. A normal's sign is the lowest. */
QN_INLINE uint32_t qn_mirror(uint32_t bits, qn_purpose purpose) {
    return purpose == QN_DRAW_NOISE ? bits ^ 1 : ~bits;
}

QN_INLINE uint32_t qn_population_of(const qn_graph *graph, uint32_t neuron) {
    uint32_t population = 0;
    while (population + 1 < graph->populations && neuron >= graph->first[population + 1]) {
        population++;
    }
    return population;
}

/* Whether a neuron can have synapses on this `side` of them, QN_TARGETS or QN_SOURCES. */
QN_INLINE bool qn_graph_admits(const qn_graph *graph, uint32_t network, uint32_t side,
                               uint32_t neuron) {
    return (graph->restricts & side) == 0 ||
           qn_stream_word(qn_stream_of(graph->seed, QN_DRAW_CLASS, network, 0, 0), neuron) <
               graph->member_below;
}

/* Targets skipped before the next synapse. At most QN_MAX_NEURONS, so adding one gap to a neuron's
 * index cannot wrap; the comparison also sends the NaN of density 0 there. */
QN_INLINE uint32_t qn_gap(uint32_t bits, float gap_scale) {
    const float gap = -qn_log(qn_uniform(bits)) * gap_scale;
    return (uint32_t)(int32_t)(gap < (float)QN_MAX_NEURONS ? gap : (float)QN_MAX_NEURONS);
}

#endif
