#include "host/theory/fokker_planck/density.h"

#include <stdlib.h>

#include "host/base/error.h"

/* The finest scale at the threshold, in spreads of the starting density. */
#define LAYER 5e-4
/* Spreads by which the finely divided core reaches past where the neurons are drawn to. */
#define MARGIN 4
/* Widths of the core from it to a wall. */
#define FAR 100

/* What sets the local scale. */
typedef struct mesh {
    double grain, layer;
    double mean, spread;     /* at the start */
    double low, high, width; /* the core, and the spread at the end */
} mesh;

static mesh core_of(const qn_neuron_class *kind, double duration) {
    const double width = qn_free_spread(kind, duration);
    const double pull = -expm1(-kind->leak * duration);
    const double lowest = fmin(kind->v0, 0);
    const double highest = 1 + pull * fmax(kind->rest - 1, 0) + MARGIN * width;
    return (mesh){.low = lowest + pull * fmin(kind->rest - lowest, 0) - MARGIN * width,
                  .high = kind->hazard_scale > 0 ? highest : 1,
                  .width = width};
}

double qn_density_range(const qn_neuron_class *kind, double duration) {
    const mesh core = core_of(kind, duration);
    return (core.high - core.low) / core.width;
}

static double outside(const mesh *grid, double v) {
    return fmax(fmax(grid->low - v, v - grid->high), 0);
}

static double cell_at(const mesh *grid, double v) {
    return grid->grain / (1 / (fabs(1 - v) + grid->layer) + 1 / (grid->width + outside(grid, v)) +
                          1 / (grid->spread + fabs(v - grid->mean) / 2));
}

static double node_below(const mesh *grid, double v) {
    return v - cell_at(grid, v - cell_at(grid, v) / 2);
}

/* From the threshold up to `v`. */
static double hazard_to(const qn_neuron_class *kind, double v) {
    const double power = kind->hazard_power + 1;
    return v > 1 ? fmin(kind->hazard_scale * pow(v - 1, power) / power, 1e100) : 0;
}

static void set_face(qn_mesh_node *node, const qn_neuron_class *kind, const mesh *grid, double v,
                     double below) {
    node->drift = kind->leak * (kind->rest - (v + below) / 2);
    node->conductance = kind->noise * kind->noise / 2 / (v - below);
    node->outlying = outside(grid, v) > 0;
}

static void lay_out(qn_density *density, const qn_neuron_class *kind, const mesh *grid,
                    double above) {
    double v = node_below(grid, above);
    double mass = 0;
    set_face(&density->top, kind, grid, above, v);
    for (qn_mesh_node *node = density->node; node < density->node + density->count; node++) {
        const double below = node_below(grid, v);
        const double z = (v - grid->mean) / grid->spread;
        set_face(node, kind, grid, v, below);
        node->volume = (above - below) / 2;
        node->hazard = hazard_to(kind, (above + v) / 2) - hazard_to(kind, (v + below) / 2);
        node->reset = fmax(v < 0 ? above / (above - v) : -below / (v - below), 0);
        node->past[0] = fabs(z) < 12 ? exp(-z * z / 2) : 0;
        mass += node->past[0] * node->volume;
        above = v;
        v = below;
    }
    for (qn_mesh_node *node = density->node; node < density->node + density->count; node++) {
        node->past[2] = node->past[1] = node->past[0] /= mass;
    }
}

qn_status qn_density_open(qn_density *density, const qn_neuron_class *kind, double start,
                          double duration, double grain, qn_error *error) {
    mesh grid = core_of(kind, duration);
    grid.grain = grain;
    grid.mean = qn_free_mean(kind, start);
    /* Another class may have set so early a start that doubles cannot tell the nodes apart. */
    grid.spread = fmax(qn_free_spread(kind, start), 1e-9 * (1 + fabs(grid.mean)));
    grid.layer = LAYER * fmin(grid.spread, 1);
    const double far = FAR * (grid.high - grid.low);
    const double top = kind->hazard_scale > 0 ? grid.high + far : 1;
    *density = (qn_density){.layer = grid.layer};
    double v = top;
    do {
        v = node_below(&grid, v);
        density->count++;
    } while (v > grid.low - far);
    density->node = calloc(density->count, sizeof *density->node);
    if (density->node == NULL) {
        return qn_fail_memory(error, "the Fokker-Planck equation");
    }
    lay_out(density, kind, &grid, top);
    return QN_OK;
}

