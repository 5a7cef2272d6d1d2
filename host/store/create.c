/* Making a file whole under a temporary name, and giving it its own. */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "host/store/internal.h"
#include "host/store/io.h"

double qn_store_bytes(const qn_study *study, const qn_contents *contents) {
    qn_layout layout;
    qn_layout_result(&layout, study, contents);
    return qn_layout_bytes(&layout);
}

qn_status qn_store_check_replay_room(const char *path, const qn_study *study,
                                     const qn_replay_contents *contents, qn_error *error) {
    qn_layout layout;
    qn_target target;
    qn_layout_replay(&layout, study, contents);
    QN_TRY(qn_target_find(path, &target, error));
    return qn_target_check_room(&target, path, qn_layout_bytes(&layout), layout.remedy, error);
}

static qn_status open_partial(qn_store *store, qn_error *error) {
    const qn_target *target = &store->target;
    unlink(target->partial);
    store->fd = open(target->partial, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (store->fd < 0) {
        return qn_fail_errno(error, "cannot create %s", target->partial);
    }
    store->unpublished = true;
    if (target->exists) {
        /* A private file stays private. Some file systems have no permissions to set. */
        (void)fchmod(store->fd, target->facts.st_mode & ACCESSPERMS);
    }
    return QN_OK;
}

static qn_status make_file(qn_store *store, qn_error *error) {
    QN_TRY(qn_target_find(store->path, &store->target, error));
    QN_TRY(qn_target_check_room(&store->target, store->path, qn_layout_bytes(&store->layout),
                                store->layout.remedy, error));
    QN_TRY(open_partial(store, error));
    uint64_t size;
    if (!qn_h5_describe(store->fd, &store->layout, store->address, &size)) {
        return errno != 0 ? qn_store_write_failed(store, error)
                          : qn_fail(error, QN_FAILED, "HDF5 could not lay out %s", store->path);
    }
    if (!qn_reserve(store->fd, size)) {
        return qn_store_write_failed(store, error);
    }
    return qn_store_fill(store, error);
}

qn_status qn_store_create(const char *path, const qn_study *study, const qn_contents *contents,
                          const qn_stop *stop, qn_store **store, qn_error *error) {
    qn_store *made = *store = qn_store_new(path);
    if (made == NULL) {
        return qn_fail_memory(error, "the result file");
    }
    made->stop = stop;
    const qn_status status = qn_store_lay_out(made, study, contents, error);
    return qn_store_return_or_close(made, status == QN_OK ? make_file(made, error) : status, store);
}

qn_status qn_store_create_replay(const char *path, const qn_study *study,
                                 const qn_replay_contents *contents, qn_store **store,
                                 qn_error *error) {
    qn_store *made = *store = qn_store_new(path);
    if (made == NULL) {
        return qn_fail_memory(error, "the replay file");
    }
    qn_layout_replay(&made->layout, study, contents);
    return qn_store_return_or_close(made, make_file(made, error), store);
}

qn_status qn_store_publish(qn_store *store, qn_error *error) {
    if (TEMP_FAILURE_RETRY(fsync(store->fd)) != 0) {
        return qn_store_write_failed(store, error);
    }
    /* Where there are no locks, a second writer may have put its own file under the name. */
    if (!qn_names_file(store->target.partial, store->fd)) {
        return qn_fail(error, QN_FAILED,
                       "another program removed or replaced %s; is a second run writing %s?",
                       store->target.partial, store->path);
    }
    QN_TRY(qn_target_rename(&store->target, store->path, error));
    store->unpublished = false;
    return qn_target_sync(&store->target, store->path, error);
}
