#include "host/engine/coupling/matrix/openblas.h"

#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>

/* From the CBLAS standard, so that building needs no header of the library. */
enum {
    ROW_MAJOR = 101,
    NOT_TRANSPOSED = 111
};

static struct {
    qn_openblas state;
    void (*sgemm)(int, int, int, int, int, int, float, const float *, int, const float *, int,
                  float, float *, int);
    /* NULL unless it is built on OpenMP */
    int (*get_openmp_threads)(void);
    void (*set_openmp_threads)(int);
    sem_t seats; /* it has buffers for only so many callers at once */
} blas;

/* While it loads, OpenBLAS starts a thread for each further core that the caller may run on. */
static void *open_on_one_core(const char *name) {
    cpu_set_t all;
    cpu_set_t one;
    const int core = sched_getcpu();
    const bool confine = core >= 0 && sched_getaffinity(0, sizeof all, &all) == 0;
    if (confine) {
        CPU_ZERO(&one);
        CPU_SET(core, &one);
        sched_setaffinity(0, sizeof one, &one);
    }
    void *library = dlopen(name, RTLD_NOW | RTLD_LOCAL);
    if (confine) {
        sched_setaffinity(0, sizeof all, &all);
    }
    return library;
}

/* Only a build with threads of its own is sure to be safe to call from several. */
static qn_openblas adopt(void *library) {
    int (*parallel)(void) = (int (*)(void))dlsym(library, "openblas_get_parallel");
    void (*set_threads)(int) = (void (*)(int))dlsym(library, "openblas_set_num_threads");
    char *(*config)(void) = (char *(*)(void))dlsym(library, "openblas_get_config");
    char *(*core)(void) = (char *(*)(void))dlsym(library, "openblas_get_corename");
    blas.sgemm = (__typeof__(blas.sgemm))dlsym(library, "cblas_sgemm");
    if (!parallel || !set_threads || !config || !core || !blas.sgemm || parallel() == 0 ||
        strstr(config(), "USE64BITINT") != NULL) {
        return QN_OPENBLAS_MISSING;
    }
    set_threads(1);
    blas.get_openmp_threads = (int (*)(void))dlsym(library, "omp_get_max_threads");
    blas.set_openmp_threads = (void (*)(int))dlsym(library, "omp_set_num_threads");
    const char *limit = strstr(config(), "MAX_THREADS=");
    const long seats = limit != NULL ? strtol(strchr(limit, '=') + 1, NULL, 10) : 1;
    if (sem_init(&blas.seats, 0, seats > 1 ? (unsigned)seats : 1) != 0) {
        return QN_OPENBLAS_MISSING;
    }
    return strcmp(core(), "Prescott") == 0 || strcmp(core(), "Katmai") == 0 ? QN_OPENBLAS_GENERIC
                                                                            : QN_OPENBLAS_TUNED;
}

/* The first name is that of the build with threads, where the plain name is one without. */
static void load(void) {
    static const char *const names[] = {"libopenblasp.so.0", "libopenblas.so.0"};
    for (size_t k = 0; k < sizeof names / sizeof *names && blas.state == QN_OPENBLAS_MISSING; k++) {
        void *library = open_on_one_core(names[k]);
        blas.state = library != NULL ? adopt(library) : QN_OPENBLAS_MISSING;
    }
}

qn_openblas qn_openblas_load(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    return blas.state;
}

/* A build on OpenMP takes its number of threads from the caller's setting, at every call. */
void qn_openblas_multiply(qn_sgemm call) {
    const bool openmp = blas.get_openmp_threads != NULL && blas.set_openmp_threads != NULL;
    const int threads = openmp ? blas.get_openmp_threads() : 1;
    if (threads > 1) {
        blas.set_openmp_threads(1);
    }
    while (sem_wait(&blas.seats) != 0) { /* a signal came */
    }
    blas.sgemm(ROW_MAJOR, NOT_TRANSPOSED, NOT_TRANSPOSED, call.rows, call.columns, call.terms, 1,
               call.left, call.stride, call.right, call.stride, 0, call.product, call.stride);
    sem_post(&blas.seats);
    if (threads > 1) {
        blas.set_openmp_threads(threads);
    }
}
