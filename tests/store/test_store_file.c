/* Files as the HDF5 library sees them, and as the store does after others have changed them. */
#include "tests/store/fixture.h"

#include <fcntl.h>
#include <hdf5.h>
#include <hdf5_hl.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define PATH "out.h5"

static hid_t edit(void) {
    make_finished(PATH, study_of(RICH, NULL), WHOLE);
    const hid_t file = H5Fopen(PATH, H5F_ACC_RDWR, H5P_DEFAULT);
    assert_true(file >= 0);
    return file;
}

static void assert_unreadable(const char *path, qn_status status, const char *part) {
    qn_store *store;
    assert_refused(qn_store_open(path, false, &store, &error), status, part);
    assert_contains(error.message, path);
    assert_null(store);
}

static void assert_edit_refused(hid_t file, const char *part) {
    H5Fclose(file);
    assert_unreadable(PATH, QN_FAILED, part);
}

static void set_text(hid_t file, const char *name, const char *text) {
    const hid_t id = H5Aopen(file, name, H5P_DEFAULT);
    const hid_t type = H5Aget_type(id);
    assert_true(H5Awrite(id, type, &text) >= 0);
    H5Tclose(type);
    H5Aclose(id);
}

static void hdf5_reads_what_was_written(void **state) {
    (void)state;
    const hid_t file = edit();
    uint32_t activity[6][5][7][2];
    double gamma[6];
    int time[7];
    assert_true(H5LTread_dataset(file, "population_activity", H5T_NATIVE_UINT32, activity) >= 0);
    assert_true(H5LTread_dataset_double(file, "gamma", gamma) >= 0);
    assert_true(H5LTread_dataset_int(file, "time", time) >= 0);
    for (uint32_t at = 0; at < 6 * 5 * 14; at++) {
        assert_int_equal(activity[at / 70][at / 14 % 5][at % 14 / 2][at % 2],
                         made_value("population_activity", at / 70, at / 14 % 5, at % 14));
    }
    assert_memory_equal(gamma, ((double[]){0, 0.5, 0, 0.5, 0, 0.5}), sizeof gamma);
    assert_memory_equal(time, ((int[]){0, 2, 4, 6, 8, 10, 12}), sizeof time);

    const char *const names[] = {"point", "network", "time", "population"};
    const hid_t rows = H5Dopen2(file, "population_activity", H5P_DEFAULT);
    for (unsigned d = 0; d < 4; d++) {
        const hid_t scale = H5Dopen2(file, names[d], H5P_DEFAULT);
        assert_true(H5DSis_attached(rows, scale, d) > 0);
        H5Dclose(scale);
    }
    H5F_info2_t info;
    assert_true(H5Fget_info2(file, &info) >= 0);
    assert_int_equal(info.super.version, 0);
    H5Dclose(rows);
    H5Fclose(file);
}

static void a_new_file_has_nan_and_its_space(void **state) {
    (void)state;
    const qn_study *study = study_of(RICH, "steps=9000");
    qn_store *store = new_result(PATH, study, WHOLE);
    assert_true(isnan(real_at(store, "x_mean", 6 * 4501 - 1)));
    assert_true(isnan(real_at(store, "x_steady_sem", 5)));
    assert_theory(store, 5, false);
    /* Bins of 90 counts, of which the last holds 9000 alone. */
    assert_near(real_at(store, "rate", 1), 134.5 / 9000, 1e-15);
    assert_near(real_at(store, "rate", 100), 1, 0);
    struct stat facts;
    assert_int_equal(stat(PATH, &facts), 0);
    assert_in_range(qn_store_bytes(study, qn_store_contents(store)) - (double)facts.st_size, 0,
                    1e5);
    qn_store_close(store);
    assert_string_equal(listing(), PATH);
}

static void each_kind_reopens_as_it_was_made(void **state) {
    (void)state;
    const qn_study *study = study_of(RICH, NULL);
    for (uint32_t kind = 0; kind < 4; kind++) {
        const qn_contents made = {kind & 1, kind & 2, {kind, kind + 1}, "cpu, \xc3\xa9"};
        qn_store *store;
        assert_ok(qn_store_create(PATH, study, &made, NULL, &store, &error));
        assert_ok(qn_store_publish(store, &error));
        qn_store_close(store);
        store = open_result(PATH, true);
        const qn_contents *found = qn_store_contents(store);
        assert_true(found->networks == made.networks && found->summaries == made.summaries);
        assert_memory_equal(&found->shard, &made.shard, sizeof made.shard);
        assert_string_equal(found->backend, made.backend);
        assert_null(qn_study_difference(study, qn_store_study(store), NULL));
        assert_int_equal(qn_store_has(store, "distance"), made.networks);
        assert_int_equal(qn_store_has(store, "rates"), made.summaries);
        qn_store_close(store);
    }
}

