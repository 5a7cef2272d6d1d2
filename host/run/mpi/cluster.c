/* Notices a launcher, and loads the MPI module. */
#include "host/run/mpi/cluster.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/base/error.h"

#define MODULE "libquench-mpi.so"
#define WITHOUT "; or set QUENCH_MPI=0 to make each task a run of its own"

static bool is_set(const char *name) {
    return getenv(name) != NULL;
}

/* Whether this was typed into the shell of `srun --pty`, which hands down srun's variables although
 * no other task runs the command. Such a shell gives each command a process group of its own. */
static bool typed_under_srun(void) {
    const char *task = getenv("SLURM_TASK_PID");
    return is_set("SLURM_PTY_PORT") && task != NULL &&
           getpgid((pid_t)strtol(task, NULL, 10)) != getpgrp();
}

/* What Open MPI, MPICH and Intel MPI, and srun say. SLURM_NTASKS would not do: it is also set in a
 * batch script itself. */
static long launched_ranks(void) {
    const char *const names[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"};
    const char *wanted = getenv("QUENCH_MPI");
    /* srun may set PMI_SIZE too, but only the mpirun of MPICH or Intel MPI sets MPI_LOCALNRANKS. */
    const bool by_mpirun = is_set("OMPI_COMM_WORLD_SIZE") || is_set("MPI_LOCALNRANKS");
    if ((wanted != NULL && strcmp(wanted, "0") == 0) || (!by_mpirun && typed_under_srun())) {
        return 1;
    }
    for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
        const char *value = getenv(names[k]);
        if (value != NULL) {
            return strtol(value, NULL, 10);
        }
    }
    return 1;
}

const char *qn_cluster_advice(void) {
    const char *task = getenv("SLURM_PROCID");
    const bool first = task != NULL && strcmp(task, "0") == 0;
    const bool connected = is_set("OMPI_COMM_WORLD_SIZE") || is_set("PMI_SIZE") ||
                           is_set("PMI_RANK") || is_set("PMIX_RANK");
    return first && !connected && launched_ranks() > 1
               ? "srun started several tasks without PMI. If MPI cannot start, set "
                 "SLURM_MPI_TYPE=pmix, or another type from `srun --mpi=list`" WITHOUT "."
               : NULL;
}

/* From beside the program. $ORIGIN would mean another place under a profiler that wraps dlopen. */
static void *open_module(void) {
    char path[PATH_MAX + sizeof MODULE] = "";
    char *slash = readlink("/proc/self/exe", path, PATH_MAX) > 0 ? strrchr(path, '/') : NULL;
    memcpy(slash != NULL ? slash + 1 : path, MODULE, sizeof MODULE);
    /* Global, because Open MPI's own modules look for its symbols. */
    return dlopen(path, RTLD_NOW | RTLD_GLOBAL);
}

qn_status qn_cluster_join(qn_cluster *cluster, qn_error *error) {
    const long launched = launched_ranks();
    *cluster = (qn_cluster){.ranks = 1};
    if (launched <= 1) {
        return QN_OK;
    }
    void *module = open_module();
    void *symbol = module != NULL ? dlsym(module, "qn_mpi_join") : NULL;
    if (symbol == NULL) {
        return qn_fail(error, QN_FAILED,
                       "started as %ld ranks, but MPI could not be loaded (%s); load your MPI "
                       "module and build quench again" WITHOUT,
                       launched, dlerror());
    }
    qn_mpi_join_fn *join;
    memcpy(&join, &symbol, sizeof join);
    const char *trouble = join(cluster);
    if (trouble != NULL) {
        return qn_fail(error, QN_FAILED, "%s" WITHOUT, trouble);
    }
    if (cluster->ranks == 1) {
        cluster->leave();
        return qn_fail(
            error, QN_FAILED,
            "started as %ld ranks, but MPI sees only one; use the mpirun of the MPI that "
            "quench was built with, or srun --mpi=pmix" WITHOUT,
            launched);
    }
    return QN_OK;
}
