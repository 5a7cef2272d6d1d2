#include "host/engine/thinning/process.h"

static const qn_diffusion *rule_of(const qn_process *process, uint32_t population) {
    return QN_PARAMETERS(const qn_diffusion, &process->dynamics->population[population].parameters);
}

/* Without a leak it plays no part, and would only cost digits. */
static double rest_of(const qn_diffusion *rule) {
    return rule->leak > 0 ? rule->rest : 0;
}

/* A window is short enough for the series of (e^y - 1) / y. */
static qn_frame frame_at(const qn_diffusion *rule, double time) {
    const double y = (double)rule->leak * time;
    double ratio = 1;
    for (int k = 10; k > 1 && y > 0; k--) {
        ratio = 1 + ratio * y / k;
    }
    const double growth = 1 + y * ratio;
    const double noise = rule->noise;
    return (qn_frame){growth, noise * noise * time * ratio * (1 + growth) / 2};
}

qn_process qn_process_of(const qn_batch *batch, uint32_t point, void *snapshot) {
    const qn_graph *graph = &batch->graph;
    qn_process process = {.graph = graph,
                          .dynamics = &batch->dynamics[point],
                          .network = batch->first_network,
                          .window = INFINITY,
                          .sigmas = QN_THINNING_SIGMAS};
    process.head = (qn_thinning_head *)((char *)snapshot + qn_thinning_head_offset(batch));
    process.neurons = (qn_thinning_neuron *)(process.head + 1);
    process.tree = (double *)(process.neurons + graph->neurons);
    for (uint32_t p = 0; p < graph->populations; p++) {
        process.window = fmin(process.window, qn_thinning_window(rule_of(&process, p)));
        process.margin[p] = qn_thinning_margin(rule_of(&process, p));
        for (uint32_t source = 0; source < graph->populations; source++) {
            const qn_projection from = process.dynamics->population[p].from[source];
            if (from.mu != 0 || from.spread != 0) {
                process.headroom[p] = process.margin[p] / 2;
                process.by_rows |= graph->sparse || from.spread != 0;
            }
        }
    }
    for (uint32_t p = 0; p < graph->populations; p++) {
        process.last[p] = frame_at(rule_of(&process, p), process.window);
    }
    return process;
}

static qn_block draw(const qn_process *process) {
    const uint64_t number = process->head->blocks++;
    return qn_stream_block(qn_stream_of(process->graph->seed, QN_DRAW_THINNING, process->network, 0,
                                        (uint32_t)(number >> 32)),
                           (uint32_t)number);
}

/* A population now. */
typedef struct group {
    const qn_diffusion *rule;
    double rest, headroom, sigmas;
    qn_frame now, last;
    double shrink, last_shrink; /* the growths' reciprocals */
} group;

static group group_of(const qn_process *process, uint32_t population) {
    const qn_diffusion *rule = rule_of(process, population);
    const qn_frame now = frame_at(rule, process->head->now);
    const qn_frame last = process->last[population];
    return (group){
        rule,           rest_of(rule),  process->headroom[population], process->sigmas, now, last,
        1 / now.growth, 1 / last.growth};
}

/* Of the noise since the neuron was last known. Rounding may leave a variance below 0. */
static inline double deviation(qn_frame frame, const qn_thinning_neuron *neuron) {
    const double variance = frame.variance - neuron->drawn_at;
    return sqrt(variance > 0 ? variance : 0);
}

/* The highest potential in the rest of the window. */
static inline double ceiling_of(const group *peers, const qn_thinning_neuron *neuron) {
    const double highest = neuron->mean + peers->sigmas * deviation(peers->last, neuron) +
                           (neuron->reached ? peers->headroom : 0);
    return peers->rest + highest * (highest > 0 ? peers->shrink : peers->last_shrink);
}

/* With fresh headroom. */
static inline double bound_of(const group *peers, qn_thinning_neuron *neuron) {
    neuron->headroom = (float)peers->headroom;
    return qn_thinning_hazard(peers->rule, ceiling_of(peers, neuron));
}

