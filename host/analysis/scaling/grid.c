#include "host/analysis/scaling/grid.h"

#include <stdlib.h>
#include <string.h>

#include "host/base/error.h"

static int compare(const void *a, const void *b) {
    const double difference = ((const qn_notch *)a)->value - ((const qn_notch *)b)->value;
    return (difference > 0) - (difference < 0);
}

qn_status qn_rising_axis(const qn_study *study, const char *key, qn_rising *axis, qn_error *error) {
    *axis = (qn_rising){key, .stride = qn_study_points(study)};
    for (size_t a = 0; a < qn_study_axes(study) && axis->length == 0; a++) {
        const qn_axis each = qn_study_axis(study, a);
        axis->stride /= each.length;
        axis->length = strcmp(each.key->name, key) == 0 ? each.length : 0;
    }
    if (axis->length == 0) {
        return QN_OK;
    }
    axis->notch = malloc(axis->length * sizeof *axis->notch);
    if (axis->notch == NULL) {
        return qn_fail_memory(error, "the sweep");
    }
    for (uint64_t k = 0; k < axis->length; k++) {
        const qn_point point = qn_study_point(study, k * axis->stride);
        axis->notch[k] = (qn_notch){qn_point_get(&point, key), point.index};
    }
    qsort(axis->notch, axis->length, sizeof *axis->notch, compare);
    return QN_OK;
}

bool qn_rising_starts(const qn_rising *axis, uint64_t point) {
    return point / axis->stride % axis->length == 0;
}
