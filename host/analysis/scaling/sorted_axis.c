#include "host/analysis/scaling/sorted_axis.h"

#include <stdlib.h>
#include <string.h>

#include "host/base/error.h"

static int compare(const void *a, const void *b) {
    const double difference = ((const qn_axis_value *)a)->value - ((const qn_axis_value *)b)->value;
    return (difference > 0) - (difference < 0);
}

qn_status qn_sorted_axis_make(const qn_study *study, const char *key, qn_sorted_axis *axis,
                              qn_error *error) {
    *axis = (qn_sorted_axis){key, .stride = qn_study_points(study)};
    for (size_t a = 0; a < qn_study_axes(study) && axis->length == 0; a++) {
        const qn_axis each = qn_study_axis(study, a);
        axis->stride /= each.length;
        axis->length = strcmp(each.key->name, key) == 0 ? each.length : 0;
    }
    if (axis->length == 0) {
        return QN_OK;
    }
    axis->values = malloc(axis->length * sizeof *axis->values);
    if (axis->values == NULL) {
        return qn_fail_memory(error, "the sweep");
    }
    for (uint64_t k = 0; k < axis->length; k++) {
        const qn_point point = qn_study_point(study, k * axis->stride);
        axis->values[k] = (qn_axis_value){qn_point_get(&point, key), point.index};
    }
    qsort(axis->values, axis->length, sizeof *axis->values, compare);
    return QN_OK;
}

bool qn_sorted_axis_starts(const qn_sorted_axis *axis, uint64_t point) {
    return point / axis->stride % axis->length == 0;
}