static void nothing_is_written_outside_a_dataset(void **state) {
    (void)state;
    qn_store *store = new_result(PATH, study_of(RICH, NULL), WHOLE);
    const uint8_t flags[2] = {1, 1};
    assert_ok(qn_store_write(store, "done", 28, 2, flags, &error));
    assert_refused(qn_store_write(store, "done", 29, 2, flags, &error), QN_FAILED, "outside");
    assert_refused(qn_store_write(store, "done", UINT64_MAX, 2, flags, &error), QN_FAILED,
                   "outside");
    assert_refused(qn_store_write(store, "gone", 0, 1, flags, &error), QN_FAILED, "'gone'");
    assert_refused(qn_store_write(store, "population", 0, 1, flags, &error), QN_FAILED, "numbers");
    qn_store_close(store);
}

/* cmocka's assertions belong to one thread, so this returns NULL on failure. */
static void *open_and_write(void *context) {
    static uint32_t threads;
    const uint32_t mine = __atomic_fetch_add(&threads, 1, __ATOMIC_RELAXED);
    bool fine = true;
    for (uint32_t at = mine; fine && at < 60; at += 4) {
        qn_store *reader;
        uint32_t found = 0;
        fine = qn_store_write(context, "activity", at, 1, &at, NULL) == QN_OK &&
               qn_store_sync(context, NULL) == QN_OK &&
               qn_store_open(PATH, false, &reader, NULL) == QN_OK;
        if (fine) {
            fine = qn_store_read(reader, "activity", at, 1, &found, NULL) == QN_OK && found == at;
            qn_store_close(reader);
        }
    }
    return fine ? context : NULL;
}

static void threads_share_a_store_and_hdf5(void **state) {
    (void)state;
    qn_store *store = new_result(PATH, study_of(RICH, NULL), WHOLE);
    pthread_t threads[4];
    for (int t = 0; t < 4; t++) {
        assert_int_equal(pthread_create(&threads[t], NULL, open_and_write, store), 0);
    }
    for (int t = 0; t < 4; t++) {
        void *result;
        assert_int_equal(pthread_join(threads[t], &result), 0);
        assert_non_null(result);
    }
    qn_store_close(store);
}

static void no_lock_of_hdf5_is_taken_or_met(void **state) {
    (void)state;
    qn_store *writer = new_result(PATH, study_of(RICH, NULL), WHOLE);
    const int other = open(PATH, O_RDONLY);
    assert_int_equal(flock(other, LOCK_EX | LOCK_NB), 0);
    qn_store_close(open_result(PATH, true));
    close(other);
    qn_store_close(writer);
}

static herr_t count_report(hid_t stack, void *reports) {
    (void)stack;
    ++*(int *)reports;
    return 0;
}

static void a_hosts_error_handler_is_neither_called_nor_lost(void **state) {
    (void)state;
    H5E_auto2_t usual;
    void *context;
    int reports = 0;
    H5Eget_auto2(H5E_DEFAULT, &usual, &context);
    H5Eset_auto2(H5E_DEFAULT, count_report, &reports);
    write_text(PATH, "phi: 5\n");
    assert_unreadable(PATH, QN_FAILED, "not an HDF5 file");
    assert_int_equal(reports, 0);
    assert_true(H5Fopen(PATH, H5F_ACC_RDONLY, H5P_DEFAULT) < 0);
    assert_int_equal(reports, 1);
    H5Eset_auto2(H5E_DEFAULT, usual, context);
    assert_int_equal(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_FILE | H5F_OBJ_DATASET), 0);
}

static void what_is_no_result_is_named(void **state) {
    (void)state;
    assert_unreadable(PATH, QN_FAILED, "No such file");
    assert_unreadable(".", QN_INVALID, "is a directory");
    assert_int_equal(mkfifo("pipe", 0600), 0);
    assert_unreadable("pipe", QN_INVALID, "not a regular file");
    write_text(PATH, "");
    assert_unreadable(PATH, QN_FAILED, "it is empty");
    assert_edit_refused(H5Fcreate(PATH, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT),
                        "another program");
}

static void a_file_cut_anywhere_is_called_truncated(void **state) {
    (void)state;
    make_finished(PATH, study_of(RICH, NULL), WHOLE);
    struct stat facts;
    assert_int_equal(stat(PATH, &facts), 0);
    for (off_t size = facts.st_size - 1; size > 0; size = size * 3 / 4) {
        assert_int_equal(truncate(PATH, size), 0);
        assert_unreadable(PATH, QN_FAILED, "truncated");
    }
}

