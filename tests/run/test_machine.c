/* The limits of containers and schedulers, read from a made-up /proc and /sys. */
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/run/plan/machine.h"
#include "tests/check.h"

#define MIB 1048576.0

static char root[64];

static void put(const char *name, const char *text) {
    char path[256];
    snprintf(path, sizeof path, "%s/%s", root, name);
    for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/')) != NULL;) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    FILE *file = fopen(path, "we");
    assert_non_null(file);
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
}

static int set_up(void **state) {
    (void)state;
    clearenv();
    snprintf(root, sizeof root, "machine-XXXXXX");
    assert_non_null(mkdtemp(root));
    put("proc/meminfo", "MemTotal: 9999999 kB\nMemAvailable:     512000 kB\n");
    return 0;
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *place) {
    (void)facts, (void)kind, (void)place;
    return remove(path);
}

static int tear_down(void **state) {
    (void)state;
    return nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static void the_tightest_group_of_version_2_sets_the_memory(void **state) {
    (void)state;
    put("proc/self/cgroup", "0::/slurm/job/step\n");
    put("sys/fs/cgroup/slurm/job/step/memory.max", "max\n");
    assert_near(qn_machine_memory(root, 1), 500 * MIB, 0);
    put("sys/fs/cgroup/slurm/job/memory.max", "300000000\n");
    put("sys/fs/cgroup/slurm/job/memory.stat", "file 90000000\nanon_thp 7\nanon 20000000\n");
    assert_near(qn_machine_memory(root, 1), 280e6, 0);
    put("sys/fs/cgroup/memory.high", "100000000\n");
    assert_near(qn_machine_memory(root, 4), 25e6, 0);
}

/* A container sees its own group at the top, under the host's name for it. */
static void a_group_of_version_1_sets_the_memory(void **state) {
    (void)state;
    put("proc/self/cgroup", "5:pids:/docker/a\n4:memory:/docker/a\n0::/\n");
    put("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
    assert_near(qn_machine_memory(root, 1), 500 * MIB, 0);
    put("sys/fs/cgroup/memory/memory.limit_in_bytes", "200000000\n");
    put("sys/fs/cgroup/memory/memory.stat", "rss 1\ntotal_rss 50000000\n");
    assert_near(qn_machine_memory(root, 1), 150e6, 0);
}

static void slurm_sets_the_memory(void **state) {
    (void)state;
    setenv("SLURM_MEM_PER_NODE", "0", 1); /* all of the node's */
    assert_near(qn_machine_memory(root, 1), 500 * MIB, 0);
    setenv("SLURM_MEM_PER_NODE", "400", 1);
    assert_near(qn_machine_memory(root, 2), 200 * MIB, 0);
    setenv("SLURM_MEM_PER_CPU", "50", 1);
    setenv("SLURM_CPUS_ON_NODE", "6", 1);
    assert_near(qn_machine_memory(root, 3), 100 * MIB, 0);
}

static int free_cores(void) {
    const int cores = qn_machine_threads(root, 1);
    if (cores < 2) {
        skip(); /* no limit could show */
    }
    return cores;
}

static void a_quota_sets_the_threads(void **state) {
    (void)state;
    const int cores = free_cores();
    put("proc/self/cgroup", "3:cpu,cpuacct:/a\n0::/b\n");
    put("sys/fs/cgroup/b/cpu.max", "max 100000\n");
    put("sys/fs/cgroup/cpu,cpuacct/a/cpu.cfs_quota_us", "-1\n");
    put("sys/fs/cgroup/cpu,cpuacct/a/cpu.cfs_period_us", "100000\n");
    assert_int_equal(qn_machine_threads(root, 1), cores);
    put("sys/fs/cgroup/b/cpu.max", "150000 100000\n");
    assert_int_equal(qn_machine_threads(root, 1), 2);
    assert_int_equal(qn_machine_threads(root, 3), 1);
    put("sys/fs/cgroup/cpu,cpuacct/a/cpu.cfs_quota_us", "50000\n");
    assert_int_equal(qn_machine_threads(root, 1), 1);
}

static void slurm_and_openmp_set_the_threads(void **state) {
    (void)state;
    const int cores = free_cores();
    const char *const names[] = {"SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "OMP_NUM_THREADS"};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
        setenv(names[k], "1", 1);
        assert_int_equal(qn_machine_threads(root, 1), 1);
        setenv(names[k], "", 1);
        assert_int_equal(qn_machine_threads(root, 1), cores);
    }
}

#define machine_test(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void) {
    const struct CMUnitTest tests[] = {
        machine_test(the_tightest_group_of_version_2_sets_the_memory),
        machine_test(a_group_of_version_1_sets_the_memory), machine_test(slurm_sets_the_memory),
        machine_test(a_quota_sets_the_threads), machine_test(slurm_and_openmp_set_the_threads)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
