#include "host/theory/field.h"

#include "host/base/error.h"

/* Synapses onto a neuron of a sparse graph: docs/theory.md has the errors at these numbers. */
#define TOO_FEW 10 /* the message repeats it */
#define ENOUGH 100
/* The share of the input's variance that a theory may leave out without saying so. */
#define NEGLIGIBLE 0.05

static bool has_degree(const qn_point *point) {
    return !isnan(qn_point_get(point, "degree"));
}

/* With `degree`, only the block factor is left of it; taking that as it is keeps ties at the
 * threshold exact. */
double qn_field_share(const qn_point *point, uint32_t target, uint32_t source) {
    if (has_degree(point)) {
        return qn_study_block(point->study, "density_blocks", target, source);
    }
    const double density = qn_point_law(point, target, source).density;
    return qn_study_get(point->study, "graph") == QN_TARGETS ? density > 0 : density;
}

qn_field_law qn_point_field(const qn_point *point, uint32_t target, uint32_t source) {
    const qn_law law = qn_point_law(point, target, source);
    const double share = qn_field_share(point, target, source);
    /* As in the engines, a float: the last bits of `size` may come from libm. */
    const double size = (float)law.size;
    return (qn_field_law){.mean = law.mu * share,
                          .variance = law.phi * law.phi * share,
                          .dilution = has_degree(point) ? law.mu * law.mu * share / size : 0};
}

/* What a neuron of the finite network receives. */
typedef struct inputs {
    double synapses;
    bool sparse; /* whether the chance of a synapse makes the input random */
    double variance, dilution;
} inputs;

static inputs inputs_of(const qn_point *point, uint32_t target) {
    inputs sum = {0};
    for (uint32_t source = 0; source < qn_study_populations(point->study); source++) {
        const qn_law law = qn_point_law(point, target, source);
        if (law.density > 0 && (law.mu != 0 || law.phi != 0)) {
            const double synapses = law.density * law.sources;
            const double mean = law.mu / law.size;
            sum.synapses += synapses;
            sum.sparse |= law.density < 1 && qn_study_get(point->study, "graph") == 0;
            sum.variance += synapses * law.phi * law.phi / law.size;
            sum.dilution += synapses * (1 - law.density) * mean * mean;
        }
    }
    return sum;
}

double qn_field_sparse_synapses(const qn_point *point) {
    double fewest = INFINITY;
    for (uint32_t p = 0; p < qn_study_populations(point->study); p++) {
        const inputs in = inputs_of(point, p);
        fewest = in.sparse ? fmin(fewest, in.synapses) : fewest;
    }
    return fewest;
}

const char *qn_field_why_inapplicable(const qn_point *point) {
    if (((uint32_t)qn_study_get(point->study, "graph") & QN_TARGETS) != 0) {
        return "graph leaves some neurons without input; give those a population of their own";
    }
    return qn_field_why_not_gaussian(point);
}

/* With `density` the synapses grow with N, so the limit is Gaussian however few there are now. */
const char *qn_field_why_not_gaussian(const qn_point *point) {
    for (uint32_t p = 0; p < qn_study_populations(point->study) && has_degree(point); p++) {
        const inputs in = inputs_of(point, p);
        /* The margin keeps rounding from refusing a degree that is on the limit. */
        if (in.sparse && in.synapses < TOO_FEW * (1 - 1e-9)) {
            return "degree gives a neuron too few synapses for a Gaussian input (fewer than 10)";
        }
    }
    return NULL;
}

static bool point_caveat(const qn_point *point, const char *theory, qn_error *message) {
    for (uint32_t p = 0; p < qn_study_populations(point->study); p++) {
        const inputs in = inputs_of(point, p);
        if (in.sparse && in.synapses < ENOUGH * (1 - 1e-9)) {
            qn_error_set(message,
                         "%s takes a neuron's input to be Gaussian, which is rough with the %.3g "
                         "synapses that %s gives it; %d or more are safer",
                         theory, in.synapses, has_degree(point) ? "degree" : "density", ENOUGH);
            return true;
        }
        if (in.sparse && in.dilution > NEGLIGIBLE * (in.variance + in.dilution)) {
            qn_error_set(message,
                         "%s is rough here: with mu on a sparse graph, %.0f%% of the variance of a "
                         "neuron's input comes from its number of synapses, which %s",
                         theory, 100 * in.dilution / (in.variance + in.dilution),
                         has_degree(point)
                             ? "is not Gaussian"
                             : "the infinite network lacks; give degree, not density");
            return true;
        }
    }
    return false;
}

bool qn_field_caveat(const qn_study *study, const char *theory, qn_error *message) {
    for (uint64_t index = 0; index < qn_study_points(study); index++) {
        const qn_point point = qn_study_point(study, index);
        if (point_caveat(&point, theory, message)) {
            return true;
        }
    }
    return false;
}
