#include "host/theory/renewal/fixed.h"

#include "host/numerics/linear.h"
#include "host/numerics/roots.h"
#include "host/theory/renewal/renewal.h"

/* A lower activity is not told apart from silence. */
#define LEAST_ACTIVITY 1e-9
/* One population is scanned in steps of at most this, and a quarter of the activity. */
#define SCAN_STEP (1.0 / 512)
#define MOST_PERIODS 50000
/* Relative to the activity: what Newton's method must reach, and what makes two points one. */
#define CONVERGED 1e-11
#define SAME 1e-5
#define STARTS_A_POPULATION 48
#define MOST_ITERATIONS 60
#define MOST_HALVINGS 12

/* The largest of the differences; NaN if any is. */
static double distance(const qn_mean_system *system, const qn_activities *a,
                       const qn_activities *b) {
    double largest = 0;
    for (uint32_t p = 0; p < system->populations; p++) {
        const double gap = fabs(a->of[p] - b->of[p]);
        largest = gap > largest || isnan(gap) ? gap : largest;
    }
    return largest;
}

static double size_of(const qn_mean_system *system, const qn_activities *x) {
    return distance(system, x, &(qn_activities){{0}});
}

static qn_activities response(const qn_mean_system *system, const qn_activities *x) {
    qn_activities rates = {{0}};
    for (uint32_t p = 0; p < system->populations; p++) {
        rates.of[p] = qn_renewal_rate(&system->neuron[p], qn_mean_input(system, p, x));
    }
    return rates;
}

static void keep(const qn_mean_system *system, qn_fixed_points *found, const qn_activities *x) {
    for (size_t k = 0; k < found->count; k++) {
        if (distance(system, &found->at[k], x) <= SAME * size_of(system, x)) {
            return;
        }
    }
    size_t place = found->count++;
    for (;
         place > 0 && qn_mean_activity(system, &found->at[place - 1]) > qn_mean_activity(system, x);
         place--) {
        found->at[place] = found->at[place - 1];
    }
    found->at[place] = *x;
    if (found->count > QN_MAX_FIXED_POINTS) {
        memmove(found->at + 1, found->at + 2, (--found->count - 1) * sizeof *found->at);
    }
}

static double excess(const void *system, double activity) {
    return response(system, &(qn_activities){{activity}}).of[0] - activity;
}

/* The excess is above 0 at the activity `above`, and not at `below`. */
static void keep_root(const qn_mean_system *system, double above, double below,
                      qn_fixed_points *found) {
    const double root = qn_bisect(excess, system, above, below);
    if (fabs(excess(system, root)) <= SAME * root) { /* or the rate only jumps across */
        keep(system, found, &(qn_activities){{root}});
    }
}

static void scan(const qn_mean_system *system, const qn_stop *stop, qn_fixed_points *found) {
    double low = LEAST_ACTIVITY;
    double at_low = excess(system, low);
    while (low < 1 && !qn_stop_raised(stop)) {
        const double high = fmin(low + fmin(low / 4, SCAN_STEP), 1);
        const double at_high = excess(system, high);
        if (at_low > 0 && at_high <= 0) {
            keep_root(system, low, high, found);
        } else if (at_low <= 0 && at_high > 0) {
            keep_root(system, high, low, found);
        }
        low = high;
        at_low = at_high;
    }
}

/* Step neurons all have one interval, and may have a fixed point for each of many in a row. */
static void try_periods(const qn_mean_system *system, qn_fixed_points *found) {
    for (uint32_t k = 1; k <= MOST_PERIODS && found->count < QN_MAX_FIXED_POINTS; k++) {
        const double activity = 1.0 / (system->neuron[0].refractory + k);
        if (excess(system, activity) == 0) {
            keep(system, found, &(qn_activities){{activity}});
        }
    }
}

static qn_activities newton_step(const qn_mean_system *system, const qn_activities *x,
                                 const qn_activities *rates) {
    const uint32_t n = system->populations;
    double rows[QN_MAX_POPULATIONS][QN_MAX_POPULATIONS + 1];
    for (uint32_t p = 0; p < n; p++) {
        const qn_mean_neuron *neuron = &system->neuron[p];
        const double input = qn_mean_input(system, p, x);
        const double nudge = 1e-7 * (fabs(input) + size_of(system, x));
        const double gain = (qn_renewal_rate(neuron, input + nudge) - rates->of[p]) / nudge;
        for (uint32_t source = 0; source < n; source++) {
            rows[p][source] = (p == source) - gain * neuron->coupling[source];
        }
        rows[p][n] = rates->of[p] - x->of[p];
    }
    qn_activities step = {{0}};
    qn_solve_linear(n, QN_MAX_POPULATIONS + 1, rows, true, step.of);
    return step;
}

/* Takes as much of Newton's step as brings the activities closer to their rates; false if none. */
static bool improve(const qn_mean_system *system, qn_activities *x, qn_activities *rates) {
    const qn_activities step = newton_step(system, x, rates);
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        qn_activities tried = {{0}};
        for (uint32_t p = 0; p < system->populations; p++) {
            tried.of[p] = fmin(fmax(x->of[p] + ldexp(step.of[p], -halvings), 0), 1);
        }
        const qn_activities answer = response(system, &tried);
        if (distance(system, &tried, &answer) < distance(system, x, rates)) {
            *x = tried;
            *rates = answer;
            return true;
        }
    }
    return false;
}

static void descend(const qn_mean_system *system, qn_activities x, const qn_stop *stop,
                    qn_fixed_points *found) {
    qn_activities rates = response(system, &x);
    for (int k = 0; k < MOST_ITERATIONS && size_of(system, &x) >= LEAST_ACTIVITY; k++) {
        if (distance(system, &x, &rates) <= CONVERGED * size_of(system, &x)) {
            keep(system, found, &rates);
            return;
        }
        if (qn_stop_raised(stop) || !improve(system, &x, &rates)) {
            return;
        }
    }
}

/* The starts are Weyl's sequence, which fills the cube evenly, cubed to favour low activities. */
static void search(const qn_mean_system *system, const qn_stop *stop, qn_fixed_points *found) {
    static const double primes[QN_MAX_POPULATIONS] = {2, 3, 5, 7, 11, 13, 17, 19};
    for (uint32_t k = 1; k <= STARTS_A_POPULATION * system->populations; k++) {
        qn_activities start = {{0}};
        for (uint32_t p = 0; p < system->populations; p++) {
            start.of[p] = pow(fmod(k * sqrt(primes[p]), 1), 3);
        }
        descend(system, start, stop, found);
    }
}

qn_fixed_points qn_find_fixed_points(const qn_mean_system *system, const qn_stop *stop) {
    qn_fixed_points found = {0};
    const qn_activities unprompted = response(system, &found.at[0]);
    found.count = size_of(system, &unprompted) == 0;
    if (system->populations > 1) {
        search(system, stop, &found);
    } else if (system->neuron[0].u_min == system->neuron[0].u_max) {
        try_periods(system, &found);
    } else {
        scan(system, stop, &found);
    }
    return found;
}