static inline void reveal(const group *peers, qn_thinning_neuron *neuron, double normal) {
    neuron->mean += deviation(peers->now, neuron) * normal;
    neuron->drawn_at = peers->now.variance;
}

static double rate_of(const group *peers, const qn_thinning_neuron *neuron, double shared) {
    return qn_thinning_hazard(peers->rule, peers->rest + (neuron->mean + shared) * peers->shrink);
}

static void set_bound(const qn_process *process, uint32_t neuron, double bound) {
    double *tree = process->tree;
    size_t node = (size_t)process->graph->neurons + neuron;
    if (tree[node] != bound) {
        tree[node] = bound;
        for (node /= 2; node > 0; node /= 2) {
            tree[node] = tree[2 * node] + tree[2 * node + 1];
        }
    }
}

/* A neuron, with a probability in proportion to its bound. */
static uint32_t pick(const qn_process *process, uint32_t high, uint32_t low) {
    const double *tree = process->tree;
    double place = tree[1] * ((double)high + (double)low * 0x1p-32) * 0x1p-32;
    size_t node = 1;
    while (node < process->graph->neurons) {
        node *= 2;
        if (place >= tree[node] && tree[node + 1] > 0) {
            place -= tree[node++];
        }
    }
    return (uint32_t)(node - process->graph->neurons);
}

static void schedule(const qn_process *process) {
    qn_thinning_head *head = process->head;
    const double wait = -qn_log(qn_uniform(draw(process).word[0]));
    const double total = process->tree[1];
    head->next = total > 0 ? fmin(head->now + wait / total, process->window) : process->window;
}

/* Moves a population into a window that starts now. A neuron that can hardly fire in it is
 * not drawn, and only grows less certain. `kicked` says that the old bounds no longer count. */
static uint32_t renew_population(const qn_process *process, uint32_t population, qn_frame reached,
                                 bool kicked) {
    const qn_graph *graph = process->graph;
    const group peers = group_of(process, population);
    const double shrink = 1 / reached.growth;
    const double shared = process->head->shared[population];
    const double near = 1 + process->margin[population];
    double *bounds = process->tree + graph->neurons;
    qn_block block = {{0}};
    uint32_t words = 0;
    uint32_t exceeded = 0;
    for (uint32_t i = graph->first[population]; i < graph->first[population + 1]; i++) {
        qn_thinning_neuron *neuron = &process->neurons[i];
        neuron->mean = (neuron->mean + (neuron->reached ? shared : 0)) * shrink;
        neuron->drawn_at = (neuron->drawn_at - reached.variance) * shrink * shrink;
        if (ceiling_of(&peers, neuron) > near) {
            block = words % 4 == 0 ? draw(process) : block;
            const double normal = qn_normal(block.word[words++ % 4]);
            reveal(&peers, neuron, normal);
            exceeded += normal > peers.sigmas && !kicked && rate_of(&peers, neuron, 0) > bounds[i];
        }
        bounds[i] = bound_of(&peers, neuron);
    }
    process->head->shared[population] = 0;
    return exceeded;
}

static uint32_t renew(const qn_process *process, bool kicked) {
    qn_thinning_head *head = process->head;
    const double length = head->now;
    uint32_t exceeded = 0;
    head->start += length;
    head->now = 0;
    for (uint32_t p = 0; p < process->graph->populations; p++) {
        exceeded += renew_population(process, p, frame_at(rule_of(process, p), length), kicked);
    }
    for (size_t node = process->graph->neurons; --node > 0;) {
        process->tree[node] = process->tree[2 * node] + process->tree[2 * node + 1];
    }
    return exceeded;
}

void qn_process_start(const qn_process *process) {
    const qn_graph *graph = process->graph;
    for (uint32_t i = 0; i < graph->neurons; i++) {
        const qn_diffusion *rule = rule_of(process, qn_population_of(graph, i));
        process->neurons[i].mean = (double)rule->v0 - rest_of(rule);
        process->neurons[i].reached = qn_graph_admits(graph, process->network, QN_TARGETS, i);
    }
    renew(process, false);
    schedule(process);
}

