/* A store as the files of this directory see it. */
#ifndef QN_STORE_INTERNAL_H
#define QN_STORE_INTERNAL_H

#include <pthread.h>
#include <stdatomic.h>

#include "host/base/error.h"
#include "host/store/h5.h"
#include "host/store/target.h"

struct qn_store {
    char *path; /* as the user wrote it */
    int fd;
    qn_h5 *hdf5; /* open only if some dataset has no address */
    qn_study *own_study;
    char *backend; /* what contents.backend points to */
    qn_contents contents;
    qn_span span;
    qn_layout layout;
    uint64_t address[QN_MAX_DATASETS];
    bool unpublished;
    const qn_stop *stop; /* counts only while it is */
    qn_target target;    /* of a file that this store made */
    pthread_mutex_t syncing;
    atomic_int sync_failure; /* an errno, or 0 */
};

/* With no file yet; NULL when out of memory. */
qn_store *qn_store_new(const char *path);
/* Takes the study's shape from `contents`, and copies what that points to. */
qn_status qn_store_lay_out(qn_store *store, const qn_study *study, const qn_contents *contents,
                           qn_error *error);
/* Gives `made` to the caller if `status` is QN_OK, and otherwise closes it. */
qn_status qn_store_return_or_close(qn_store *made, qn_status status, qn_store **store);
/* Reports errno. */
qn_status qn_store_write_failed(const qn_store *store, qn_error *error);

/* Writes the dimensions, the coordinates and the NaNs of a new file. */
qn_status qn_store_fill(qn_store *store, qn_error *error);
/* Refuses a file whose coordinates are not those of its config. */
qn_status qn_store_check_coordinates(qn_store *store, qn_error *error);

/* Copies `count` points, or rows for QN_ROWS, of every dataset with this role. */
qn_status qn_store_copy(qn_store *from, qn_store *to, qn_role role, uint64_t from_first,
                        uint64_t to_first, uint64_t count, qn_error *error);

#endif
