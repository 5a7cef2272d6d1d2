/* Outputs, locks, and what a failure or a kill leaves behind. */
#include "tests/store/fixture.h"

#include <errno.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/store/faults.h"

#define PATH "out.h5"
#define SMALL "neurons: 10\nnetworks: 3\nsteps: 5\nphi: [2, 3]\ntheory: [wald]\n"

static const qn_contents run = {true, true, {0, 1}, "reference"};

static qn_status make(const qn_study *study) {
    qn_store *store;
    qn_status status = qn_store_create(PATH, study, &run, NULL, &store, &error);
    if (status == QN_OK) {
        status = qn_store_publish(store, &error);
    }
    qn_store_close(store);
    return status;
}

static void bad_outputs_are_refused(void **state) {
    (void)state;
    write_text("taken.h5", "mine");
    assert_int_equal(mkfifo("pipe", 0600) | symlink("loop", "loop"), 0);
    const struct {
        const char *path;
        bool replace;
        qn_status status;
        const char *complaint;
    } cases[] = {{"taken.h5", false, QN_INVALID, "--force"},
                 {".", true, QN_INVALID, "is a directory"},
                 {"./", true, QN_INVALID, "is a directory"},
                 {"", true, QN_INVALID, "empty"},
                 {"pipe", true, QN_INVALID, "not a regular file"},
                 {"loop", true, QN_FAILED, "symbolic links"},
                 {"nowhere/out.h5", true, QN_FAILED, "directory does not exist"},
                 {"taken.h5/out.h5", true, QN_FAILED, "Not a directory"}};
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
        assert_refused(qn_store_check_target(cases[c].path, cases[c].replace, 1, &error),
                       cases[c].status, cases[c].complaint);
    }
    assert_ok(qn_store_check_target("taken.h5", true, 1, &error));
    assert_string_equal(listing(), "loop pipe taken.h5");
}

static void what_is_write_protected_is_refused(void **state) {
    (void)state;
    if (geteuid() == 0) {
        print_message("skipped: root may write anywhere\n");
        skip();
    }
    write_text(PATH, "mine");
    assert_int_equal(chmod(PATH, 0400) | mkdir("closed", 0500), 0);
    assert_refused(qn_store_check_target(PATH, true, 1, &error), QN_FAILED, "write-protected");
    assert_refused(qn_store_check_target("closed/a.h5", true, 1, &error), QN_FAILED, "denied");
}

static void what_cannot_fit_is_refused_with_its_size(void **state) {
    (void)state;
    const qn_study *huge = study_of("networks: 4e9\nsteps: 2e9\ntheory: none", NULL);
    assert_refused(make(huge), QN_FAILED, "needs 32 EB");
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    const qn_study *small = study_of(SMALL, NULL);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){2000, usual.rlim_max}), 0);
    const qn_status status = make(small);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);
    assert_refused(status, QN_FAILED, "ulimit -f");
    assert_string_equal(listing(), "");
}

static void a_file_that_appears_meanwhile_is_kept(void **state) {
    (void)state;
    write_text("mine", "mine");
    for (int old = 0; old < 2; old++) {
        qn_store *store;
        faults = (fault_plan){.old_system = old};
        assert_ok(qn_store_create(PATH, study_of(SMALL, NULL), &run, NULL, &store, &error));
        assert_string_equal(listing(), "mine out.h5.partial");
        write_text(PATH, "mine");
        assert_refused(qn_store_publish(store, &error), QN_FAILED, "left alone");
        qn_store_close(store);
        assert_true(same_bytes(PATH, "mine"));
        unlink(PATH);
        assert_string_equal(listing(), "mine");
    }
    faults = (fault_plan){0};
}

static void a_link_stays_a_link_and_a_file_keeps_its_mode(void **state) {
    (void)state;
    assert_int_equal(
        mkdir("disk", 0700) | symlink("disk/link", PATH) | symlink("a.h5", "disk/link"), 0);
    assert_ok(make(study_of(SMALL, NULL)));
    assert_int_equal(chmod("disk/a.h5", 0640), 0);
    assert_ok(make(study_of(SMALL, NULL)));
    struct stat facts;
    assert_true(lstat(PATH, &facts) == 0 && S_ISLNK(facts.st_mode));
    assert_true(lstat("disk/a.h5", &facts) == 0 && facts.st_mode == (S_IFREG | 0640));
}

