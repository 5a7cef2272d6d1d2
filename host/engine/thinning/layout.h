/* What a model's descriptor has to know of thinning: its windows, its limit, and its snapshots. */
#ifndef QN_THINNING_LAYOUT_H
#define QN_THINNING_LAYOUT_H

#include "host/engine/engine.h"
#include "kernels/models/diffusion.h"

/* The bound on a neuron's rate takes its noise to stay within so many standard deviations. */
#define QN_THINNING_SIGMAS 5.0

/* Clipped far above any rate that a step could count. */
static inline double qn_thinning_hazard(const qn_diffusion *neuron, double potential) {
    if (potential <= 1) {
        return 0;
    }
    const float exponent = neuron->hazard_power * qn_log((float)(potential - 1));
    return (double)neuron->hazard_scale * (double)qn_exp(exponent < 80 ? exponent : 80);
}

/* How far a potential may rise within a window, by its noise and its drift, or by kicks. Neurons
 * fire at about the excess over the threshold at which the rate matches the time that the noise, or
 * the drift, takes to carry them there. The margin would raise that rate a few times. */
static inline double qn_thinning_margin(const qn_diffusion *neuron) {
    const float power = neuron->hazard_power;
    const float scale = qn_log(neuron->hazard_scale);
    const float drift = (power + 1) * neuron->leak * (neuron->rest - 1);
    const float by_noise = (2 * qn_log(fmaxf(neuron->noise, 1e-30F)) - scale) / (power + 2);
    const float by_drift = (qn_log(fmaxf(drift, 1e-30F)) - scale) / (power + 1);
    const double excess = qn_exp(fminf(fmaxf(by_noise, by_drift), 40));
    return 2 * fmax(excess, 0.01) / (double)(power + 4);
}

/* The longest window that suits a population. */
static inline double qn_thinning_window(const qn_diffusion *neuron) {
    const double margin = qn_thinning_margin(neuron);
    const double leak = neuron->leak;
    const double noise = QN_THINNING_SIGMAS * (double)neuron->noise / margin;
    const double drift = leak * ((double)neuron->rest - 1) / margin;
    const double idle = qn_thinning_hazard(neuron, 1 + 2 * margin);
    return 1 / fmax(fmax(noise * noise, drift), fmax(fmax(idle, 10 * leak), 1e-9));
}

/* A network with so many spikes in one step has run away, and is not simulated further. */
static inline uint64_t qn_thinning_limit(uint32_t neurons) {
    return qn_max(4 * (uint64_t)neurons, 1024);
}

/* Within a window, potentials are kept as X = growth * (V - rest), where growth is e^(leak t) from
 * the window's start. X is a Brownian motion plus the kicks, and is drawn only when needed. */
typedef struct qn_thinning_neuron {
    double mean;      /* of X, without the shared kicks */
    double drawn_at;  /* the variance that the window's noise had built up when X was last known */
    float headroom;   /* for kicks of its own, before its bound has to rise */
    uint32_t reached; /* whether the graph lets kicks reach it */
} qn_thinning_neuron;

/* A snapshot has the arrays of the histograms as in qn_snapshot, then this, then the neurons, then
 * 2 N doubles: a tree in which node k is the sum of 2 k and 2 k + 1, and N + i is neuron i's bound.
 * It may be from the middle of the next step. */
typedef struct qn_thinning_head {
    double start;                              /* of the window */
    double now, next;                          /* from there: the last event, and the one to come */
    uint64_t blocks;                           /* drawn so far */
    double shared[QN_MAX_POPULATIONS];         /* the window's kicks, where all weights are equal */
    uint32_t activity[QN_MAX_POPULATIONS + 1]; /* of the step under way */
    uint32_t ran_away;
} qn_thinning_head;

static inline uint64_t qn_thinning_head_offset(const qn_batch *batch) {
    const uint64_t recorded = qn_histograms_wanted(batch->histograms) ? batch->graph.neurons : 0;
    return batch->histograms.interval_bins * sizeof(uint64_t) + 2 * recorded * sizeof(uint32_t);
}

static inline uint64_t qn_thinning_bytes(const qn_batch *batch) {
    return qn_thinning_head_offset(batch) + sizeof(qn_thinning_head) +
           batch->graph.neurons * (sizeof(qn_thinning_neuron) + 2 * sizeof(double));
}

#endif
