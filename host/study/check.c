/* What can only be judged of a whole study: its points, and which theories hold at them. */
#include "host/schema/check.h"
#include "host/schema/law.h"
#include "host/study/draft.h"
#include "host/study/yaml/number.h"
#include "host/study/yaml/value.h"
#include "host/theory/theory.h"

/* " (at neurons 10, phi 2)", or "" without a sweep. */
static qn_phrase locate(const qn_point *point) {
    const qn_study *study = point->study;
    qn_phrase phrase = {""};
    for (size_t s = 0; s < study->sweep_count; s++) {
        const size_t k = study->sweeps[s].key;
        qn_phrase_add(&phrase, "%s%s %s%s", s == 0 ? " (at " : ", ", study->names[k],
                      qn_format_number(point->values[k]).text,
                      s + 1 == study->sweep_count ? ")" : "");
    }
    return phrase;
}

static bool reaches_a_population(const qn_study *study, size_t k) {
    for (uint32_t p = 0; p < study->population_count; p++) {
        if (!study->populations[p].owns[k]) {
            return true;
        }
    }
    return false;
}

qn_status qn_check_points(const qn_draft *draft, qn_error *error) {
    qn_study *study = draft->study;
    for (size_t s = 0; s < study->sweep_count; s++) {
        const size_t k = study->sweeps[s].key;
        if (!reaches_a_population(study, k)) {
            return qn_refuse(
                error, draft->places[k], study->names[k],
                "every population has its own value, so the sweep would change "
                "nothing; remove it from the populations that should follow the sweep");
        }
    }
    for (uint64_t index = 0; index < study->points; index++) {
        const qn_point point = qn_study_point(study, index);
        const char *key = NULL;
        qn_error fault;
        if (qn_point_check(&point, &key, &fault) != QN_OK) {
            return qn_refuse(error, draft->places[qn_key_index(study, key)], key, "%s%s",
                             fault.message, locate(&point).text);
        }
        for (uint32_t p = 0; study->model->compensates != NULL && p < study->population_count;
             p++) {
            study->compensated = study->compensated || study->model->compensates(&point, p);
        }
    }
    return QN_OK;
}

/* NULL if the theory holds at some point, and otherwise why it does not at the first. */
static const char *why_inapplicable_everywhere(const qn_study *study, const qn_theory *theory) {
    if (!qn_study_keeps_series(study)) {
        return "'record: [totals]' keeps no time series to lay it over";
    }
    const char *reason = NULL;
    for (uint64_t index = study->points; index-- > 0;) {
        const qn_point point = qn_study_point(study, index);
        reason = theory->why_inapplicable(&point);
        if (reason == NULL) {
            break;
        }
    }
    return reason;
}

qn_status qn_choose_theories(qn_draft *draft, size_t k, qn_error *error) {
    qn_study *study = draft->study;
    const qn_theory *const *offered = study->model->theories;
    const char *names[QN_MAX_THEORIES + 3] = {NULL};
    size_t count = 0;
    for (; count < QN_MAX_THEORIES && offered[count] != NULL; count++) {
        names[count] = offered[count]->name;
    }
    names[count] = "auto";
    names[count + 1] = "none";
    const unsigned automatic = 1U << count;
    unsigned asked = automatic;
    if (draft->given[k] != NULL) {
        QN_TRY(qn_read_set(draft->given[k], names, study->names[k], &asked, error));
    }
    if (asked > automatic && asked != automatic << 1) {
        return qn_refuse(error, draft->places[k], study->names[k],
                         "auto and none stand alone; give one of them, or a list of theories");
    }
    size_t chosen = 0;
    for (size_t t = 0; t < count; t++) {
        if (asked != automatic && (asked >> t & 1) == 0) {
            continue;
        }
        const char *reason = why_inapplicable_everywhere(study, offered[t]);
        if (reason == NULL) {
            study->theories[chosen++] = offered[t];
        } else if (asked != automatic) {
            return qn_refuse(error, draft->places[k], study->names[k],
                             "%s does not hold%s, because %s; change that, or use 'theory: auto'",
                             names[t], study->points > 1 ? " at any point" : "", reason);
        }
    }
    return QN_OK;
}
