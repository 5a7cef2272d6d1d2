#include "host/models/death.h"
#include "host/study/study.h"
#include "host/theory/theory.h"

// clang-format off
static const qn_key keys[] = {
    {"gamma", QN_KEY_REAL, 0.5, 0, 1, .sweeps = true, .per_population = true,
     .meaning = "share of the potential that is kept from one step to the next"},
    {"theta", QN_KEY_REAL, 1, -QN_LARGE, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "firing threshold"},
    {"v_min", QN_KEY_REAL, 0, -QN_LARGE, QN_LARGE, .sweeps = true, .per_population = true,
     .optional = true, .meaning = "floor of the potential; none for no floor"},
    {"reset", QN_KEY_REAL, 0, -QN_LARGE, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "potential after a spike, before the leak"},
    {"input", QN_KEY_REAL, 0, -QN_LARGE, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "constant input at each step"},
    {"input_until", QN_KEY_COUNT, QN_NONE, 0, QN_MAX_STEPS, .sweeps = true, .per_population = true,
     .optional = true, .meaning = "the last step that gets the input; none for no end"},
    {"noise", QN_KEY_REAL, 0, 0, QN_LARGE, .sweeps = true, .per_population = true,
     .meaning = "standard deviation of the Gaussian noise added at each step"},
    {NULL}};
// clang-format on

/* After a silent step every potential is below theta. It stays there, unless something other than
 * spikes can raise it: noise, input, the floor, or a leak towards 0 from below the threshold. */
static uint32_t mortal_from(const qn_lif *lif) {
    if (lif->noise > 0 || lif->theta <= 0 || lif->v_min >= lif->theta) {
        return QN_NEVER;
    }
    return lif->input > 0 ? lif->input_until : 0;
}

static void prepare(const qn_point *point, uint32_t population, qn_dynamics *dynamics) {
    const double v_min = qn_point_get_in(point, population, "v_min");
    const double input_until = qn_point_get_in(point, population, "input_until");
    const qn_lif lif = {.gamma = (float)qn_point_get_in(point, population, "gamma"),
                        .theta = (float)qn_point_get_in(point, population, "theta"),
                        .reset = (float)qn_point_get_in(point, population, "reset"),
                        .input = (float)qn_point_get_in(point, population, "input"),
                        .noise = (float)qn_point_get_in(point, population, "noise"),
                        .v_min = isnan(v_min) ? -INFINITY : (float)v_min,
                        .input_until = isnan(input_until) ? QN_NEVER : (uint32_t)input_until};
    dynamics->cell[population].parameters.lif = lif;
    dynamics->noisy |= lif.noise > 0;
    dynamics->mortal_from = (uint32_t)qn_max(dynamics->mortal_from, mortal_from(&lif));
}

const qn_model qn_model_lif = {
    .name = "lif",
    .summary = "discrete-time leaky integrate-and-fire neurons (Soula, Beslon and Mazet 2004)",
    .example = "phi: 5\n",
    .trials =
        {"phi: 5\n",
         "phi: 3\ngamma: 0.9\nv_min: -0.5\nreset: 0.2\ninput: 0.3\ninput_until: 3\nnoise: 0.4\n"},
    .rule = qn_rule_lif,
    .keys = keys,
    .final_silence = qn_lif_silence,
    .prepare = prepare,
    .theories = {&qn_theory_wald, &qn_theory_dmft}};
