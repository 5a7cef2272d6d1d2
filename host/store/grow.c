/* Topping an ensemble up: a new file with room for more networks takes the place of the old. */
#include "host/store/internal.h"
#include "host/study/read.h"

static qn_status carry_over(qn_store *old, qn_store *grown, qn_error *error) {
    const uint64_t points = qn_study_points(qn_store_study(old));
    for (uint64_t point = 0; point < points; point++) {
        QN_TRY(qn_store_copy(old, grown, QN_ROWS, qn_store_row(old, point, 0),
                             qn_store_row(grown, point, 0), old->span.networks, error));
    }
    QN_TRY(qn_store_copy(old, grown, QN_SUMMARY, 0, 0, points, error));
    return qn_store_copy_theory(old, grown, error);
}

static qn_status regrow(qn_store *old, const qn_study *study, const qn_stop *stop, qn_store **grown,
                        qn_error *error) {
    QN_TRY(qn_store_check_target(old->path, true, qn_store_bytes(study, &old->contents), error));
    QN_TRY(qn_store_create(old->path, study, &old->contents, stop, grown, error));
    QN_TRY(carry_over(old, *grown, error));
    return qn_store_publish(*grown, error);
}

qn_status qn_store_grow(const char *path, const qn_study *study, const qn_stop *stop,
                        qn_error *error) {
    qn_store *old;
    qn_store *grown = NULL;
    qn_study *larger = NULL;
    QN_TRY(qn_store_open(path, false, &old, error));
    qn_status status = qn_study_restore(qn_study_config(study), path, NULL, &larger, error);
    if (status == QN_OK) {
        qn_study_drop_later_keys(larger, qn_study_config(qn_store_study(old)));
        status = regrow(old, larger, stop, &grown, error);
    }
    qn_store_close(grown);
    qn_study_free(larger);
    qn_store_close(old);
    return status;
}
