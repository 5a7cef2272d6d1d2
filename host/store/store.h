/* The result file; docs/format.md describes it.
 *
 * A file is made whole under a temporary name and renamed. After that only raw data is written, at
 * known offsets, so a kill cannot damage HDF5's metadata. Datasets are addressed by name and by
 * flat offsets in elements, in the C types of the format. Reads and writes of one store may come
 * from several threads at once. */
#ifndef QN_STORE_H
#define QN_STORE_H

#include "host/base/stop.h"
#include "host/schema/study.h"

#define QN_FORMAT_VERSION 1
/* Begins the message about a file that contradicts itself; it takes the path. */
#define QN_DAMAGED "%s was edited or damaged: "

/* Simulations are numbered network * points + point, so that a network's points stay together, and
 * shard `index` of `count` has an even, consecutive part of them. A whole study is shard 0 of 1. */
typedef struct qn_shard {
    uint32_t index, count;
} qn_shard;

typedef struct qn_span {
    uint64_t first, end, simulations;
    uint32_t first_network, networks; /* those it has any of: the file's `network` dimension */
} qn_span;

qn_span qn_shard_span(const qn_study *study, qn_shard shard);

/* From `first` up to, but not including, `end`. */
typedef struct qn_range {
    uint64_t first, end;
} qn_range;

/* The networks that a shard has at one point. */
qn_range qn_shard_networks(const qn_study *study, qn_shard shard, uint64_t point);

typedef struct qn_contents {
    bool networks;  /* the datasets with a row for each network */
    bool summaries; /* their summaries over networks */
    qn_shard shard;
    const char *backend;
} qn_contents;

/* Keeps a second writer of `path` out, in any process or thread, and lets readers in. Take it
 * before creating, growing or writing a file. A killed holder leaves no lock behind. */
typedef struct qn_lock qn_lock;
qn_status qn_lock_take(const char *path, qn_lock **lock, qn_error *error);
void qn_lock_release(qn_lock *lock);

typedef struct qn_store qn_store;

/* The size of the file, to within its metadata. It is a double because it may be absurd. */
double qn_store_bytes(const qn_study *study, const qn_contents *contents);
/* Refuses, before anything is made, a path that cannot be written, that exists unless `replace` is
 * set, or whose disk lacks room for `bytes`. */
qn_status qn_store_check_target(const char *path, bool replace, double bytes, qn_error *error);

/* Makes a file under its temporary name, with its coordinates filled in and its disk space
 * reserved. `path` is untouched until qn_store_publish; closing before that removes the file.
 * `study` must outlive the store. Until it is published, a write fails with QN_STOPPED once `stop`
 * is raised. */
qn_status qn_store_create(const char *path, const qn_study *study, const qn_contents *contents,
                          const qn_stop *stop, qn_store **store, qn_error *error);
/* Syncs the file and gives it its name; the store stays open. It replaces a file only if one was
 * there at qn_store_create, so ask qn_store_check_target first, while holding the lock. */
qn_status qn_store_publish(qn_store *store, qn_error *error);
qn_status qn_store_open(const char *path, bool writable, qn_store **store, qn_error *error);
/* Takes NULL. It does not sync. */
void qn_store_close(qn_store *store);

const qn_study *qn_store_study(const qn_store *store);
const qn_contents *qn_store_contents(const qn_store *store);
const char *qn_store_path(const qn_store *store);
bool qn_store_has(const qn_store *store, const char *dataset);
/* Refuses an `output` whose making would destroy this store's file, under whatever name. */
qn_status qn_store_check_apart(const qn_store *store, const char *output, qn_error *error);
/* The index of (point, network) in `done`, which times a row's length is the row's offset in any
 * dataset of rows. `network` counts from the study's first network, not the shard's. */
uint64_t qn_store_row(const qn_store *store, uint64_t point, uint32_t network);

qn_status qn_store_read(qn_store *store, const char *dataset, uint64_t offset, uint64_t count,
                        void *values, qn_error *error);
qn_status qn_store_write(qn_store *store, const char *dataset, uint64_t offset, uint64_t count,
                         const void *values, qn_error *error);
/* Costs nothing before qn_store_publish. Once it has failed, so does every write and sync, because
 * the system may have dropped data that a flag would then vouch for. */
qn_status qn_store_sync(qn_store *store, qn_error *error);

/* Where a stretch of `done` or `theory_done` was 1 when it was read. Simulations finish nearly in
 * order, so the ranges are few. Start from {0}, use it any number of times, and free `range`. */
typedef struct qn_flags {
    uint64_t set; /* how many flags */
    size_t ranges, capacity;
    qn_range *range; /* offsets in the dataset */
} qn_flags;

qn_status qn_store_flags(qn_store *store, const char *dataset, uint64_t offset, uint64_t count,
                         qn_flags *flags, qn_error *error);
/* The finished rows of a point. */
qn_status qn_store_finished(qn_store *store, uint64_t point, qn_flags *rows, qn_error *error);

/* Copies the curves of the points that have `theory_done`, and then those flags. */
qn_status qn_store_copy_theory(qn_store *from, qn_store *to, qn_error *error);

/* Replaces the file at `path`, which is not a shard, by one for `study`, which differs only in
 * having more networks. Every row, finished or not, the summaries and the theory carry over. */
qn_status qn_store_grow(const char *path, const qn_study *study, const qn_stop *stop,
                        qn_error *error);

/* Checks that `paths` are all the shards of one study, each once and finished, and copies them into
 * a store for `output` that is not yet summarised or published. Like qn_store_create, it leaves the
 * lock and qn_store_check_target to the caller. */
qn_status qn_store_merge(const char *const *paths, size_t count, const char *output,
                         const qn_stop *stop, qn_store **merged, qn_error *error);

typedef enum qn_weight_form {
    QN_NO_WEIGHTS,
    QN_WEIGHT_MATRIX,
    QN_WEIGHT_LIST
} qn_weight_form;

typedef struct qn_replay_contents {
    uint64_t point;
    uint32_t network;
    const char *backend;
    qn_weight_form weights;
    uint64_t synapses; /* of a list */
} qn_replay_contents;

/* Refuses a replay that cannot fit its disk; `synapses` may be an estimate. */
qn_status qn_store_check_replay_room(const char *path, const qn_study *study,
                                     const qn_replay_contents *contents, qn_error *error);
/* Like qn_store_create. */
qn_status qn_store_create_replay(const char *path, const qn_study *study,
                                 const qn_replay_contents *contents, qn_store **store,
                                 qn_error *error);

#endif
