#include "host/schema/key.h"

#include <stddef.h>

#include "kernels/common/graph.h"

static const char *const records[] = {"intervals", "rates", "ages", "totals", NULL};
/* In the order of qn_graph's `restricts`. */
static const char *const graphs[] = {"random", "targets", "sources", "core", NULL};

// clang-format off
const qn_key qn_study_keys[] = {
    {"model", QN_KEY_MODEL, .meaning = "the neuron model"},
    {"neurons", QN_KEY_COUNT, 1000, 1, QN_MAX_NEURONS, .sweeps = true, .shapes_graph = true,
     .meaning = "N, the neurons in a network"},
    {"networks", QN_KEY_COUNT, 100, 1, 4e9,
     .meaning = "independent networks at each point"},
    {"steps", QN_KEY_COUNT, 50, 1, QN_MAX_STEPS,
     .meaning = "time steps after the start"},
    {"bin", QN_KEY_COUNT, 1, 1, QN_MAX_STEPS,
     .meaning = "steps added into one sample; it must divide steps"},
    {"seed", QN_KEY_SEED, 1,
     .meaning = "fixes every random draw; any whole number from 0 to 2^64 - 1"},
    {"independent", QN_KEY_FLAG, 0,
     .meaning = "draw afresh at each point, instead of giving network k the same draws at all "
                "points of one size"},
    {"replicas", QN_KEY_COUNT, 1, 1, 2,
     .meaning = "2 also runs a twin with the same weights and its own start and noise"},
    {"record", QN_KEY_SET, 0, .choices = records,
     .meaning = "histograms to keep, of inter-spike intervals, single neurons' rates, and their "
                "ages at the last step; totals keeps each network's number of spikes in place of "
                "its time series"},
    {"interval_max", QN_KEY_REAL, QN_NONE, 1e-9, QN_MAX_STEPS, .optional = true,
     .meaning = "range of the histogram of intervals, in the model's unit of time; none for 100 "
                "steps"},
    {"rate_max", QN_KEY_REAL, QN_NONE, 1e-12, QN_LARGE, .optional = true,
     .meaning = "range of the histogram of rates, in spikes per unit of time; none for one spike "
                "a step"},
    {"age_max", QN_KEY_REAL, QN_NONE, 1e-9, QN_MAX_STEPS, .optional = true,
     .meaning = "range of the histogram of ages, in the model's unit of time; none for 99 steps"},
    {"theory", QN_KEY_THEORY,
     .meaning = "the predictions to store: auto (all that apply), none, or a list"},
    {"theory_samples", QN_KEY_COUNT, 262144, 8192, 1e8,
     .meaning = "neurons that dmft samples in each population; four times as many halve its error"},
    {"theory_steps", QN_KEY_COUNT, 200, 1, 10000,
     .meaning = "the last step that dmft computes; its time grows up to the square of this"},
    {NULL}};

const qn_key qn_weight_keys[] = {
    {"phi", QN_KEY_REAL, 0, 0, QN_LARGE, .sweeps = true,
     .meaning = "spread of the coupling: weights have standard deviation phi / sqrt(N)"},
    {"mu", QN_KEY_REAL, 0, -QN_LARGE, QN_LARGE, .sweeps = true,
     .meaning = "mean coupling: weights have mean mu / N"},
    {"density", QN_KEY_REAL, 1, 0, 1, .sweeps = true, .optional = true, .shapes_graph = true,
     .meaning = "probability that a synapse exists; weights are not rescaled"},
    {"degree", QN_KEY_REAL, QN_NONE, 1e-3, QN_MAX_NEURONS, .sweeps = true, .optional = true,
     .shapes_graph = true, .instead_of = "density",
     .meaning = "mean in-degree K, which then replaces N in the weights' mean and spread"},
    {"degree_log_power", QN_KEY_REAL, 0, 0, 16, .sweeps = true, .shapes_graph = true,
     .meaning = "makes K = degree * (ln N)^power"},
    {"graph", QN_KEY_CHOICE, 0, .choices = graphs,
     .meaning = "random draws each synapse; the others make each neuron a member with probability "
                "density, and keep the synapses onto members (targets), from them (sources) or "
                "between them (core)"},
    {"self_connections", QN_KEY_FLAG, 1,
     .meaning = "whether a neuron can have a synapse onto itself"},
    {"populations", QN_KEY_POPULATIONS,
     .meaning = "a list of {name, fraction}, each with its own neuron keys and x0 if wanted"},
    {"mu_blocks", QN_KEY_BLOCKS, 1, -QN_LARGE, QN_LARGE,
     .meaning = "factors on mu, [target population][source population]"},
    {"phi_blocks", QN_KEY_BLOCKS, 1, 0, QN_LARGE,
     .meaning = "factors on phi, likewise"},
    {"density_blocks", QN_KEY_BLOCKS, 1, 0, QN_LARGE,
     .meaning = "factors on the probability of a synapse, likewise"},
    {"x0", QN_KEY_REAL, 0.15, 0, 1, .sweeps = true, .optional = true, .per_population = true,
     .meaning = "probability that a neuron starts with a spike"},
    {"initial_spikes", QN_KEY_COUNT, QN_NONE, 0, QN_MAX_NEURONS, .sweeps = true, .optional = true,
     .instead_of = "x0",
     .meaning = "exactly this many neurons, picked at random, start with a spike"},
    {NULL}};
// clang-format on
