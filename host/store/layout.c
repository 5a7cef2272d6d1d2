#include "host/store/layout.h"

#include <stdio.h>

/* More than HDF5 takes to describe one dataset, and the file. */
#define DATASET_METADATA 1536
#define FILE_METADATA 16384

qn_type qn_key_type(const qn_key *key) {
    return key->kind == QN_KEY_COUNT && !key->optional ? QN_INT64 : QN_FLOAT64;
}

uint64_t qn_dataset_length(const qn_dataset *dataset, int from) {
    uint64_t length = 1;
    for (int d = from; d < dataset->rank; d++) {
        length *= dataset->shape[d];
    }
    return length;
}

const qn_dataset *qn_layout_find(const qn_layout *layout, const char *name) {
    /* From the end, because the datasets in constant use come after the coordinates. */
    for (size_t d = layout->datasets; d-- > 0;) {
        if (strcmp(layout->dataset[d].name, name) == 0) {
            return &layout->dataset[d];
        }
    }
    return NULL;
}

double qn_dataset_bytes(const qn_dataset *dataset) {
    const qn_dimension *dimension = dataset->dimension;
    const bool stored = dimension == NULL || dimension->value || dimension->label;
    double bytes = stored ? (double)qn_type_size(dataset->type) : 0;
    for (int d = 0; d < dataset->rank; d++) {
        bytes *= (double)dataset->shape[d];
    }
    return bytes;
}

double qn_layout_bytes(const qn_layout *layout) {
    double bytes = FILE_METADATA;
    for (size_t a = 0; a < layout->attributes; a++) {
        const char *text = layout->attribute[a].text;
        bytes += text != NULL ? (double)strlen(text) : 0;
    }
    for (size_t d = 0; d < layout->datasets; d++) {
        bytes += DATASET_METADATA + qn_dataset_bytes(&layout->dataset[d]);
    }
    return bytes;
}

void qn_layout_attribute(qn_layout *layout, qn_attribute attribute) {
    layout->attribute[layout->attributes++] = attribute;
}

void qn_layout_begin(qn_layout *layout, const qn_study *study, const char *kind,
                     const char *backend) {
    layout->study = study;
    layout->first_network = 0;
    layout->datasets = layout->attributes = 0;
    layout->coordinates.text[0] = layout->swept.text[0] = layout->theories.text[0] = '\0';
    const qn_attribute common[] = {{"format_version", QN_INT64, QN_FORMAT_VERSION},
                                   {"kind", QN_TEXT, .text = kind},
                                   {"version", QN_TEXT, .text = QN_VERSION},
                                   {"config", QN_TEXT, .text = qn_study_config(study)},
                                   {"backend", QN_TEXT, .text = backend ? backend : "none"}};
    for (size_t a = 0; a < sizeof common / sizeof *common; a++) {
        qn_layout_attribute(layout, common[a]);
    }
}

qn_dataset *qn_layout_add(qn_layout *layout, const char *name, const char *long_name, qn_type type,
                          qn_role role, qn_dataset_axes shape) {
    qn_dataset *dataset = &layout->dataset[layout->datasets++];
    *dataset = (qn_dataset){.type = type, .role = role};
    (void)snprintf(dataset->name, sizeof dataset->name, "%s", name);
    (void)snprintf(dataset->long_name, sizeof dataset->long_name, "%s", long_name);
    for (int d = 0; d < QN_MAX_RANK; d++) {
        const qn_dataset *axis = shape.axis[d] ? qn_layout_find(layout, shape.axis[d]) : NULL;
        if (axis != NULL) {
            dataset->axis[dataset->rank] = (size_t)(axis - layout->dataset);
            dataset->shape[dataset->rank++] = axis->shape[0];
        }
    }
    return dataset;
}

void qn_layout_dimension(qn_layout *layout, const qn_dimension *dimension, uint64_t length) {
    if (qn_layout_find(layout, dimension->name) != NULL) {
        return;
    }
    qn_dataset *dataset =
        qn_layout_add(layout, dimension->name, dimension->long_name, dimension->type, QN_DIMENSION,
                      (qn_dataset_axes){{dimension->name}});
    dataset->shape[0] = length;
    dataset->dimension = dimension;
}
