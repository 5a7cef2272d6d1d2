#include "host/run/common/job.h"

size_t qn_job_bytes(const qn_job *job) {
    const size_t saved = job->step > 0 ? qn_job_simulations(job) : 0;
    return sizeof *job + saved * (sizeof(qn_recorder_state) + job->snapshot_bytes);
}

qn_recorder_state *qn_job_recorder_states(const qn_job *job) {
    return (qn_recorder_state *)(job + 1);
}

void *qn_job_snapshots(const qn_job *job) {
    return qn_job_recorder_states(job) + qn_job_simulations(job);
}

int qn_job_find(const qn_job *job, uint64_t point) {
    for (uint32_t k = 0; k < job->points; k++) {
        if (job->point[k] == point) {
            return (int)k;
        }
    }
    return -1;
}

void qn_job_copy_state(const qn_job *from, qn_job *to) {
    const size_t bytes = from->snapshot_bytes;
    for (size_t k = 0; to->step > 0 && k < to->points; k++) {
        const size_t source = (size_t)qn_job_find(from, to->point[k]) * from->networks +
                              (to->first_network - from->first_network);
        const size_t target = k * to->networks;
        memcpy(qn_job_recorder_states(to) + target, qn_job_recorder_states(from) + source,
               to->networks * sizeof(qn_recorder_state));
        memcpy((char *)qn_job_snapshots(to) + target * bytes,
               (const char *)qn_job_snapshots(from) + source * bytes, to->networks * bytes);
    }
}

uint64_t qn_job_name(const qn_job *job) {
    uint64_t name = qn_digest(qn_digest(job->points, job->first_network), job->networks);
    for (uint32_t k = 0; k < job->points; k++) {
        name = qn_digest(name, job->point[k]);
    }
    return name;
}

uint64_t qn_digest_text(uint64_t digest, const char *text, size_t length) {
    for (size_t k = 0; k < length; k++) {
        digest = qn_digest(digest, (unsigned char)text[k]);
    }
    return digest;
}
