#include "host/theory/renewal/stability.h"

#include <stdlib.h>

#include "host/base/error.h"
#include "host/theory/renewal/renewal.h"

#define MOST_AGES 4096
/* The disturbance is followed for twice as long each time, until two estimates agree. */
#define LEAST_STEPS 128
#define MOST_STEPS 32768
#define AGREED 1e-9

/* The neurons of one age. The last also has all older ones. */
typedef struct age {
    double share;         /* at the fixed point, once they have fired */
    double chance, slope; /* of firing on reaching this age, and its derivative */
    bool integrates;
    double extra, charge; /* the disturbance: of the share, and of the potential times the share */
} age;

typedef struct chain {
    const qn_mean_neuron *neuron;
    bool silent;
    size_t last;
    age of[MOST_AGES];
} chain;

/* False if there are too many ages. */
static bool lay_out(chain *self, const qn_mean_neuron *neuron, double activity, double input) {
    self->neuron = neuron;
    self->silent = activity == 0;
    self->last = 1;
    self->of[0] = (age){activity};
    if (self->silent) {
        const double slope = qn_mean_firing_slope(neuron, qn_final_potential(neuron, input));
        self->of[1] = (age){1, 0, slope, true};
        return true;
    }
    for (qn_ageing ageing = qn_ageing_of(neuron, input); self->last < MOST_AGES; self->last++) {
        qn_ageing_next(&ageing);
        age *one = &self->of[self->last];
        *one = (age){activity * ageing.surviving, ageing.chance,
                     qn_mean_firing_slope(neuron, ageing.potential), ageing.integrates};
        if (ageing.settled) {
            one->share /= ageing.chance;
            return true;
        }
    }
    return false;
}

/* One linearised step, after which the disturbance is multiplied by `scale`. Returns its squared
 * size. The oldest take what keeps the number of neurons, whose own eigenvalue of 1 is no news. */
static double disturb(chain *self, double input, double scale) {
    age *of = self->of;
    of[self->last - 1].extra += of[self->last].extra;
    of[self->last - 1].charge += of[self->last].charge;
    double fired = 0;
    double younger = 0;
    double squares = 0;
    for (size_t a = self->last; a > 0; a--) {
        const double arriving = of[a - 1].share + (a == self->last ? of[a].share : 0);
        const double charge =
            of[a].integrates ? self->neuron->gamma * of[a - 1].charge + arriving * input : 0;
        const double firing = of[a].chance * of[a - 1].extra + of[a].slope * charge;
        fired += firing;
        of[a].extra = a == self->last ? 0 : (of[a - 1].extra - firing) * scale;
        of[a].charge = (1 - of[a].chance) * charge * scale;
        younger += of[a].extra;
        squares += of[a].extra * of[a].extra + of[a].charge * of[a].charge;
    }
    /* Silence can only be disturbed upwards. */
    of[0].extra = (self->silent ? fmax(fired, 0) : fired) * scale;
    of[0].charge = 0;
    of[self->last].extra = -younger - of[0].extra;
    return squares + of[0].extra * of[0].extra;
}

/* `size` is the disturbance's, before and after. A weight that fades smoothly at both ends averages
 * out the beat of a complex pair of eigenvalues far faster than a plain mean does. */
static double growth_over(const qn_mean_system *system, chain *chains, uint32_t steps,
                          double *size) {
    double sum = 0;
    double weights = 0;
    for (uint32_t step = 0; step < steps; step++) {
        qn_activities extra = {{0}};
        for (uint32_t p = 0; p < system->populations; p++) {
            extra.of[p] = chains[p].of[0].extra;
        }
        double squares = 0;
        for (uint32_t p = 0; p < system->populations; p++) {
            squares += disturb(&chains[p], qn_mean_input(system, p, &extra), 1 / *size);
        }
        *size = sqrt(squares);
        if (*size == 0) {
            return 0;
        }
        const double along = (step + 0.5) / steps;
        const double weight = exp(-1 / (along * (1 - along)));
        sum += weight * log(*size);
        weights += weight;
    }
    return exp(sum / weights);
}

static double multiplier_of(const qn_mean_system *system, const qn_activities *fixed,
                            chain *chains) {
    size_t ages = 0;
    for (uint32_t p = 0; p < system->populations; p++) {
        if (!lay_out(&chains[p], &system->neuron[p], fixed->of[p],
                     qn_mean_input(system, p, fixed))) {
            return QN_NONE;
        }
        /* Unequal, so that populations that are alike can also move apart. */
        chains[p].of[0].extra = 1.0 / (p + 1);
        chains[p].of[chains[p].last].extra = -chains[p].of[0].extra;
        ages = qn_max(ages, chains[p].last);
    }
    double size = 1;
    double estimate = INFINITY;
    for (uint32_t steps = LEAST_STEPS; steps <= MOST_STEPS && size > 0; steps *= 2) {
        const double before = estimate;
        estimate = growth_over(system, chains, steps, &size);
        if (fabs(estimate - before) <= AGREED && steps >= 2 * ages) {
            break;
        }
    }
    return estimate;
}

qn_status qn_multiplier(const qn_mean_system *system, const qn_activities *fixed,
                        double *multiplier, qn_error *error) {
    chain *chains = malloc(system->populations * sizeof *chains);
    if (chains == NULL) {
        return qn_fail_memory(error, "the stability of a fixed point");
    }
    *multiplier = multiplier_of(system, fixed, chains);
    free(chains);
    return QN_OK;
}
