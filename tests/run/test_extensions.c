/* A new neuron or coupling that gives only what is required must be safe. */
#include "tests/store/fixture.h"

#include <hdf5.h>
#include <hdf5_hl.h>

#include "host/engine/coupling/coupling.h"
#include "host/run/plan/device_selection.h"
#include "host/run/replay/replay.h"
#include "host/schema/law.h"
#include "host/schema/study_data.h"

#define PATH "replay.h5"
#define STUDY "neurons: 100\nnetworks: 1\nsteps: 2\ntheory: none\n"

/* The linker gives every study this coupling. */
static qn_coupling coupling;

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,misc-use-internal-linkage)
qn_batch __real_qn_point_batch(const qn_point *point);
qn_batch __wrap_qn_point_batch(const qn_point *point);

qn_batch __wrap_qn_point_batch(const qn_point *point) {
    qn_batch batch = __real_qn_point_batch(point);
    batch.coupling = &coupling;
    return batch;
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,misc-use-internal-linkage)

static void lay_out(void *self, qn_network *network, qn_arena *arena) {
    (void)network, (void)arena;
    assert_int_equal(((const char *)self)[coupling.reference->size - 1], 0);
}

static qn_status receive(void *self, qn_error *why) {
    (void)self, (void)why;
    return QN_OK;
}

static const float *field(const void *self, size_t lane, uint32_t source, qn_neuron_range targets,
                          float *room) {
    (void)self, (void)lane, (void)source;
    return memset(room, 0, targets.count * sizeof *room);
}

static const qn_host_coupling no_input = {1, lay_out, NULL, receive, field};

static qn_status ring(const qn_batch *batch, const void *snapshot, const qn_synapse_sink *sink,
                      qn_error *why) {
    (void)snapshot, (void)why;
    for (uint32_t target = sink->first_target; target < sink->end_target; target++) {
        QN_TRY(sink->take(sink->context, target, (target + 1) % batch->graph.neurons, 0));
    }
    return QN_OK;
}

static qn_status replay(const char *setting, bool weights, qn_error *why) {
    const qn_replay_job job = {
        study_of(STUDY, setting), 0, 0, &qn_backend_cpu, 0, 1, weights, PATH, true};
    bool checked;
    return qn_replay(&job, &checked, why);
}

static void silence_ends_a_network_only_if_its_model_says_so(void **state) {
    (void)state;
    qn_study study = *study_of(STUDY, NULL);
    qn_model model = *study.model;
    study.model = &model;
    const qn_point point = qn_study_point(&study, 0);
    qn_dynamics dynamics;
    qn_point_dynamics(&point, &dynamics);
    assert_int_equal(dynamics.absorbing_from, 0);
    model.absorbing_from = NULL;
    qn_point_dynamics(&point, &dynamics);
    assert_int_equal(dynamics.absorbing_from, QN_NEVER);
}

static void a_coupling_without_synapses_is_replayed_without_weights(void **state) {
    (void)state;
    coupling = (qn_coupling){.reference = &no_input};
    assert_refused(replay(NULL, true, &error), QN_INVALID, "--no-weights");
    assert_string_equal(listing(), "");
    assert_ok(replay(NULL, false, &error));
}

/* The square of the second size would need 16 TB. */
static void a_replay_makes_room_for_the_synapses_that_are_listed(void **state) {
    (void)state;
    coupling = (qn_coupling){.reference = &no_input, .synapses = ring};
    for (int large = 0; large < 2; large++) {
        assert_ok(replay(large ? "neurons=1e6" : NULL, true, &error));
        hsize_t synapses = 0;
        const hid_t file = H5Fopen(PATH, H5F_ACC_RDONLY, H5P_DEFAULT);
        assert_true(H5LTget_dataset_info(file, "weight_value", &synapses, NULL, NULL) >= 0);
        H5Fclose(file);
        assert_int_equal(synapses, large ? 1000000 : 100);
    }
}

static void a_coupling_may_have_a_large_state(void **state) {
    (void)state;
    static qn_host_coupling large;
    large = no_input;
    large.size = 16 << 20;
    coupling = (qn_coupling){.reference = &large};
    assert_ok(replay(NULL, false, &error));
}

static void a_coupling_without_gpu_code_is_given_the_cpu(void **state) {
    (void)state;
    coupling = (qn_coupling){.reference = &no_input};
    const qn_study *study = study_of(STUDY, NULL);
    qn_device_selection selection;
    assert_ok(qn_device_selection_choose(&(qn_options){0}, study, &selection, &error));
    assert_ptr_equal(selection.backend, &qn_backend_cpu);
    assert_contains(selection.reason.message, "coupling runs only on a CPU");
    const qn_options on_gpu = {.backend = &qn_backend_cuda};
    assert_refused(qn_device_selection_choose(&on_gpu, study, &selection, &error), QN_INVALID,
                   "coupling runs only on a CPU");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(silence_ends_a_network_only_if_its_model_says_so),
        scratch_test(a_coupling_without_synapses_is_replayed_without_weights),
        scratch_test(a_replay_makes_room_for_the_synapses_that_are_listed),
        scratch_test(a_coupling_may_have_a_large_state),
        scratch_test(a_coupling_without_gpu_code_is_given_the_cpu)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
