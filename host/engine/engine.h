/* A back end turns batches of networks into their activity. It knows nothing of files.
 * The reference is the definition; the others must give the same bits. */
#ifndef QN_ENGINE_H
#define QN_ENGINE_H

#include "host/base/stop.h"
#include "host/engine/batch.h"
#include "quench.h"

#ifdef __cplusplus
extern "C" {
#endif

/* How long `advance` should take at most, so that progress, checkpoints and stops are timely. */
#define QN_SLICE_SECONDS 0.1

/* A stretch of time. Step 0 is the start, so a fresh batch's first activity is X_0. */
typedef struct qn_slice {
    uint32_t steps; /* in: the most steps to take, at least 1 */
    uint32_t
        *activity; /* out: [simulation][steps][channel], of which the first `taken` steps are set */
    uint32_t taken; /* out: at least 1, unless a stop was raised */
    bool dead;      /* out: true only if every later activity and real of every simulation is 0 */
    double *reals;  /* out: [simulation][steps][qn_batch_reals], like `activity` */
    bool rounded;   /* set by an engine whose sums are not exact: see matrix/sgemm.h */
} qn_slice;

typedef struct qn_engine_setup {
    int device;          /* which GPU; for the cpu back end a qn_cpu_path */
    int threads;         /* how many threads split each network (cpu) */
    const qn_stop *stop; /* makes `advance` return soon, giving up a step that is under way */
    qn_error *closing;   /* NULL, or where `close` leaves a message if the device fails */
    bool always_split;   /* among the threads, even where one is faster: for checks */
} qn_engine_setup;

/* What a back end would like for a batch, whose `networks` it takes as the number on offer. */
typedef struct qn_requirements {
    uint32_t networks;    /* the most that a batch should have */
    uint32_t threads;     /* how many threads are worth putting on one network; 1 on a GPU */
    double network_bytes; /* of the device's memory, for each network of a batch ... */
    double thread_bytes;  /* ... for each thread ... */
    double fixed_bytes;   /* ... and once */
} qn_requirements;

typedef struct qn_device {
    char name[128];
    char why_unusable[256]; /* and what to do; empty if it can */
    double free_bytes;      /* 0 for a device that uses the host's memory */
} qn_device;

/* An engine belongs to one thread at a time. After a failure it can only be closed, except that
 * after QN_NO_MEMORY from `begin` it can begin a smaller batch. */
typedef struct qn_backend {
    const char *name;
    /* How many devices there are, usable or not. If none, `error` says why. */
    int (*count_devices)(qn_error *error);
    void (*describe)(int device, qn_device *description);
    /* Touches no device. `batch->storage` may be any. */
    qn_requirements (*requirements)(const qn_batch *batch);
    /* The fastest storage for this many steps, if memory were no object. */
    qn_storage (*preferred_storage)(const qn_batch *batch, uint32_t steps);

    qn_status (*open)(const qn_engine_setup *setup, void **engine, qn_error *error);
    /* The next step to take is `step`. If that is not 0, `snapshots` [simulation] hold the state
     * after the step before. `batch->dynamics` stays valid until the next begin. */
    qn_status (*begin)(void *engine, const qn_batch *batch, uint32_t step, const void *snapshots,
                       qn_error *error);
    qn_status (*advance)(void *engine, qn_slice *slice, qn_error *error);
    /* Writes `snapshots` [simulation], once a step has been taken or restored. A dead simulation's
     * potentials may be those of any step since it died. */
    qn_status (*save)(void *engine, void *snapshots, qn_error *error);
    /* Writes only the first `variables` of the neurons' state, [lane][variable][neurons], and their
     * `spikes` [lane][neurons]. NULL for a method that does not step each neuron. */
    qn_status (*read)(void *engine, uint32_t variables, float *state, uint8_t *spikes,
                      qn_error *error);
    /* Writes `counts` [simulation][qn_histograms_bins] for the steps so far. */
    qn_status (*histograms)(void *engine, uint64_t *counts, qn_error *error);
    void (*close)(void *engine);
} qn_backend;

/* The `requirements` of a back end that keeps nothing but its snapshots. A batch lasts as long as
 * its longest life, so a network is best alone. */
qn_requirements qn_snapshot_requirements(const qn_batch *batch);
/* The `preferred_storage` of one that stores no rows, whatever the storage. */
qn_storage qn_no_preferred_storage(const qn_batch *batch, uint32_t steps);

extern const qn_backend qn_backend_reference, qn_backend_cpu, qn_backend_cuda;

#ifdef __cplusplus
}
#endif

#endif
