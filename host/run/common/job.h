/* Some simulations of one shape (see plan/groups.h) and how far they have got: what a worker is
 * given, and what a checkpoint holds. A *simulation* is one network at one point. A job is one
 * stretch of bytes, so it goes into a message or a file as it is. */
#ifndef QN_JOB_H
#define QN_JOB_H

#include "host/engine/engine.h"
#include "host/run/common/tracker.h"

/* What the recorder knows of a simulation in flight, besides what is already in its row. */
typedef struct qn_recorder_state {
    uint64_t digest; /* of the point's fingerprint, the network and the whole samples so far */
    qn_tracker tracker;
    double partial[QN_MAX_CHANNELS]; /* the sample that is not yet whole */
} qn_recorder_state;

/* Unless `step` is 0, each simulation's recorder state follows, and then each one's snapshot. */
typedef struct qn_job {
    uint32_t first_network, networks;
    uint32_t points;
    uint32_t step; /* the next to take */
    uint64_t snapshot_bytes;
    uint64_t point[QN_MAX_BATCH_POINTS];
} qn_job;

static inline size_t qn_job_simulations(const qn_job *job) {
    return (size_t)job->points * job->networks;
}

size_t qn_job_bytes(const qn_job *job);
/* Like strchr, these return writable pointers into what may be read-only. */
qn_recorder_state *qn_job_recorder_states(const qn_job *job);
void *qn_job_snapshots(const qn_job *job);

/* The place of a point in the job, or -1. */
int qn_job_find(const qn_job *job, uint64_t point);
/* Fills in the recorder states and snapshots of `to`, whose simulations are all in `from`. */
void qn_job_copy_state(const qn_job *from, qn_job *to);
/* The same for any two jobs of the same simulations, however far they have got. */
uint64_t qn_job_name(const qn_job *job);

/* Each step is one to one, so a change in any one word changes the result. */
static inline uint64_t qn_digest(uint64_t digest, uint64_t word) {
    digest = (digest ^ word) * 0x9E3779B97F4A7C15ULL;
    return digest ^ digest >> 32;
}

uint64_t qn_digest_text(uint64_t digest, const char *text, size_t length);

#endif
