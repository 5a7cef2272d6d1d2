/* What must hold for any bytes at all. The fuzzer and the mutation test share it. */
#ifndef QN_INVARIANTS_H
#define QN_INVARIANTS_H

#include <string.h>

#include "host/schema/study.h"
#include "host/study/read.h"

static inline bool within_bounds(const qn_study *study, uint64_t index) {
    const qn_point point = qn_study_point(study, index);
    const qn_key *key;
    bool within = true;
    for (size_t k = 0; (key = qn_study_key(study, k)) != NULL; k++) {
        const double value = point.values[k];
        if (key->kind == QN_KEY_REAL || key->kind == QN_KEY_COUNT) {
            within &= isnan(value) ? key->optional
                                   : value >= key->low && value <= key->high &&
                                         (key->kind == QN_KEY_REAL || value == floor(value));
        }
    }
    return within;
}

static inline const char *broken_study(const qn_study *study) {
    const uint64_t points = qn_study_points(study);
    if (points < 1 || points > QN_MAX_POINTS) {
        return "the number of points is out of bounds";
    }
    if (!within_bounds(study, 0) || !within_bounds(study, points / 2) ||
        !within_bounds(study, points - 1)) {
        return "a value is outside its key's range";
    }
    qn_study *again;
    if (qn_study_parse(qn_study_config(study), NULL, &again, NULL) != QN_OK) {
        return "the config does not parse";
    }
    const bool same = qn_study_difference(study, again, NULL) == NULL &&
                      strcmp(qn_study_config(study), qn_study_config(again)) == 0;
    qn_study_free(again);
    return same ? NULL : "the config is another study";
}

/* NULL if all is well. */
static inline const char *broken_invariant(const char *bytes, size_t size,
                                           const char *const *settings, bool *accepted) {
    qn_study *study;
    qn_error error = {""};
    const qn_status status = qn_study_decode(bytes, size, "file", settings, &study, &error);
    *accepted = status == QN_OK;
    if (*accepted) {
        const char *broken = broken_study(study);
        qn_study_free(study);
        return broken;
    }
    if (status != QN_INVALID || study != NULL) {
        return "a refusal is not QN_INVALID with no study";
    }
    if (strncmp(error.message, "file:", 5) != 0 && strncmp(error.message, "--set:", 6) != 0) {
        return "the message does not say where";
    }
    return strchr(error.message, '\n') == NULL ? NULL : "the message has several lines";
}

#endif
