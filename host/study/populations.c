/* The list of populations, and the matrices of factors between them. */
#include <string.h>

#include "host/study/draft.h"
#include "host/study/yaml/value.h"

/* Lets three times 0.333333 pass. */
#define SUM_TOLERANCE 2e-6

enum {
    NAME,
    FRACTION,
    OWN_KEYS
};

static qn_status read_name(const qn_study *study, const qn_node *node, const char *subject,
                           qn_population *population, qn_error *error) {
    const size_t length = strlen(node->text);
    if (length == 0 || length > QN_MAX_NAME_BYTES) {
        return qn_refuse(error, node->place, subject,
                         "expected a name of 1 to %d bytes, but found %s", QN_MAX_NAME_BYTES,
                         qn_found(node).text);
    }
    for (const qn_population *other = study->populations; other < population; other++) {
        if (strcmp(other->name, node->text) == 0) {
            return qn_refuse(error, node->place, subject, "two are named %s; rename one",
                             qn_found(node).text);
        }
    }
    memcpy(population->name, node->text, length + 1);
    return QN_OK;
}

static qn_status read_field(const qn_node *node, const qn_key *key, const char *subject,
                            double *value, qn_error *error) {
    qn_phrase field = {""};
    qn_phrase_add(&field, "%s: %s", subject, key->name);
    qn_key single = *key;
    single.sweeps = false;
    return qn_read_number(node, &single, field.text, value, error);
}

static qn_status read_population(const qn_study *study, const qn_node *map, const char *subject,
                                 qn_population *population, qn_error *error) {
    static const qn_key fraction = {"fraction", QN_KEY_REAL, .low = 0, .high = 1};
    const char *names[OWN_KEYS + QN_MAX_KEYS + 1] = {"name", fraction.name};
    size_t count = OWN_KEYS;
    for (size_t k = 0; k < study->key_count; k++) {
        if (study->keys[k]->per_population) {
            names[count++] = study->names[k];
        }
    }
    const qn_node *fields[OWN_KEYS + QN_MAX_KEYS] = {NULL};
    if (map->kind == QN_MAP) {
        QN_TRY(qn_read_fields(map, names, subject, fields, error));
    }
    if (fields[NAME] == NULL || fields[FRACTION] == NULL) {
        return qn_refuse(error, map->place, subject,
                         "each needs a name and a fraction, as in {name: E, fraction: 0.8}");
    }
    QN_TRY(read_name(study, fields[NAME], subject, population, error));
    QN_TRY(read_field(fields[FRACTION], &fraction, subject, &population->fraction, error));
    if (population->fraction == 0) {
        return qn_refuse(error, fields[FRACTION]->place, subject,
                         "'%s' is empty; raise its fraction, or remove it", population->name);
    }
    for (size_t field = OWN_KEYS; field < count; field++) {
        const size_t k = qn_key_index(study, names[field]);
        population->owns[k] = fields[field] != NULL;
        if (population->owns[k]) {
            QN_TRY(
                read_field(fields[field], study->keys[k], subject, &population->values[k], error));
        }
    }
    return QN_OK;
}

qn_status qn_read_populations(qn_draft *draft, size_t k, qn_error *error) {
    qn_study *study = draft->study;
    const qn_node *list = draft->given[k];
    const char *subject = study->names[k];
    if (list->kind != QN_LIST || list->count == 0) {
        return qn_refuse(error, draft->places[k], subject,
                         "expected a list like [{name: E, fraction: 0.8}, {name: I, fraction: "
                         "0.2}], but found %s",
                         qn_found(list).text);
    }
    if (list->count > QN_MAX_POPULATIONS) {
        return qn_refuse(error, draft->places[k], subject,
                         "expected %d at most, but found %zu; merge some", QN_MAX_POPULATIONS,
                         list->count);
    }
    study->population_count = (uint32_t)list->count;
    qn_population *population = study->populations;
    double sum = 0;
    for (const qn_node *item = list->first; item != NULL; item = item->next, population++) {
        QN_TRY(read_population(study, item, subject, population, error));
        sum += population->fraction;
    }
    if (fabs(sum - 1) > SUM_TOLERANCE) {
        return qn_refuse(error, draft->places[k], subject,
                         "the fractions add up to %.9g; change them to add up to 1", sum);
    }
    return QN_OK;
}

static qn_status check_side(const qn_node *node, const char *part, uint32_t side, const qn_key *key,
                            qn_error *error) {
    if (node->kind == QN_LIST && node->count == side) {
        return QN_OK;
    }
    qn_phrase found = {""};
    if (node->kind == QN_LIST) {
        qn_phrase_add(&found, "%zu %s%s", node->count, part, node->count == 1 ? "" : "s");
    } else {
        found = qn_found(node);
    }
    return qn_refuse(error, node->place, key->name,
                     "expected a %u x %u matrix, but found %s; give a list of rows, one for each "
                     "target population, with a factor for each source%s",
                     side, side, found.text, side == 1 ? ", or add populations" : "");
}

qn_status qn_read_blocks(qn_draft *draft, size_t k, qn_error *error) {
    qn_study *study = draft->study;
    const qn_key *key = study->keys[k];
    QN_TRY(check_side(draft->given[k], "row", study->population_count, key, error));
    size_t target = 0;
    for (const qn_node *row = draft->given[k]->first; row != NULL; row = row->next, target++) {
        QN_TRY(qn_check_commas(row, key->name, error));
        QN_TRY(check_side(row, "column", study->population_count, key, error));
        double *factor = study->blocks[k][target];
        for (const qn_node *item = row->first; item != NULL; item = item->next) {
            QN_TRY(qn_read_number(item, key, key->name, factor++, error));
        }
    }
    return QN_OK;
}
