/* Questions to an existing file, which may be anybody's. */
#include <errno.h>
#include <stdlib.h>

#include "host/store/h5.h"
#include "host/store/h5_session.h"

struct qn_h5 {
    qn_h5_session session;
    /* The datasets without an address stay open, so that HDF5 keeps their chunks in its cache. */
    size_t kept;
    struct {
        const qn_dataset *dataset;
        hid_t id;
    } keep[QN_MAX_DATASETS];
};

qn_h5 *qn_h5_open(int fd) {
    qn_h5 *file = calloc(1, sizeof *file);
    if (file == NULL) {
        return NULL;
    }
    bool begun;
    QN_WITH_HDF5(begun = qn_h5_session_begin(&file->session, fd, false));
    if (!begun) {
        const int failure = file->session.failure;
        qn_h5_close(file);
        errno = failure;
        return NULL;
    }
    return file;
}

void qn_h5_close(qn_h5 *file) {
    if (file != NULL) {
        QN_WITH_HDF5(qn_h5_session_end(&file->session));
        free(file);
    }
}

/* Reads a root attribute that is a single integer, or a single text of variable length. */
static bool get_attribute(const qn_h5 *file, const char *name, bool text, void *value) {
    const hid_t id = H5Aopen(file->session.file, name, H5P_DEFAULT);
    const hid_t space = H5Aget_space(id);
    const hid_t type = H5Aget_type(id);
    const bool fits = H5Sget_simple_extent_npoints(space) == 1 &&
                      H5Tget_class(type) == (text ? H5T_STRING : H5T_INTEGER) &&
                      (!text || H5Tis_variable_str(type) > 0);
    const bool got = fits && H5Aread(id, text ? type : H5T_NATIVE_INT64, value) >= 0;
    H5Tclose(type);
    H5Sclose(space);
    H5Aclose(id);
    return got;
}

bool qn_h5_integer(qn_h5 *file, const char *name, int64_t *value) {
    bool got;
    QN_WITH_HDF5(got = get_attribute(file, name, false, value));
    return got;
}

static char *get_text(const qn_h5 *file, const char *name) {
    char *theirs = NULL;
    if (!get_attribute(file, name, true, &theirs)) {
        return NULL;
    }
    char *text = strdup(theirs != NULL ? theirs : "");
    H5free_memory(theirs);
    return text;
}

char *qn_h5_text(qn_h5 *file, const char *name) {
    char *text;
    QN_WITH_HDF5(text = get_text(file, name));
    return text;
}

/* A link to another file does not count: its address would be taken for one in this file. */
static bool has_own(const qn_h5 *file, const char *name) {
    H5L_info_t link;
    return H5Lget_info(file->session.file, name, &link, H5P_DEFAULT) >= 0 &&
           link.type == H5L_TYPE_HARD;
}

bool qn_h5_has(qn_h5 *file, const char *dataset) {
    bool has;
    QN_WITH_HDF5(has = has_own(file, dataset));
    return has;
}

static bool has_shape(hid_t id, const qn_dataset *dataset) {
    hsize_t shape[H5S_MAX_RANK];
    const hid_t space = H5Dget_space(id);
    bool same = H5Sget_simple_extent_dims(space, shape, NULL) == dataset->rank;
    for (int d = 0; same && d < dataset->rank; d++) {
        same = shape[d] == dataset->shape[d];
    }
    H5Sclose(space);
    return same;
}

static bool has_type(hid_t id, const qn_dataset *dataset) {
    const hid_t found = H5Dget_type(id);
    const hid_t wanted = qn_h5_session_type(dataset->type);
    const bool same =
        dataset->type == QN_TEXT ? H5Tget_class(found) == H5T_STRING : H5Tequal(found, wanted) > 0;
    H5Tclose(wanted);
    H5Tclose(found);
    return same;
}

static const char *locate(qn_h5 *file, const qn_dataset *dataset, uint64_t *address) {
    if (!has_own(file, dataset->name)) {
        return "is missing";
    }
    const hid_t id = H5Dopen2(file->session.file, dataset->name, H5P_DEFAULT);
    if (id < 0) {
        return "cannot be read";
    }
    if (!has_type(id, dataset)) {
        return "has the wrong type";
    }
    if (!has_shape(id, dataset)) {
        return "does not have the shape that the file's config implies";
    }
    const haddr_t offset = H5Dget_storage_size(id) > 0 ? H5Dget_offset(id) : HADDR_UNDEF;
    *address = offset != HADDR_UNDEF ? offset : QN_NO_ADDRESS;
    if (*address == QN_NO_ADDRESS) {
        file->keep[file->kept].dataset = dataset;
        file->keep[file->kept++].id = id;
    }
    return NULL;
}

const char *qn_h5_locate(qn_h5 *file, const qn_dataset *dataset, uint64_t *address) {
    const char *fault;
    QN_WITH_HDF5(fault = locate(file, dataset, address));
    return fault;
}

/* The largest box that holds only the first of `count` elements from `offset`; returns how many. */
static uint64_t first_box(const qn_dataset *dataset, uint64_t offset, uint64_t count,
                          hsize_t *start, hsize_t *extent) {
    uint64_t taken = 0;
    for (int d = 0; d < dataset->rank; d++) {
        const uint64_t stride = qn_dataset_length(dataset, d + 1);
        start[d] = offset / stride % dataset->shape[d];
        extent[d] = taken > 0 ? dataset->shape[d] : 1;
        if (taken == 0 && offset % stride == 0 && count >= stride) {
            extent[d] = qn_min(count / stride, dataset->shape[d] - start[d]);
            taken = extent[d] * stride;
        }
    }
    return taken;
}

static bool read_boxes(hid_t id, const qn_dataset *dataset, uint64_t offset, uint64_t count,
                       char *values) {
    const hid_t type = qn_h5_session_type(dataset->type);
    const hid_t from = H5Dget_space(id);
    bool got = true;
    for (uint64_t done = 0; got && done < count;) {
        hsize_t start[QN_MAX_RANK];
        hsize_t extent[QN_MAX_RANK];
        char *next = values + done * qn_type_size(dataset->type);
        done += first_box(dataset, offset + done, count - done, start, extent);
        const hid_t to = H5Screate_simple(dataset->rank, extent, NULL);
        got = H5Sselect_hyperslab(from, H5S_SELECT_SET, start, NULL, extent, NULL) >= 0 &&
              H5Dread(id, type, to, from, H5P_DEFAULT, next) >= 0;
        H5Sclose(to);
    }
    H5Sclose(from);
    H5Tclose(type);
    return got;
}

bool qn_h5_read(qn_h5 *file, const qn_dataset *dataset, uint64_t offset, uint64_t count,
                void *values) {
    bool got = false;
    for (size_t k = 0; k < file->kept; k++) {
        if (file->keep[k].dataset == dataset) {
            QN_WITH_HDF5(got = read_boxes(file->keep[k].id, dataset, offset, count, values));
        }
    }
    return got;
}
