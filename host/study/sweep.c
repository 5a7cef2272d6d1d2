/* A list or a range, read as one axis of the study. */
#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "host/study/draft.h"
#include "host/study/yaml/number.h"
#include "host/study/yaml/value.h"

enum {
    FROM,
    TO,
    STEP,
    COUNT,
    SCALE,
    FIELDS
};
static const char *const field_names[] = {"from", "to", "step", "count", "scale", NULL};

static qn_status read_field(const qn_node *const *fields, int field, qn_key bounds, double *value,
                            qn_error *error) {
    qn_phrase subject = {""};
    qn_phrase_add(&subject, "%s: %s", bounds.name, field_names[field]);
    bounds.optional = false;
    return fields[field] == NULL
               ? QN_OK
               : qn_read_number(fields[field], &bounds, subject.text, value, error);
}

/* What is wrong with a range whose fields are each right; NULL if nothing is. */
static const char *range_fault(const qn_sweep_range *range) {
    if (range->log && range->count == 0) {
        return "a log range takes count, not step";
    }
    if (range->log && (range->from <= 0 || range->to <= 0)) {
        return "a log range needs from and to above 0; change them, or use a list";
    }
    if (range->count == 1 && range->from != range->to) {
        return "one value cannot reach both ends of the range; raise count";
    }
    if (range->count == 0 && range->step == 0) {
        return "the step is 0; give the distance between two values";
    }
    if (range->count == 0 && range->to != range->from &&
        (range->to < range->from) != (range->step < 0)) {
        return "the step leads away from the end of the range; change its sign, or swap from and "
               "to";
    }
    return NULL;
}

static qn_status read_range(const qn_node *map, const qn_key *key, qn_sweep_range *range,
                            qn_error *error) {
    const qn_node *fields[FIELDS] = {NULL};
    QN_TRY(qn_read_fields(map, field_names, key->name, fields, error));
    if (fields[FROM] == NULL || fields[TO] == NULL ||
        (fields[STEP] == NULL) == (fields[COUNT] == NULL)) {
        return qn_refuse(error, map->place, key->name,
                         "a range needs from, to, and either step or count, as in "
                         "{from: 0, to: 1, step: 0.25}");
    }
    const double widest = fmax(key->high - key->low, QN_LARGE);
    const qn_key step = {key->name, key->kind, .low = -widest, .high = widest};
    const qn_key count = {key->name, QN_KEY_COUNT, .low = 1, .high = QN_MAX_POINTS};
    QN_TRY(read_field(fields, FROM, *key, &range->from, error));
    QN_TRY(read_field(fields, TO, *key, &range->to, error));
    QN_TRY(read_field(fields, STEP, step, &range->step, error));
    QN_TRY(read_field(fields, COUNT, count, &range->count, error));
    if (fields[SCALE] != NULL) {
        size_t scale;
        QN_TRY(qn_read_choice(fields[SCALE], (const char *const[]){"linear", "log", NULL},
                              key->name, &scale, error));
        range->log = scale == 1;
    }
    const char *fault = range_fault(range);
    return fault == NULL ? QN_OK : qn_refuse(error, map->place, key->name, "%s", fault);
}

static qn_status fill_from_range(qn_sweep *sweep, const qn_key *key, qn_text_place place,
                                 qn_error *error) {
    double *values = sweep->values;
    qn_range_fill(&sweep->range, sweep->length, values);
    for (size_t i = 1; i < sweep->length; i++) {
        if (key->kind == QN_KEY_COUNT && !sweep->range.log && values[i] != floor(values[i])) {
            return qn_refuse(error, place, key->name,
                             "expected whole numbers, but the range gives %s; change count, or "
                             "give a step",
                             qn_format_number(values[i]).text);
        }
        values[i] = key->kind == QN_KEY_COUNT ? round(values[i]) : values[i];
        if (values[i] == values[i - 1]) {
            return qn_refuse(error, place, key->name,
                             "the range gives %s twice; ask for fewer values, or widen it",
                             qn_format_number(values[i]).text);
        }
    }
    return QN_OK;
}

static qn_status fill_from_list(qn_sweep *sweep, const qn_key *key, const qn_node *list,
                                qn_error *error) {
    QN_TRY(qn_check_commas(list, key->name, error));
    size_t i = 0;
    for (const qn_node *item = list->first; item != NULL; item = item->next, i++) {
        if (item->kind != QN_SCALAR) {
            return qn_refuse(error, item->place, key->name,
                             "expected a number in the list, but found %s; remove the outer "
                             "brackets or the dash",
                             qn_found(item).text);
        }
        QN_TRY(qn_read_number(item, key, key->name, &sweep->values[i], error));
        for (size_t before = 0; before < i; before++) {
            if (qn_same_value(sweep->values[before], sweep->values[i])) {
                return qn_refuse(error, item->place, key->name,
                                 "%s is in the list twice; remove one",
                                 qn_format_number(sweep->values[i]).text);
            }
        }
    }
    return QN_OK;
}

static qn_status check_length(const qn_draft *draft, size_t k, double length, qn_error *error) {
    const qn_study *study = draft->study;
    if (length < 1) {
        return qn_refuse(error, draft->places[k], study->names[k],
                         "the list is empty; give at least one value, or leave the key out");
    }
    const double points = length * (double)study->points;
    if (points > QN_MAX_POINTS) {
        return qn_refuse(error, draft->places[k], study->names[k],
                         "this brings the sweep to %.15g points, and a study may have %d at most; "
                         "use fewer values, or split the study",
                         fmin(points, DBL_MAX), QN_MAX_POINTS);
    }
    return QN_OK;
}

qn_status qn_read_sweep(qn_draft *draft, size_t k, qn_error *error) {
    qn_study *study = draft->study;
    const qn_key *key = study->keys[k];
    const qn_node *node = draft->given[k];
    qn_sweep sweep = {.key = k, .ranged = node->kind == QN_MAP};
    if (sweep.ranged) {
        QN_TRY(read_range(node, key, &sweep.range, error));
    }
    const double length = sweep.ranged ? qn_range_length(&sweep.range) : (double)node->count;
    QN_TRY(check_length(draft, k, length, error));
    sweep.length = (size_t)length;
    sweep.values = calloc(sweep.length, sizeof *sweep.values);
    if (sweep.values == NULL) {
        return qn_fail_memory(error, "the sweep");
    }
    const qn_status status = sweep.ranged ? fill_from_range(&sweep, key, node->place, error)
                                          : fill_from_list(&sweep, key, node, error);
    study->values[k] = sweep.values[0];
    if (status != QN_OK || sweep.length == 1) {
        free(sweep.values);
        return status;
    }
    study->sweeps[study->sweep_count++] = sweep;
    study->points *= sweep.length;
    return QN_OK;
}
