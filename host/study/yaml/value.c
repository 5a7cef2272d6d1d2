#include "host/study/yaml/value.h"

#include <string.h>

#include "host/base/nearest.h"
#include "host/study/yaml/number.h"
#include "host/study/yaml/python.h"

size_t qn_find_name(const char *text, const char *const *names) {
    size_t index = 0;
    while (names[index] != NULL && !qn_same_name(text, names[index])) {
        index++;
    }
    return index;
}

static bool is_one_of(const qn_node *node, const char *const *names) {
    return names[qn_find_name(node->text, names)] != NULL;
}

bool qn_node_is_none(const qn_node *node) {
    return is_one_of(node, (const char *const[]){"none", "null", "~", NULL});
}

bool qn_node_is_flag(const qn_node *node, bool *value) {
    *value = is_one_of(node, (const char *const[]){"true", "yes", "on", "1", NULL});
    return *value || is_one_of(node, (const char *const[]){"false", "no", "off", "0", NULL});
}

static qn_status refuse_value(const qn_node *node, const qn_key *key, const char *subject,
                              const char *advice, qn_error *error) {
    if (qn_node_is_empty(node)) {
        advice = key->optional ? "give a value or write none, or leave the key out for its default"
                               : "give a value, or leave the key out";
    } else if (node->kind != QN_SCALAR) {
        advice = "give one value, as this cannot be swept";
    } else if (qn_has_slash_comment(node->text)) {
        advice = QN_SLASH_ADVICE;
    }
    return qn_refuse(error, node->place, subject, "expected %s, but found %s%s%s",
                     qn_expectation(key).text, qn_found(node).text, *advice == '\0' ? "" : "; ",
                     advice);
}

/* Better advice than the parser's, which does not know the key; "" if there is none. A key whose
 * `none` lifts a limit says so in its meaning, and the limit is a floor if it can be negative. */
static qn_phrase advice_for_key(const char *text, const qn_key *key) {
    const char *unlimited =
        key->optional && key->meaning != NULL ? strstr(key->meaning, "none for no ") : NULL;
    qn_phrase advice = {""};
    if (unlimited != NULL && qn_infinity_sign(text) == (key->low < 0 ? -1 : 1)) {
        qn_phrase_add(&advice, "write %s", unlimited);
        return advice;
    }
    return qn_python_advice(text, key->sweeps);
}

qn_status qn_read_number(const qn_node *node, const qn_key *key, const char *subject, double *value,
                         qn_error *error) {
    if (key->optional && qn_node_is_none(node)) {
        *value = QN_NONE;
        return QN_OK;
    }
    const char *advice = qn_parse_number(node->text, key->kind == QN_KEY_COUNT, value);
    if (advice != NULL) {
        const qn_phrase better = advice_for_key(node->text, key);
        return refuse_value(node, key, subject, better.text[0] != '\0' ? better.text : advice,
                            error);
    }
    if (*value < key->low || *value > key->high) {
        return refuse_value(node, key, subject, *value < key->low ? "raise it" : "lower it", error);
    }
    return QN_OK;
}

qn_status qn_read_flag(const qn_node *node, const qn_key *key, double *value, qn_error *error) {
    bool flag;
    if (qn_node_is_flag(node, &flag)) {
        *value = flag;
        return QN_OK;
    }
    return refuse_value(node, key, key->name, "", error);
}

qn_status qn_read_seed(const qn_node *node, const qn_key *key, uint64_t *value, qn_error *error) {
    const char *advice = qn_parse_seed(node->text, value);
    return advice == NULL ? QN_OK : refuse_value(node, key, key->name, advice, error);
}

qn_status qn_read_choice(const qn_node *node, const char *const *names, const char *subject,
                         size_t *index, qn_error *error) {
    *index = qn_find_name(node->text, names);
    if (names[*index] != NULL) {
        return QN_OK;
    }
    const qn_phrase advice = qn_correction(node->text, names);
    return qn_refuse(error, node->place, subject, "expected %s, but found %s%s%s",
                     qn_alternatives(names).text, qn_found(node).text,
                     advice.text[0] == '\0' ? "" : "; ", advice.text);
}

static qn_status refuse_repeat(const qn_node *node, const char *subject, qn_error *error) {
    return qn_refuse(error, node->place, subject, "%s is given twice; remove one",
                     qn_found(node).text);
}

qn_status qn_read_set(const qn_node *node, const char *const *names, const char *subject,
                      unsigned *mask, qn_error *error) {
    *mask = 0;
    if (qn_node_is_none(node)) {
        return QN_OK;
    }
    const bool list = node->kind == QN_LIST;
    for (const qn_node *item = list ? node->first : node; item != NULL;
         item = list ? item->next : NULL) {
        size_t index;
        QN_TRY(qn_read_choice(item, names, subject, &index, error));
        if (*mask >> index & 1) {
            return refuse_repeat(item, subject, error);
        }
        *mask |= 1U << index;
    }
    return QN_OK;
}

qn_status qn_read_fields(const qn_node *map, const char *const *names, const char *subject,
                         const qn_node **fields, qn_error *error) {
    for (const qn_node *name = map->first; name != NULL; name = name->next->next) {
        if (name->glued) {
            return qn_refuse(error, name->place, subject,
                             "a comma cuts a number in two before %s; " QN_COMMA_ADVICE,
                             qn_found(name).text);
        }
        size_t index;
        QN_TRY(qn_read_choice(name, names, subject, &index, error));
        if (fields[index] != NULL) {
            return refuse_repeat(name, subject, error);
        }
        fields[index] = name->next;
    }
    return QN_OK;
}

qn_status qn_check_commas(const qn_node *list, const char *subject, qn_error *error) {
    const qn_node *before_glued = NULL;
    bool spaced = false;
    for (const qn_node *item = list->first; item != NULL; item = item->next) {
        spaced |= item->spaced;
        if (before_glued == NULL && item->next != NULL && item->next->glued) {
            before_glued = item;
        }
    }
    if (before_glued == NULL || !spaced) {
        return QN_OK;
    }
    return qn_refuse(
        error, before_glued->place, subject,
        "'%s,%s' could be one number or two; " QN_COMMA_ADVICE ", or put a space after every comma",
        qn_excerpt(before_glued->text).text, qn_excerpt(before_glued->next->text).text);
}