static void an_old_file_system_gets_the_same_file(void **state) {
    (void)state;
    make_finished("usual.h5", study_of(RICH, NULL), WHOLE);
    faults = (fault_plan){.old_system = true};
    make_finished(PATH, study_of(RICH, NULL), WHOLE);
    faults = (fault_plan){0};
    assert_true(same_bytes(PATH, "usual.h5"));
}

static void lock_and_die(void) {
    qn_lock *lock;
    assert_ok(qn_lock_take(PATH, &lock, &error));
    raise(SIGKILL);
}

static void fail_to_lock(void) {
    qn_lock *lock;
    assert_refused(qn_lock_take(PATH, &lock, &error), QN_FAILED, "another run is writing");
}

static void one_writer_at_a_time(void **state) {
    (void)state;
    qn_lock *lock;
    assert_true(dies_at(0, lock_and_die));
    assert_string_equal(listing(), "out.h5.lock");
    assert_int_equal(symlink(PATH, "alias"), 0);
    assert_ok(qn_lock_take("alias", &lock, &error));
    fail_to_lock();
    assert_false(dies_at(0, fail_to_lock));
    qn_lock_release(lock);
    assert_string_equal(listing(), "alias");
}

static void a_file_is_synced_before_it_is_named(void **state) {
    (void)state;
    faults = (fault_plan){0};
    assert_ok(make(study_of(SMALL, NULL)));
    assert_string_equal(faults.trace, "wsrs");
}

/* That this program then exits cleanly is part of the test. */
static void a_disk_that_fills_at_any_call_leaves_nothing(void **state) {
    (void)state;
    const qn_study *study = study_of(SMALL, NULL);
    faults = (fault_plan){0};
    assert_ok(make(study));
    const int calls = faults.calls;
    assert_true(calls > 20);
    unlink(PATH);
    for (int call = 1; call < calls; call++) {
        faults =
            (fault_plan){.fail_at = call, .code = ENOSPC, .lasting = call % 2 || call == calls - 1};
        assert_refused(make(study), QN_FAILED, "No space left");
        assert_string_equal(listing(), "");
    }
    faults = (fault_plan){0};
}

static void after_a_failed_sync_no_flag_can_be_set(void **state) {
    (void)state;
    qn_store *store = new_result(PATH, study_of(SMALL, NULL), WHOLE);
    const uint8_t one = 1;
    faults = (fault_plan){.fail_at = 1, .code = EINTR};
    assert_ok(qn_store_sync(store, &error));
    faults = (fault_plan){.fail_at = 1, .code = EIO};
    assert_refused(qn_store_sync(store, &error), QN_FAILED, "Input/output");
    assert_refused(qn_store_sync(store, &error), QN_FAILED, "Input/output");
    assert_refused(qn_store_write(store, "done", 0, 1, &one, &error), QN_FAILED, "Input/output");
    qn_store_close(store);
    faults = (fault_plan){0};
}

static void top_up(void) {
    assert_ok(qn_store_grow(PATH, study_of(SMALL, "networks=7"), NULL, &error));
}

static void a_kill_at_any_call_of_a_top_up_loses_nothing(void **state) {
    (void)state;
    make_finished("before.h5", study_of(SMALL, NULL), WHOLE);
    make_finished(PATH, study_of(SMALL, NULL), WHOLE);
    top_up();
    assert_int_equal(link(PATH, "after.h5") | unlink(PATH) | link("before.h5", PATH), 0);
    int call = 1;
    while (dies_at(call++, top_up)) {
        assert_true(same_bytes(PATH, "before.h5") || same_bytes(PATH, "after.h5"));
    }
    assert_true(call > 20 && same_bytes(PATH, "after.h5") && !same_bytes(PATH, "before.h5"));
    assert_string_equal(listing(), "after.h5 before.h5 out.h5");
}

int main(void) {
    const struct CMUnitTest tests[] = {scratch_test(bad_outputs_are_refused),
                                       scratch_test(what_is_write_protected_is_refused),
                                       scratch_test(what_cannot_fit_is_refused_with_its_size),
                                       scratch_test(a_file_that_appears_meanwhile_is_kept),
                                       scratch_test(a_link_stays_a_link_and_a_file_keeps_its_mode),
                                       scratch_test(an_old_file_system_gets_the_same_file),
                                       scratch_test(one_writer_at_a_time),
                                       scratch_test(a_file_is_synced_before_it_is_named),
                                       scratch_test(a_disk_that_fills_at_any_call_leaves_nothing),
                                       scratch_test(after_a_failed_sync_no_flag_can_be_set),
                                       scratch_test(a_kill_at_any_call_of_a_top_up_loses_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
