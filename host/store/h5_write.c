/* A layout as HDF5 metadata. A call on an identifier that could not be made fails in its turn, so
 * only the last call of a chain is checked. */
#include <errno.h>
#include <hdf5_hl.h>
#include <inttypes.h>
#include <stdio.h>

#include "host/store/h5.h"
#include "host/store/h5_session.h"

static bool put_attribute(hid_t owner, qn_attribute attribute) {
    const int64_t whole = attribute.type == QN_INT64 ? (int64_t)attribute.number : 0;
    const void *values[] = {
        [QN_INT64] = &whole, [QN_FLOAT64] = &attribute.number, [QN_TEXT] = &attribute.text};
    const hid_t type = qn_h5_session_type(attribute.type);
    const hid_t space = H5Screate(H5S_SCALAR);
    const hid_t id = H5Acreate2(owner, attribute.name, type, space, H5P_DEFAULT, H5P_DEFAULT);
    const bool written = H5Awrite(id, type, values[attribute.type]) >= 0;
    H5Aclose(id);
    H5Sclose(space);
    H5Tclose(type);
    return written;
}

static bool holds_numbers(const qn_dataset *dataset) {
    return dataset->dimension == NULL || dataset->dimension->value != NULL;
}

static hid_t create_dataset(hid_t file, const qn_dataset *dataset) {
    hsize_t shape[QN_MAX_RANK];
    for (int d = 0; d < dataset->rank; d++) {
        shape[d] = dataset->shape[d];
    }
    const hid_t type = qn_h5_session_type(dataset->type);
    const hid_t space = H5Screate_simple(dataset->rank, shape, NULL);
    const hid_t options = H5Pcreate(H5P_DATASET_CREATE);
    /* Without times, equal studies give equal files. */
    bool set =
        H5Pset_layout(options, H5D_CONTIGUOUS) >= 0 && H5Pset_obj_track_times(options, false) >= 0;
    if (holds_numbers(dataset)) {
        set = set && H5Pset_alloc_time(options, H5D_ALLOC_TIME_EARLY) >= 0 &&
              H5Pset_fill_time(options, H5D_FILL_TIME_NEVER) >= 0;
    }
    const hid_t id =
        set ? H5Dcreate2(file, dataset->name, type, space, H5P_DEFAULT, options, H5P_DEFAULT) : -1;
    H5Pclose(options);
    H5Sclose(space);
    H5Tclose(type);
    return id;
}

static bool put_labels(hid_t id, const qn_layout *layout, const qn_dataset *dataset) {
    const hsize_t one = 1;
    const hid_t type = qn_h5_session_type(QN_TEXT);
    const hid_t from = H5Screate_simple(1, &one, NULL);
    const hid_t to = H5Dget_space(id);
    bool written = true;
    for (hsize_t index = 0; written && index < dataset->shape[0]; index++) {
        const char *label = dataset->dimension->label(layout->study, (uint32_t)index);
        written = H5Sselect_hyperslab(to, H5S_SELECT_SET, &index, NULL, &one, NULL) >= 0 &&
                  H5Dwrite(id, type, from, to, H5P_DEFAULT, &label) >= 0;
    }
    H5Sclose(to);
    H5Sclose(from);
    H5Tclose(type);
    return written;
}

static bool make_scale(hid_t id, const qn_layout *layout, const qn_dataset *dataset) {
    if (dataset->dimension->label != NULL) {
        return put_labels(id, layout, dataset) && H5DSset_scale(id, dataset->name) >= 0;
    }
    /* netCDF knows a dimension without a coordinate by these very words. */
    char bare[96];
    (void)snprintf(bare, sizeof bare,
                   "This is a netCDF dimension but not a netCDF variable.%10" PRIu64,
                   dataset->shape[0]);
    return H5DSset_scale(id, holds_numbers(dataset) ? dataset->name : bare) >= 0;
}

/* Names the flags that vouch for a dataset, as the CF conventions do, so that a reader needs no
 * list. */
static bool put_flags(hid_t id, const qn_dataset *dataset) {
    const char *flags = dataset->role == QN_ROWS      ? "done"
                        : dataset->role == QN_SUMMARY ? "summarised"
                        : dataset->role == QN_CURVE   ? "theory_done"
                                                      : NULL;
    return flags == NULL || strcmp(flags, dataset->name) == 0 ||
           put_attribute(id, (qn_attribute){"ancillary_variables", QN_TEXT, .text = flags});
}

static bool annotate(const hid_t *ids, const qn_layout *layout, size_t index) {
    const qn_dataset *dataset = &layout->dataset[index];
    const hid_t id = ids[index];
    if (!put_attribute(id, (qn_attribute){"long_name", QN_TEXT, .text = dataset->long_name}) ||
        !put_flags(id, dataset)) {
        return false;
    }
    if (dataset->role == QN_DIMENSION) {
        return make_scale(id, layout, dataset);
    }
    for (int d = 0; d < dataset->rank; d++) {
        if (H5DSattach_scale(id, ids[dataset->axis[d]], (unsigned)d) < 0) {
            return false;
        }
    }
    const char *coordinates = layout->coordinates.text;
    return dataset->role == QN_COORDINATE || coordinates[0] == '\0' ||
           put_attribute(id, (qn_attribute){"coordinates", QN_TEXT, .text = coordinates});
}

static bool put_layout(hid_t file, const qn_layout *layout, uint64_t *addresses) {
    for (size_t a = 0; a < layout->attributes; a++) {
        if (!put_attribute(file, layout->attribute[a])) {
            return false;
        }
    }
    hid_t ids[QN_MAX_DATASETS];
    for (size_t d = 0; d < layout->datasets; d++) {
        const qn_dataset *dataset = &layout->dataset[d];
        ids[d] = create_dataset(file, dataset);
        if (!annotate(ids, layout, d)) {
            return false;
        }
        const bool placed = holds_numbers(dataset) && qn_dataset_length(dataset, 0) > 0;
        addresses[d] = placed ? H5Dget_offset(ids[d]) : QN_NO_ADDRESS;
        if (placed && addresses[d] == HADDR_UNDEF) {
            return false;
        }
    }
    return true;
}

static bool describe(qn_h5_session *session, int fd, const qn_layout *layout, uint64_t *addresses) {
    const bool put =
        qn_h5_session_begin(session, fd, true) && put_layout(session->file, layout, addresses);
    return qn_h5_session_end(session) && put;
}

bool qn_h5_describe(int fd, const qn_layout *layout, uint64_t *addresses, uint64_t *size) {
    qn_h5_session session;
    bool described;
    QN_WITH_HDF5(described = describe(&session, fd, layout, addresses));
    *size = session.size;
    errno = session.failure;
    return described;
}
