#include "host/run/plan/machine.h"

#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define MIB 1048576.0

/* NaN unless the text begins with a whole number that is not negative, so "max" and -1, which mean
 * no limit, drop out of fmin. */
static double whole_number(const char *text) {
    text = text != NULL ? text + strspn(text, " \t") : "";
    return *text >= '0' && *text <= '9' ? (double)strtoull(text, NULL, 10) : (double)NAN;
}

/* The number in `column` after `label`, on the first line of the file that begins with it. */
static double read_number(const char *directory, const char *name, const char *label, int column) {
    char path[2 * PATH_MAX];
    char line[256];
    snprintf(path, sizeof path, "%s/%s", directory, name);
    FILE *file = fopen(path, "re");
    const char *found = NULL;
    while (file != NULL && found == NULL && fgets(line, sizeof line, file) != NULL) {
        found = strncmp(line, label, strlen(label)) == 0 ? line + strlen(label) : NULL;
    }
    if (file != NULL) {
        fclose(file);
    }
    return whole_number(found != NULL && column == 1 ? strchr(found, ' ') : found);
}

static double group_memory(const char *group) {
    /* The page cache counts as used, but gives way. */
    const double limit = fmin(read_number(group, "memory.max", "", 0),
                              fmin(read_number(group, "memory.high", "", 0),
                                   read_number(group, "memory.limit_in_bytes", "", 0)));
    return isnan(limit) ? limit
                        : limit - fmax(0, fmax(read_number(group, "memory.stat", "anon ", 0),
                                               read_number(group, "memory.stat", "total_rss ", 0)));
}

static double group_cores(const char *group) {
    return fmin(read_number(group, "cpu.max", "", 0) / read_number(group, "cpu.max", "", 1),
                read_number(group, "cpu.cfs_quota_us", "", 0) /
                    read_number(group, "cpu.cfs_period_us", "", 0));
}

/* The least limit of this process's control groups, of version 1 or 2, and of their parents. */
static double least_over_groups(const char *root, const char *controller,
                                double (*limit)(const char *group)) {
    char path[2 * PATH_MAX];
    char line[PATH_MAX];
    double least = NAN;
    snprintf(path, sizeof path, "%s/proc/self/cgroup", root);
    FILE *file = fopen(path, "re");
    while (file != NULL && fgets(line, sizeof line, file) != NULL) {
        line[strcspn(line, "\n")] = '\0';
        char *controllers = strchr(line, ':');
        char *group = controllers != NULL ? strchr(++controllers, ':') : NULL;
        if (group == NULL) {
            continue;
        }
        *group++ = '\0';
        if (*controllers != '\0' && strstr(controllers, controller) == NULL) {
            continue;
        }
        for (char *cut = group + strlen(group); cut != NULL; cut = strrchr(group, '/')) {
            *cut = '\0';
            snprintf(path, sizeof path, "%s/sys/fs/cgroup/%s%s", root, controllers, group);
            least = fmin(least, limit(path));
        }
    }
    if (file != NULL) {
        fclose(file);
    }
    return least;
}

static double positive_variable(const char *name) {
    const double value = whole_number(getenv(name));
    return value > 0 ? value : (double)NAN;
}

int qn_machine_threads(const char *root, int sharers) {
    cpu_set_t allowed[8]; /* room for 8192 cores */
    double shared = (double)sysconf(_SC_NPROCESSORS_ONLN);
    shared = fmin(shared, least_over_groups(root, "cpu", group_cores));
    shared = fmin(shared, positive_variable("SLURM_CPUS_ON_NODE"));
    double threads = ceil(shared / sharers);
    if (sched_getaffinity(0, sizeof allowed, allowed) == 0) {
        threads = fmin(threads, CPU_COUNT_S(sizeof allowed, allowed));
    }
    threads = fmin(threads, positive_variable("SLURM_CPUS_PER_TASK"));
    threads = fmin(threads, positive_variable("OMP_NUM_THREADS"));
    return (int)fmax(threads, 1);
}

/* What is left under `ulimit -v` or `ulimit -d`. */
static double room_under(int resource, const char *root, const char *used) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) {
        return NAN;
    }
    return (double)limit.rlim_cur - 1024 * fmax(read_number(root, "proc/self/status", used, 0), 0);
}

double qn_machine_memory(const char *root, int sharers) {
    double shared = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    shared = fmin(shared, 1024 * read_number(root, "proc/meminfo", "MemAvailable:", 0));
    shared = fmin(shared, least_over_groups(root, "memory", group_memory));
    shared = fmin(shared, MIB * positive_variable("SLURM_MEM_PER_NODE"));
    shared = fmin(shared, MIB * positive_variable("SLURM_MEM_PER_CPU") *
                              positive_variable("SLURM_CPUS_ON_NODE"));
    const double own =
        fmin(room_under(RLIMIT_AS, root, "VmSize:"), room_under(RLIMIT_DATA, root, "VmData:"));
    return fmax(fmin(shared / sharers, own), 0);
}
