/* The options of a run: everything that may change how a study is computed, but not its result. */
#ifndef QN_OPTIONS_H
#define QN_OPTIONS_H

#include "host/engine/engine.h"
#include "host/store/store.h"

#define QN_MAX_DEVICES 64
#define QN_MAX_THREADS 4096
#define QN_STORAGE_AUTO QN_STORAGE_COUNT

struct qn_options {
    const qn_backend *backend; /* NULL for auto */
    qn_storage storage;
    int threads;   /* 0 for all that there are */
    double memory; /* 0 for what is at hand */
    int devices[QN_MAX_DEVICES];
    int device_count; /* 0 for all */
    bool force, resume;
    double checkpoint_every, max_time;
    qn_shard shard;
    struct qn_cluster *cluster; /* NULL for a process that works alone */

    qn_progress_fn *progress;
    qn_message_fn *message;
    qn_activity_fn *activity;
    void *progress_context, *message_context, *activity_context;
    qn_stop stop;
};

qn_options qn_options_default(void);

__attribute__((format(printf, 2, 3))) void qn_options_say(const qn_options *options,
                                                          const char *format, ...);

/* By qn_storage, then "auto", then NULL. */
extern const char *const qn_storage_names[];

#endif