/* The synapses all end in one population. A kernel's still include those onto non-members. */
static void kick_targets(const qn_process *process, uint32_t source_population,
                         qn_synapses synapses) {
    const uint32_t population = qn_population_of(process->graph, synapses.target[0]);
    const group peers = group_of(process, population);
    const qn_projection from = process->dynamics->population[population].from[source_population];
    const double mean = (double)from.mu / (double)from.size * peers.now.growth;
    const double spread = (double)from.spread * peers.now.growth;
    for (uint32_t k = 0; k < synapses.count; k++) {
        qn_thinning_neuron *neuron = &process->neurons[synapses.target[k]];
        const double kick = neuron->reached ? mean + spread * synapses.weight[k] : 0;
        neuron->mean += kick;
        neuron->headroom -= (float)kick;
        if (neuron->headroom < 0) {
            set_bound(process, synapses.target[k], bound_of(&peers, neuron));
        }
    }
}

static void kick_row(const qn_process *process, uint32_t source) {
    qn_row row = qn_row_of(process->graph, process->network, source);
    qn_piece piece;
    while (process->kernels != NULL && process->kernels->next_piece(&row, &piece)) {
        if (piece.synapses.count > 0) {
            kick_targets(process, row.source_population, piece.synapses);
        }
    }
    while (process->kernels == NULL && qn_row_next(&row)) {
        const int16_t weight = (int16_t)row.weight;
        kick_targets(process, row.source_population, (qn_synapses){1, &row.target, &weight});
    }
}

/* Returns whether the kicks have outgrown the headroom, which ends the window. */
static bool kick_all(const qn_process *process, uint32_t source) {
    const qn_graph *graph = process->graph;
    const uint32_t home = qn_population_of(graph, source);
    bool outgrown = false;
    for (uint32_t p = 0; p < graph->populations; p++) {
        const qn_projection from = process->dynamics->population[p].from[home];
        const double growth = frame_at(rule_of(process, p), process->head->now).growth;
        const double kick = (double)from.mu / (double)from.size * growth;
        process->head->shared[p] += kick;
        outgrown |= fabs(process->head->shared[p]) > process->headroom[p];
        if (p == home && !graph->self_connections && process->neurons[source].reached) {
            process->neurons[source].mean -= kick;
        }
    }
    return outgrown;
}

static qn_event try_candidate(const qn_process *process) {
    const qn_block block = draw(process);
    const uint32_t i = pick(process, block.word[0], block.word[1]);
    const uint32_t population = qn_population_of(process->graph, i);
    const group peers = group_of(process, population);
    qn_thinning_neuron *neuron = &process->neurons[i];
    const double shared = neuron->reached ? process->head->shared[population] : 0;
    const double bound = process->tree[(size_t)process->graph->neurons + i];
    const double normal = qn_normal(block.word[2]);
    reveal(&peers, neuron, normal);
    const double rate = rate_of(&peers, neuron, shared);
    const bool fires = (double)qn_uniform(block.word[3]) * bound <= rate;
    bool outgrown = false;
    if (fires) {
        neuron->mean = -peers.rest * peers.now.growth - shared;
        if (process->by_rows) {
            kick_row(process, i);
        } else if (qn_graph_admits(process->graph, process->network, QN_SOURCES, i)) {
            outgrown = kick_all(process, i);
        }
    }
    set_bound(process, i, bound_of(&peers, neuron));
    if (outgrown) {
        renew(process, true);
    }
    return (qn_event){fires ? QN_SPIKE : QN_REJECTION, i, normal > peers.sigmas && rate > bound};
}

qn_event qn_process_advance(const qn_process *process) {
    qn_thinning_head *head = process->head;
    head->now = head->next;
    const qn_event event = head->now < process->window
                               ? try_candidate(process)
                               : (qn_event){QN_NEW_WINDOW, .exceeded = renew(process, false)};
    schedule(process);
    return event;
}
