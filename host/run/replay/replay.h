/* One network again, with every spike and potential, into a replay file (docs/format.md). */
#ifndef QN_REPLAY_H
#define QN_REPLAY_H

#include "host/engine/engine.h"
#include "host/store/store.h"

typedef struct qn_replay_job {
    const qn_study *study;
    uint64_t point, network; /* refused if the study has no such one */
    const qn_backend *backend;
    int device, threads; /* as in qn_engine_setup; `threads` is the most to use */
    bool weights;        /* whether to store them */
    const char *path;
    bool replace;
    /* NULL, or the file that the study came from. It is never overwritten, and if it has this
     * simulation finished, activity that differs from it is an error. */
    qn_store *source;
    const qn_stop *stop;
    qn_progress_fn *progress; /* NULL, or told the share of the steps taken */
    void *progress_context;
    /* NULL, or where to put the largest difference from the source's activity, per neuron and step.
     * It is 0 unless the source may have come from an SGEMM, whose rounding explains it. */
    double *drift;
} qn_replay_job;

/* Takes the lock and checks the target itself. Unless it returns QN_OK, no file is left. `checked`
 * tells whether the activity was compared with the source's. */
qn_status qn_replay(const qn_replay_job *job, bool *checked, qn_error *error);

#endif
