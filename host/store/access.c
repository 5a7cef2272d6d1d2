/* An open store: its data by name and offset. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "host/store/internal.h"
#include "host/store/io.h"

qn_store *qn_store_new(const char *path) {
    qn_store *store = calloc(1, sizeof *store);
    char *copy = strdup(path);
    if (store == NULL || copy == NULL || pthread_mutex_init(&store->syncing, NULL) != 0) {
        free(store);
        free(copy);
        return NULL;
    }
    store->path = copy;
    store->fd = -1;
    return store;
}

qn_status qn_store_lay_out(qn_store *store, const qn_study *study, const qn_contents *contents,
                           qn_error *error) {
    if (contents->backend != NULL && (store->backend = strdup(contents->backend)) == NULL) {
        return qn_fail_memory(error, "the result file");
    }
    store->contents = *contents;
    store->contents.backend = store->backend;
    store->contents.shard.count = (uint32_t)qn_max(contents->shard.count, 1);
    store->span = qn_shard_span(study, contents->shard);
    qn_layout_result(&store->layout, study, &store->contents);
    return QN_OK;
}

qn_status qn_store_return_or_close(qn_store *made, qn_status status, qn_store **store) {
    *store = status == QN_OK ? made : NULL;
    if (status != QN_OK) {
        qn_store_close(made);
    }
    return status;
}

void qn_store_close(qn_store *store) {
    if (store == NULL) {
        return;
    }
    qn_h5_close(store->hdf5);
    if (store->unpublished && qn_names_file(store->target.partial, store->fd)) {
        unlink(store->target.partial);
    }
    if (store->fd >= 0) {
        close(store->fd);
    }
    pthread_mutex_destroy(&store->syncing);
    if (store->own_study != NULL) {
        qn_study_free(store->own_study);
    }
    free(store->backend);
    free(store->path);
    free(store);
}

const qn_study *qn_store_study(const qn_store *store) {
    return store->layout.study;
}

const qn_contents *qn_store_contents(const qn_store *store) {
    return &store->contents;
}

const char *qn_store_path(const qn_store *store) {
    return store->path;
}

bool qn_store_has(const qn_store *store, const char *dataset) {
    return qn_layout_find(&store->layout, dataset) != NULL;
}

uint64_t qn_store_row(const qn_store *store, uint64_t point, uint32_t network) {
    return point * store->span.networks + (network - store->span.first_network);
}

qn_status qn_store_check_apart(const qn_store *store, const char *output, qn_error *error) {
    qn_target target;
    QN_TRY(qn_target_find(output, &target, error));
    if (qn_names_file(target.file, store->fd) || qn_names_file(target.partial, store->fd)) {
        return qn_fail(error, QN_INVALID,
                       "writing %s would destroy the input %s; choose another output", output,
                       store->path);
    }
    return QN_OK;
}

/* Some elements of a dataset, as bytes of the file. */
typedef struct extent {
    const qn_dataset *dataset;
    uint64_t address;
    size_t size;
} extent;

/* The check on the range is what keeps a mistake away from the metadata. */
static qn_status find_extent(const qn_store *store, const char *name, uint64_t offset,
                             uint64_t count, extent *found, qn_error *error) {
    const qn_dataset *dataset = qn_layout_find(&store->layout, name);
    if (dataset == NULL || dataset->type == QN_TEXT) {
        return qn_fail(error, QN_FAILED, "%s has no numbers called '%s'", store->path, name);
    }
    const uint64_t length = qn_dataset_length(dataset, 0);
    if (offset > length || count > length - offset) {
        return qn_fail(error, QN_FAILED,
                       "%s: %" PRIu64 " values from %" PRIu64
                       " lie outside '%s', which has %" PRIu64,
                       store->path, count, offset, name, length);
    }
    const uint64_t start = store->address[dataset - store->layout.dataset];
    const size_t size = qn_type_size(dataset->type);
    *found =
        (extent){dataset, start != QN_NO_ADDRESS ? start + offset * size : start, count * size};
    return QN_OK;
}

qn_status qn_store_read(qn_store *store, const char *dataset, uint64_t offset, uint64_t count,
                        void *values, qn_error *error) {
    extent at;
    QN_TRY(find_extent(store, dataset, offset, count, &at, error));
    if (at.address == QN_NO_ADDRESS && store->hdf5 != NULL) {
        return qn_h5_read(store->hdf5, at.dataset, offset, count, values)
                   ? QN_OK
                   : qn_fail(error, QN_FAILED,
                             "cannot read '%s' of %s: it is damaged, or compressed by a filter "
                             "that this HDF5 lacks",
                             dataset, store->path);
    }
    size_t got;
    if (!qn_read_at(store->fd, at.address, at.size, values, &got)) {
        return qn_fail_errno(error, "cannot read %s", store->path);
    }
    if (got < at.size) {
        return qn_fail(error, QN_FAILED, "%s is truncated: it ends within '%s'", store->path,
                       dataset);
    }
    return QN_OK;
}

qn_status qn_store_write_failed(const qn_store *store, qn_error *error) {
    const bool full = errno == ENOSPC || errno == EDQUOT;
    return qn_fail(error, QN_FAILED, "cannot write %s: %s%s", store->path, strerror(errno),
                   full ? "; make room on its disk" : "");
}

qn_status qn_store_write(qn_store *store, const char *dataset, uint64_t offset, uint64_t count,
                         const void *values, qn_error *error) {
    extent at;
    QN_TRY(find_extent(store, dataset, offset, count, &at, error));
    if (store->unpublished && qn_stop_raised(store->stop)) {
        return qn_fail(error, QN_STOPPED, "stopped, so %s was not written", store->path);
    }
    errno = store->sync_failure;
    if (errno != 0 || !qn_write_at(store->fd, at.address, at.size, values)) {
        return qn_store_write_failed(store, error);
    }
    return QN_OK;
}

/* The system reports a failure to one caller only, so they take turns and it is remembered. */
qn_status qn_store_sync(qn_store *store, qn_error *error) {
    pthread_mutex_lock(&store->syncing);
    if (!store->unpublished && store->sync_failure == 0 &&
        TEMP_FAILURE_RETRY(fdatasync(store->fd)) != 0) {
        store->sync_failure = errno;
    }
    pthread_mutex_unlock(&store->syncing);
    errno = store->sync_failure;
    return errno == 0 ? QN_OK : qn_store_write_failed(store, error);
}
