/* Jobs in flight, saved in the folder PATH.checkpoints; docs/clusters.md describes them. Jobs that
 * are saved together share a file, so that they cost one sync however many they are. */
#ifndef QN_CHECKPOINT_H
#define QN_CHECKPOINT_H

#include "host/run/common/job.h"
#include "host/run/common/options.h"

/* Removes the folder of the result `path`. Only for when that is finished, or is about to be
 * replaced. */
void qn_checkpoints_clear(const char *path);

typedef struct qn_checkpoint {
    const qn_job *job; /* mapped, so it outlives its file */
    uint64_t file;     /* the number in its file's name */
    size_t mapped;     /* the file's bytes for its first job, and 0 for the others */
    bool used;         /* whether any simulation will go on from it */
} qn_checkpoint;

typedef struct qn_checkpoints {
    qn_checkpoint *item;
    size_t count;
} qn_checkpoints;

/* Loads the files that are whole and continue the rows in `store`. The others are reported and
 * removed: their networks start again, which costs only time. */
qn_status qn_checkpoints_load(qn_store *store, const qn_options *options, qn_checkpoints *found,
                              qn_error *error);
void qn_checkpoints_free(qn_checkpoints *found);

/* Which file holds each job that is still needed. A file is removed with the last such job in it.
 * It starts as {store}, and belongs to one thread at a time. */
typedef struct qn_checkpoint_index {
    const qn_store *store;
    struct qn_checkpoint_entry *entry;
    size_t count;
    uint64_t next_file;
} qn_checkpoint_index;

/* Enters the checkpoints that are `used`, and removes the files that have none. */
qn_status qn_checkpoint_index_fill(qn_checkpoint_index *index, const qn_checkpoints *found,
                                   qn_error *error);
void qn_checkpoint_index_free(qn_checkpoint_index *index);

/* Writes and syncs one file, whose jobs replace their earlier checkpoints. */
qn_status qn_checkpoint_write(qn_checkpoint_index *index, const qn_job *const *jobs, size_t count,
                              qn_error *error);
/* For a job that is done. `name` is its qn_job_name. */
void qn_checkpoint_remove(qn_checkpoint_index *index, uint64_t name);

#endif