static void attributes_that_do_not_fit_are_named(void **state) {
    (void)state;
    const struct {
        const char *name, *text, *complaint;
    } texts[] = {{"kind", "soup", "'soup'"},
                 {"config", "phii: 3", "phii"},
                 {"config", qn_study_config(study_of(RICH, "networks=6")), "'network' does not"},
                 {"config", qn_study_config(study_of(RICH, "mu=1")), "'mu' is 0 at point 0"}};
    for (size_t t = 0; t < sizeof texts / sizeof *texts; t++) {
        const hid_t file = edit();
        set_text(file, texts[t].name, texts[t].text);
        assert_edit_refused(file, texts[t].complaint);
    }
    hid_t file = edit();
    H5LTset_attribute_int(file, "/", "format_version", (int[]){2}, 1);
    assert_edit_refused(file, "newer format 2");
    file = edit();
    H5LTset_attribute_int(file, "/", "shard_index", (int[]){0}, 1);
    assert_edit_refused(file, "name no shard");
    file = edit();
    H5Adelete(file, "config");
    assert_edit_refused(file, "attribute 'config'");
}

static void datasets_that_do_not_fit_are_named(void **state) {
    (void)state;
    hid_t file = edit();
    H5Ldelete(file, "distance", H5P_DEFAULT);
    assert_edit_refused(file, "'distance' is missing");
    file = edit();
    H5Ldelete(file, "done", H5P_DEFAULT);
    H5LTmake_dataset_int(file, "done", 2, (hsize_t[]){6, 5}, (int[30]){0});
    assert_edit_refused(file, "'done' has the wrong type");
    file = edit();
    H5Ldelete(file, "done", H5P_DEFAULT);
    H5Lcreate_external("other.h5", "done", file, "done", H5P_DEFAULT, H5P_DEFAULT);
    assert_edit_refused(file, "'done' is missing");
    qn_store *store = new_result(PATH, study_of(RICH, NULL), (qn_shard){1, 5});
    assert_ok(qn_store_write(store, "network", 0, 1, (int64_t[]){3}, &error));
    qn_store_close(store);
    assert_unreadable(PATH, QN_FAILED, "begin at 3, not at 1");
}

static void files_of_other_releases_open(void **state) {
    (void)state;
    const hid_t file = edit();
    H5Ldelete(file, "noise", H5P_DEFAULT);
    H5LTmake_dataset_int(file, "novelty", 1, (hsize_t[]){1}, (int[]){7});
    H5Fclose(file);
    qn_store *store = open_result(PATH, true);
    assert_false(qn_store_has(store, "noise"));
    assert_rows(store, 5, 4, 1);
    qn_store_close(store);
}

static void a_chunked_file_is_read_but_not_written(void **state) {
    (void)state;
    static const char name[] = "population_activity";
    uint32_t all[6 * 5 * 7 * 2];
    uint32_t part[6 * 5 * 7 * 2];
    const hid_t file = edit();
    H5LTread_dataset(file, name, H5T_NATIVE_UINT32, all);
    H5Ldelete(file, name, H5P_DEFAULT);
    const hid_t options = H5Pcreate(H5P_DATASET_CREATE);
    const hid_t space = H5Screate_simple(4, (hsize_t[]){6, 5, 7, 2}, NULL);
    H5Pset_chunk(options, 4, (hsize_t[]){2, 3, 4, 1});
    H5Pset_shuffle(options);
    const hid_t id = H5Dcreate2(file, name, H5T_STD_U32LE, space, 0, options, 0);
    assert_true(H5Dwrite(id, H5T_NATIVE_UINT32, H5S_ALL, H5S_ALL, H5P_DEFAULT, all) >= 0);
    H5Dclose(id);
    H5Sclose(space);
    H5Pclose(options);
    H5Fclose(file);

    qn_store *store;
    assert_refused(qn_store_open(PATH, true, &store, &error), QN_FAILED, "h5repack -l CONTI");
    store = open_result(PATH, false);
    for (uint64_t trial = 0; trial < 300; trial++) {
        const uint64_t offset = scramble(trial) % 420;
        const uint64_t count = 1 + scramble(~trial) % (420 - offset);
        assert_ok(qn_store_read(store, name, offset, count, part, &error));
        assert_memory_equal(part, all + offset, count * sizeof *all);
    }
    qn_store_close(store);
    assert_ok(qn_store_grow(PATH, study_of(RICH, "networks=6"), NULL, &error));
    store = open_result(PATH, true);
    assert_rows(store, 5, 4, 1);
    qn_store_close(store);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(hdf5_reads_what_was_written),
        scratch_test(a_new_file_has_nan_and_its_space),
        scratch_test(each_kind_reopens_as_it_was_made),
        scratch_test(nothing_is_written_outside_a_dataset),
        scratch_test(threads_share_a_store_and_hdf5),
        scratch_test(no_lock_of_hdf5_is_taken_or_met),
        scratch_test(a_hosts_error_handler_is_neither_called_nor_lost),
        scratch_test(what_is_no_result_is_named),
        scratch_test(a_file_cut_anywhere_is_called_truncated),
        scratch_test(attributes_that_do_not_fit_are_named),
        scratch_test(datasets_that_do_not_fit_are_named),
        scratch_test(files_of_other_releases_open),
        scratch_test(a_chunked_file_is_read_but_not_written)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
