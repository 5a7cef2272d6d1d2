/* A replay file must explain itself: its weights and spikes give its potentials, in float64. */
#include "tests/store/fixture.h"

#include <hdf5.h>
#include <hdf5_hl.h>

#include "host/run/replay/replay.h"

#define PATH "replay.h5"
#define N 100
#define STEPS 12
#define STUDY                                                                                      \
    "neurons: 100\nnetworks: 4\nsteps: 12\nbin: 3\nphi: [0.3, 5]\nmu: 0.5\ngamma: 0.7\nv_min: "    \
    "none\n"                                                                                       \
    "theory: none\n"
#define BLOCKS                                                                                     \
    "populations: [{name: a, fraction: 0.3}, {name: b, fraction: 0.7}]\nreplicas: 2\n"             \
    "mu_blocks: [[1, -2], [3, 0]]\nphi_blocks: [[1, 0.5], [2, 1]]\nrecord: [intervals]\n"

typedef struct detail {
    uint8_t spikes[STEPS + 1][N];
    double potential[STEPS + 1][N], weights[N][N];
    int activity[STEPS + 1];
    hsize_t synapses; /* of a list */
} detail;

static qn_replay_job job_of(const qn_study *study) {
    return (qn_replay_job){study, 1, 2, &qn_backend_reference, 0, 1, true, PATH, true};
}

static void read_list(hid_t file, detail *found) {
    static int target[N * N];
    static int source[N * N];
    static double value[N * N];
    assert_true(H5LTget_dataset_info(file, "synapse", &found->synapses, NULL, NULL) >= 0);
    assert_true(H5LTread_dataset_int(file, "weight_target", target) >= 0);
    assert_true(H5LTread_dataset_int(file, "weight_source", source) >= 0);
    assert_true(H5LTread_dataset_double(file, "weight_value", value) >= 0);
    for (hsize_t s = 0; s < found->synapses; s++) {
        assert_true(s == 0 || source[s] * N + target[s] > source[s - 1] * N + target[s - 1]);
        found->weights[target[s]][source[s]] = value[s];
    }
}

static void replay(const qn_replay_job *job, detail *found) {
    bool checked;
    assert_ok(qn_replay(job, &checked, &error));
    assert_false(checked);
    memset(found, 0, sizeof *found);
    const hid_t file = H5Fopen(PATH, H5F_ACC_RDONLY, H5P_DEFAULT);
    assert_true(H5LTread_dataset(file, "spikes", H5T_NATIVE_UINT8, found->spikes) >= 0);
    assert_true(H5LTread_dataset_double(file, "potential", found->potential[0]) >= 0);
    assert_true(H5LTread_dataset_int(file, "activity", found->activity) >= 0);
    if (H5LTfind_dataset(file, "synapse") > 0) {
        read_list(file, found);
    } else if (H5LTfind_dataset(file, "weights") > 0) {
        assert_true(H5LTread_dataset_double(file, "weights", found->weights[0]) >= 0);
    }
    H5Fclose(file);
}

static void assert_explains_itself(const detail *found) {
    assert_true(found->activity[0] > 0);
    for (int t = 0; t < STEPS; t++) {
        int spikes = 0;
        for (int i = 0; i < N; i++) {
            double potential = found->spikes[t][i] ? 0 : 0.7 * found->potential[t][i];
            for (int j = 0; j < N; j++) {
                potential += found->weights[i][j] * found->spikes[t][j];
            }
            assert_near(found->potential[t + 1][i], potential, 1e-5);
            assert_int_equal(found->spikes[t + 1][i], found->potential[t + 1][i] >= 1);
            spikes += found->spikes[t + 1][i];
        }
        assert_int_equal(found->activity[t + 1], spikes);
    }
}

static void weights_and_spikes_give_the_potentials(void **state) {
    (void)state;
    static detail found;
    static detail again;
    const char *const settings[] = {NULL, "self_connections=false", "density=0.6", "density=0"};
    for (size_t c = 0; c < 16; c++) {
        qn_replay_job job = job_of(study_of(c & 4 ? STUDY BLOCKS : STUDY, settings[c % 4]));
        job.point = c / 8; /* the first dies at once, and its potentials must go on leaking */
        replay(&job, &found);
        assert_explains_itself(&found);
        assert_in_range(found.synapses, c % 4 == 2 ? 5800 : 0, c % 4 == 2 ? 6200 : 0);
        assert_int_equal(found.activity[STEPS] > 0, job.point == 1 && c % 4 != 3);
        job.backend = &qn_backend_cpu;
        replay(&job, &again);
        assert_memory_equal(&found, &again, sizeof found);
    }
    assert_string_equal(listing(), PATH);
}

static void a_finished_row_is_compared(void **state) {
    (void)state;
    static detail found;
    qn_replay_job job = job_of(study_of(STUDY, NULL));
    job.source = new_result("run.h5", job.study, (qn_shard){1, 2});
    job.weights = false;
    job.network = 0; /* another shard's */
    replay(&job, &found);
    job.network = 3;
    replay(&job, &found);
    assert_true(found.weights[1][2] == 0);

    const uint64_t row = qn_store_row(job.source, 1, 3);
    uint32_t samples[5] = {0};
    bool checked;
    for (int t = 0; t <= STEPS; t++) {
        samples[(t + 2) / 3] += found.activity[t];
    }
    assert_ok(qn_store_write(job.source, "activity", row * 5, 5, samples, &error));
    assert_ok(qn_store_write(job.source, "done", row, 1, (uint8_t[]){1}, &error));
    assert_ok(qn_replay(&job, &checked, &error));
    assert_true(checked);

    samples[4]++;
    job.path = "second.h5";
    assert_ok(qn_store_write(job.source, "activity", row * 5, 5, samples, &error));
    assert_refused(qn_replay(&job, &checked, &error), QN_FAILED, "at time 12, where run.h5 has");
    job.path = "run.h5";
    assert_refused(qn_replay(&job, &checked, &error), QN_INVALID, "destroy");
    assert_string_equal(listing(), "replay.h5 run.h5");
    qn_store_close(job.source);
    assert_refused(qn_store_open(PATH, false, &job.source, &error), QN_INVALID, "is the replay");
}

static void what_cannot_be_replayed_leaves_no_file(void **state) {
    (void)state;
    bool checked;
    const qn_replay_job good = job_of(study_of(STUDY, NULL));
    qn_replay_job job = good;
    job.point = 2;
    assert_refused(qn_replay(&job, &checked, &error), QN_INVALID,
                   "no point 2; choose one from 0 to 1");
    job = good;
    job.network = (1ULL << 32) + 1;
    assert_refused(qn_replay(&job, &checked, &error), QN_INVALID, "no network 4294967297");
    job = good;
    job.stop = &(qn_stop){1};
    assert_refused(qn_replay(&job, &checked, &error), QN_STOPPED, "not written");
    job = job_of(study_of(STUDY, "neurons=1e9"));
    assert_refused(qn_replay(&job, &checked, &error), QN_FAILED, "needs 16 EB");
    assert_contains(error.message, "leave the weights out");
    assert_string_equal(listing(), "");
    write_text(PATH, "mine");
    job = good;
    job.replace = false;
    assert_refused(qn_replay(&job, &checked, &error), QN_INVALID, "exists");
}

int main(void) {
    const struct CMUnitTest tests[] = {scratch_test(weights_and_spikes_give_the_potentials),
                                       scratch_test(a_finished_row_is_compared),
                                       scratch_test(what_cannot_be_replayed_leaves_no_file)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
