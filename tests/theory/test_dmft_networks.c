/* The theory against networks on the reference back end, at every step. */
#include <stdlib.h>

#include "host/engine/point_batch.h"
#include "host/schema/law.h"
#include "tests/theory/solved.h"

#define STEPS 10
#define CHANNELS 3 /* the most in these tests */

/* Sums over networks of each channel's share, then of the whole network's. */
typedef struct moments {
    double sum[STEPS + 1][CHANNELS + 1], squares[STEPS + 1][CHANNELS + 1];
    double networks;
} moments;

static void add_step(moments *all, const qn_batch *batch, uint32_t step, const uint32_t *activity) {
    const qn_graph *graph = &batch->graph;
    double share[CHANNELS + 1] = {0};
    for (uint32_t c = 0; c < qn_batch_channels(batch); c++) {
        const bool population = c < graph->populations;
        share[c] = (double)activity[c] /
                   (population ? graph->first[c + 1] - graph->first[c] : graph->neurons);
        share[CHANNELS] += population ? (double)activity[c] / graph->neurons : 0;
    }
    for (uint32_t c = 0; c <= CHANNELS; c++) {
        all->sum[step][c] += share[c];
        all->squares[step][c] += share[c] * share[c];
    }
}

static moments simulate(const qn_study *study) {
    const qn_backend *backend = &qn_backend_reference;
    const qn_point point = qn_study_point(study, 0);
    qn_dynamics dynamics;
    qn_point_dynamics(&point, &dynamics);
    qn_batch batch = qn_point_batch(&point);
    batch.points = batch.networks = 1;
    batch.dynamics = &dynamics;
    moments all = {.networks = qn_study_networks(study)};
    void *engine = NULL;
    qn_error error;
    assert_ok(backend->open(&(qn_engine_setup){.threads = 1}, &engine, &error));
    for (; batch.first_network < qn_study_networks(study); batch.first_network++) {
        assert_ok(backend->begin(engine, &batch, 0, NULL, &error));
        for (uint32_t step = 0; step <= STEPS; step++) {
            uint32_t activity[CHANNELS];
            assert_ok(
                backend->advance(engine, &(qn_slice){.steps = 1, .activity = activity}, &error));
            add_step(&all, &batch, step, activity);
        }
    }
    backend->close(engine);
    return all;
}

static void assert_close(const moments *all, uint32_t step, uint32_t channel, double theory,
                         double theory_error) {
    const double mean = all->sum[step][channel] / all->networks;
    const double variance = fmax(all->squares[step][channel] / all->networks - mean * mean, 0);
    const double error = sqrt(variance / (all->networks - 1) + theory_error * theory_error);
    assert_true(error < 0.006);
    assert_near(theory, mean, 4 * error + 1e-12);
}

static void agrees_with_networks(void **state) {
    qn_study *study = study_of("{steps: %d, %s}", STEPS, (const char *)*state);
    const uint32_t populations = qn_study_populations(study);
    const bool twins = qn_study_get(study, "replicas") == 2;
    const moments all = simulate(study);
    solved dmft = solve(&qn_theory_dmft, study);
    assert_true(value_of(&dmft, "x_dmft", STEPS) > 0.05);
    for (uint32_t t = 0; t <= STEPS; t++) {
        assert_close(&all, t, CHANNELS, value_of(&dmft, "x_dmft", t),
                     value_of(&dmft, "x_dmft_sem", t));
        for (uint32_t p = 0; p < populations && populations > 1; p++) {
            assert_close(&all, t, p, value_of(&dmft, "population_dmft", t * populations + p),
                         value_of(&dmft, "population_dmft_sem", t * populations + p));
        }
        if (twins) {
            assert_close(&all, t, populations, value_of(&dmft, "distance_dmft", t),
                         value_of(&dmft, "distance_dmft_sem", t));
        }
    }
    solved_free(&dmft);
}

#define FULL "neurons: 500, networks: 80, "
#define CASE(name, keys)                                                                           \
    { name, agrees_with_networks, NULL, NULL, keys }

int main(void) {
    const struct CMUnitTest tests[] = {
        CASE("floor", FULL "phi: 3, gamma: 1, x0: 0.4"),
        CASE("no_floor", FULL "phi: 5, gamma: 0.9, v_min: none, initial_spikes: 100"),
        CASE("noise_reset_and_input",
             FULL "phi: 2, gamma: 0.8, noise: 0.6, reset: -1, v_min: -0.5, input: 0.5, "
                  "input_until: 4"),
        CASE("mean_weight", FULL "phi: 4, mu: -3, x0: 0.5"),
        CASE("density", "neurons: 500, networks: 50, phi: 8, mu: 1, density: 0.3"),
        CASE("degree", "neurons: 1000, networks: 40, phi: 4, mu: -2, degree: 100"),
        CASE("twins", FULL "phi: 4, gamma: 0.7, noise: 0.3, x0: 0.8, replicas: 2"),
        CASE("populations_and_twins",
             "neurons: 600, networks: 100, phi: 4, mu: 1, replicas: 2, "
             "populations: [{name: e, fraction: 0.6, x0: 0.4}, "
             "{name: i, fraction: 0.4, theta: 2, gamma: 0.9}], "
             "mu_blocks: [[1, -2], [2, 0]], phi_blocks: [[1, 0.5], [1.5, 0]]")};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