void qn_density_close(qn_density *density) {
    free(density->node);
    density->node = NULL;
}

/* The flux up through a face is `up` times the density below, less `down` times that above. */
typedef struct face {
    double up, down;
} face;

static face face_of(const qn_mesh_node *node, double kick) {
    const double half = (node->drift + kick) / 2;
    const bool upwind = node->outlying && fabs(half) > node->conductance;
    const double conductance = upwind ? fabs(half) : node->conductance;
    return (face){conductance + half, conductance - half};
}

/* Tails would otherwise end among the denormals, which x86 is slow at. */
static double flush(double value) {
    return fabs(value) < 1e-100 ? 0 : value;
}

/* The first half of Thomas's algorithm, for three right-hand sides at once. */
static void eliminate(qn_density *density, const qn_stencil *stencil, double kick) {
    const qn_mesh_node *above = &density->top;
    face upper = face_of(above, kick);
    density->node[0].predicted = qn_weigh_history(stencil->guess, density->node[0].past);
    for (size_t j = 0; j < density->count; j++) {
        qn_mesh_node *node = &density->node[j];
        face lower = {0, 0};
        double carried = -(above->predicted + node->predicted) / 2; /* in, by a unit of kick */
        if (j + 1 < density->count) {
            lower = face_of(node, kick);
            node[1].predicted = qn_weigh_history(stencil->guess, node[1].past);
            carried += (node->predicted + node[1].predicted) / 2;
        }
        const double diagonal = stencil->lead * node->volume + node->hazard + upper.up + lower.down;
        const double scale = 1 / (diagonal - upper.down * above->ratio);
        const double stored = -node->volume * qn_weigh_history(stencil->slope, node->past);
        node->plain = flush((stored + upper.down * above->plain) * scale);
        node->per_kick = flush((carried + upper.down * above->per_kick) * scale);
        node->per_rate = flush((node->reset + upper.down * above->per_rate) * scale);
        node->ratio = lower.up * scale;
        above = node;
        upper = lower;
    }
}

qn_response qn_density_try(qn_density *density, const qn_stencil *stencil, double guessed_kick) {
    eliminate(density, stencil, guessed_kick);
    double plain = 0;
    double per_kick = density->node[0].predicted / 2;
    double per_rate = 0;
    const qn_mesh_node *below = &density->top; /* any zeros will do beneath the wall */
    for (size_t j = density->count; j-- > 0;) {
        qn_mesh_node *node = &density->node[j];
        node->plain = flush(node->plain + node->ratio * below->plain);
        node->per_kick = flush(node->per_kick + node->ratio * below->per_kick);
        node->per_rate = flush(node->per_rate + node->ratio * below->per_rate);
        const double loss = node->hazard + (j == 0 ? face_of(&density->top, guessed_kick).up : 0);
        plain += loss * node->plain;
        per_kick += loss * node->per_kick;
        per_rate += loss * node->per_rate;
        below = node;
    }
    return (qn_response){plain / (1 - per_rate), per_kick / (1 - per_rate)};
}

double qn_density_settle(qn_density *density, double extra_kick, double rate) {
    double difference = 0;
    for (qn_mesh_node *node = density->node; node < density->node + density->count; node++) {
        node->plain += extra_kick * node->per_kick + rate * node->per_rate;
        difference += fabs(node->plain - node->predicted) * node->volume;
    }
    return difference;
}

void qn_density_accept(qn_density *density) {
    for (qn_mesh_node *node = density->node; node < density->node + density->count; node++) {
        node->past[2] = node->past[1];
        node->past[1] = node->past[0];
        node->past[0] = node->plain;
    }
}
