/* Opening a file, and refusing one that is not what its own config says it is. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "host/store/internal.h"
#include "host/store/io.h"
#include "host/study/read.h"

static qn_status open_file(qn_store *store, bool writable, struct stat *facts, qn_error *error) {
    /* O_NONBLOCK keeps a pipe from hanging us, and does nothing to a regular file. */
    store->fd = open(store->path, (writable ? O_RDWR : O_RDONLY) | O_NONBLOCK | O_CLOEXEC);
    if (store->fd < 0 ? errno != EISDIR : fstat(store->fd, facts) != 0) {
        return qn_fail_errno(error, "cannot open %s%s", store->path, writable ? " to write" : "");
    }
    const bool directory = store->fd < 0 || S_ISDIR(facts->st_mode);
    if (directory || !S_ISREG(facts->st_mode)) {
        return qn_fail(error, QN_INVALID, "%s is %s; name a result file, such as out.h5",
                       store->path, directory ? "a directory" : "not a regular file");
    }
    return QN_OK;
}

static qn_status open_hdf5(qn_store *store, qn_error *error) {
    static const char signature[] = "\x89HDF\r\n\x1a\n";
    char start[sizeof signature - 1];
    size_t got;
    store->hdf5 = qn_h5_open(store->fd);
    if (store->hdf5 != NULL) {
        return QN_OK;
    }
    if (errno != 0 || !qn_read_at(store->fd, 0, sizeof start, start, &got)) {
        return qn_fail_errno(error, "cannot read %s", store->path);
    }
    if (got > 0 && memcmp(start, signature, got) == 0) {
        return qn_fail(error, QN_FAILED,
                       "%s is truncated or damaged; if it is a copy, copy it again", store->path);
    }
    return qn_fail(error, QN_FAILED, "%s is not a quench result: it is %s", store->path,
                   got == 0 ? "empty" : "not an HDF5 file");
}

/* The root attributes that say what a file is; NULL where it has none. */
typedef struct header {
    char *version, *kind, *config, *backend;
} header;

static qn_status check_header(const qn_store *store, const header *head, qn_error *error) {
    int64_t format;
    if (!qn_h5_integer(store->hdf5, "format_version", &format) || format < 1 || !head->version) {
        return qn_fail(error, QN_FAILED,
                       "%s is not a quench result: it is an HDF5 file of another program",
                       store->path);
    }
    if (format > QN_FORMAT_VERSION) {
        return qn_fail(error, QN_FAILED,
                       "%s has the newer format %" PRId64
                       " of quench %.40s, and this is quench %s, "
                       "which reads format %d; upgrade quench",
                       store->path, format, head->version, QN_VERSION, QN_FORMAT_VERSION);
    }
    const char *lost = !head->kind ? "kind" : !head->config ? "config" : "backend";
    if (!head->kind || !head->config || !head->backend) {
        return qn_fail(error, QN_FAILED, QN_DAMAGED "it has no text attribute '%s'", store->path,
                       lost);
    }
    if (strcmp(head->kind, "replay") == 0) {
        return qn_fail(error, QN_INVALID,
                       "%s is the replay of one network; name the result that it came from",
                       store->path);
    }
    return QN_OK;
}

static qn_status read_contents(const qn_store *store, const header *head, qn_contents *contents,
                               qn_error *error) {
    const bool run = strcmp(head->kind, "run") == 0;
    const bool summary = strcmp(head->kind, "summary") == 0;
    if (!run && !summary && strcmp(head->kind, "theory") != 0) {
        return qn_fail(error, QN_FAILED, QN_DAMAGED "its kind '%.40s' is not known", store->path,
                       head->kind);
    }
    int64_t index = 0;
    int64_t count = 1;
    if (qn_h5_integer(store->hdf5, "shard_index", &index) !=
            qn_h5_integer(store->hdf5, "shard_count", &count) ||
        index < 0 || index >= count || count > UINT32_MAX) {
        return qn_fail(error, QN_FAILED, QN_DAMAGED "shard_index and shard_count name no shard",
                       store->path);
    }
    *contents = (qn_contents){.networks = run,
                              .summaries = summary || (run && qn_h5_has(store->hdf5, "summarised")),
                              .shard = {(uint32_t)index, (uint32_t)count},
                              .backend = head->backend};
    return QN_OK;
}

