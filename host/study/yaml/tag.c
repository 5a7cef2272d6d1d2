#include "host/study/yaml/tag.h"

#include <string.h>

#include "host/study/yaml/number.h"
#include "host/study/yaml/value.h"

#define STANDARD "tag:yaml.org,2002:"
#define LONGEST_SHOWN 100

static bool read_null(qn_node *node) {
    if (qn_node_is_empty(node) || qn_node_is_none(node)) {
        node->text = "null";
        return true;
    }
    return false;
}

static bool read_bool(qn_node *node) {
    bool value;
    if (qn_node_is_flag(node, &value)) {
        node->text = value ? "true" : "false";
        return true;
    }
    return false;
}

static bool read_int(qn_node *node) {
    double value;
    return qn_parse_number(node->text, true, &value) == NULL;
}

/* An infinity is a float, and is left for its key to refuse. */
static bool read_float(qn_node *node) {
    double value;
    return qn_parse_number(node->text, false, &value) == NULL || qn_infinity_sign(node->text) != 0;
}

static bool read_merge(qn_node *node) {
    return strcmp(node->text, QN_MERGE_KEY) == 0;
}

typedef struct known_tag {
    const char *name;
    const char *expected;
    qn_node_kind kind;
    qn_node_form form;
    bool (*read)(qn_node *node); /* false if the text does not fit; NULL if any does */
} known_tag;

static const known_tag known_tags[] = {
    {STANDARD "str", "text", QN_SCALAR},
    {STANDARD "null", "null", QN_SCALAR, .read = read_null},
    {STANDARD "bool", "true or false", QN_SCALAR, .read = read_bool},
    {STANDARD "int", "a whole number in plain decimal digits", QN_SCALAR, .read = read_int},
    {STANDARD "float", "a plain decimal number", QN_SCALAR, .read = read_float},
    {STANDARD "merge", QN_MERGE_KEY, QN_SCALAR, QN_FORM_MERGE_KEY, read_merge},
    {STANDARD "seq", "a list", QN_LIST},
    {STANDARD "python/tuple", "a list", QN_LIST},
    {STANDARD "omap", "a list of '- key: value'", QN_LIST, QN_FORM_ORDERED_MAP},
    {STANDARD "map", "a mapping", QN_MAP},
    {STANDARD "set", "names in braces", QN_MAP, QN_FORM_SET},
    {NULL}};

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

/* As it is usually written. Its %-escapes can have put any byte in it. */
static qn_phrase spelling(const char *tag) {
    qn_phrase phrase = {""};
    if (starts_with(tag, STANDARD)) {
        qn_phrase_add(&phrase, "!!%.*s", LONGEST_SHOWN, tag + strlen(STANDARD));
    } else {
        qn_phrase_add(&phrase, *tag == '!' ? "%.*s" : "!<%.*s>", LONGEST_SHOWN, tag);
    }
    for (char *c = phrase.text; *c != '\0'; c++) {
        if (*c < ' ' || *c > '~') {
            *c = '?';
        }
    }
    return phrase;
}

static const char *advice_for(const char *tag) {
    if (!starts_with(tag, STANDARD "python/")) {
        return "remove it, and write a plain number, name, list or mapping";
    }
    if (strstr(tag, ":numpy.") != NULL) {
        return "it marks a NumPy array or number, so " QN_NUMPY_ADVICE;
    }
    if (strstr(tag, ":builtins.range") != NULL) {
        return "in Python, write out list(range(...)) instead";
    }
    return "in Python, convert the object to a plain dict, list, float or str, and write it with "
           "yaml.safe_dump(study, sort_keys=False)";
}

qn_status qn_apply_tag(const char *tag, qn_node *node, const char *subject, qn_error *error) {
    if (strcmp(tag, "!") == 0) { /* text, a list or a mapping, whichever it looks like */
        return QN_OK;
    }
    const known_tag *known = known_tags;
    while (known->name != NULL && strcmp(known->name, tag) != 0) {
        known++;
    }
    if (known->name == NULL) {
        return qn_refuse(error, node->place, subject, "a study cannot hold the YAML tag %s; %s",
                         spelling(tag).text, advice_for(tag));
    }
    if (node->kind != known->kind || (known->read != NULL && !known->read(node))) {
        return qn_refuse(error, node->place, subject,
                         "expected %s after the tag %s, but found %s; change the value, or remove "
                         "the tag",
                         known->expected, spelling(tag).text,
                         node->kind == QN_LIST ? "a list" : qn_found(node).text);
    }
    node->form = known->form;
    return QN_OK;
}