static qn_status adopt_header(qn_store *store, const header *head, qn_error *error) {
    qn_contents contents;
    QN_TRY(check_header(store, head, error));
    QN_TRY(read_contents(store, head, &contents, error));
    const qn_status status =
        qn_study_restore(head->config, store->path, NULL, &store->own_study, error);
    if (status == QN_INVALID && error != NULL) {
        return qn_fail(error, QN_FAILED,
                       "quench %s cannot read the config in a file of quench %.40s: %s", QN_VERSION,
                       head->version, error->message);
    }
    QN_TRY(status);
    qn_study_drop_later_keys(store->own_study, head->config);
    return qn_store_lay_out(store, store->own_study, &contents, error);
}

static qn_status read_header(qn_store *store, qn_error *error) {
    const header head = {qn_h5_text(store->hdf5, "version"), qn_h5_text(store->hdf5, "kind"),
                         qn_h5_text(store->hdf5, "config"), qn_h5_text(store->hdf5, "backend")};
    const qn_status status = adopt_header(store, &head, error);
    free(head.version);
    free(head.kind);
    free(head.config);
    free(head.backend);
    return status;
}

/* A file of an earlier release has no coordinate for the keys that came later. */
static void drop_absent_coordinates(qn_store *store) {
    qn_layout *layout = &store->layout;
    size_t kept = 0;
    for (size_t d = 0; d < layout->datasets; d++) {
        const qn_dataset *dataset = &layout->dataset[d];
        if (dataset->role != QN_COORDINATE || qn_h5_has(store->hdf5, dataset->name)) {
            layout->dataset[kept++] = *dataset;
        }
    }
    layout->datasets = kept;
}

static qn_status locate_datasets(qn_store *store, bool writable, double size, qn_error *error) {
    bool direct = true;
    for (size_t d = 0; d < store->layout.datasets; d++) {
        const qn_dataset *dataset = &store->layout.dataset[d];
        const char *fault = qn_h5_locate(store->hdf5, dataset, &store->address[d]);
        if (fault == NULL && store->address[d] == QN_NO_ADDRESS) {
            direct = false;
        } else if (fault == NULL && dataset->type != QN_TEXT &&
                   (double)store->address[d] + qn_dataset_bytes(dataset) > size) {
            fault = "reaches past the end of the file";
        }
        if (fault != NULL) {
            return qn_fail(error, QN_FAILED, QN_DAMAGED "'%s' %s", store->path, dataset->name,
                           fault);
        }
    }
    if (direct) {
        qn_h5_close(store->hdf5);
        store->hdf5 = NULL;
    } else if (writable) {
        return qn_fail(error, QN_FAILED,
                       "%s is compressed or chunked, so it cannot be written in place; "
                       "`h5repack -l CONTI` makes a copy that can",
                       store->path);
    }
    return QN_OK;
}

/* Shards have equal shapes, so only this shows that the rows are the ones that the index claims. */
static qn_status check_networks(qn_store *store, qn_error *error) {
    int64_t first = store->span.first_network;
    if (store->contents.networks) {
        QN_TRY(qn_store_read(store, "network", 0, 1, &first, error));
    }
    if (first != store->span.first_network) {
        return qn_fail(error, QN_FAILED, QN_DAMAGED "its networks begin at %" PRId64 ", not at %u",
                       store->path, first, store->span.first_network);
    }
    return QN_OK;
}

static qn_status load(qn_store *store, bool writable, qn_error *error) {
    struct stat facts = {0};
    QN_TRY(open_file(store, writable, &facts, error));
    QN_TRY(open_hdf5(store, error));
    QN_TRY(read_header(store, error));
    drop_absent_coordinates(store);
    QN_TRY(locate_datasets(store, writable, (double)facts.st_size, error));
    QN_TRY(check_networks(store, error));
    return qn_store_check_coordinates(store, error);
}

qn_status qn_store_open(const char *path, bool writable, qn_store **store, qn_error *error) {
    qn_store *made = *store = qn_store_new(path);
    if (made == NULL) {
        return qn_fail_memory(error, "the result file");
    }
    return qn_store_return_or_close(made, load(made, writable, error), store);
}
