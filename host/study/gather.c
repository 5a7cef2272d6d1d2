/* Finds the model, then what the file and the settings give for each of its keys. */
#include <inttypes.h>
#include <string.h>

#include "host/base/nearest.h"
#include "host/models/registry.h"
#include "host/study/draft.h"
#include "host/study/yaml/parse.h"
#include "host/study/yaml/value.h"

#define MAX_MODELS 32
#define MAX_SETTINGS 256

static const qn_text_place command_line = {"--set", 0};

typedef struct setting {
    const qn_node *name, *value;
} setting;

qn_status qn_read_model(const qn_node *node, const qn_model **model, qn_error *error) {
    const char *names[MAX_MODELS + 1] = {NULL};
    for (size_t m = 0; m < MAX_MODELS && qn_models[m] != NULL; m++) {
        names[m] = qn_models[m]->name;
    }
    size_t index;
    QN_TRY(qn_read_choice(node, names, "model", &index, error));
    *model = qn_models[index];
    return QN_OK;
}

/* "a, b or c", of the models that have a key of their own by this name; "" if none has. */
static qn_phrase models_with_key(const char *name) {
    const char *owners[MAX_MODELS + 1] = {NULL};
    size_t count = 0;
    for (size_t m = 0; m < MAX_MODELS && qn_models[m] != NULL; m++) {
        for (const qn_key *key = qn_models[m]->keys; key->name != NULL; key++) {
            if (qn_same_name(name, key->name)) {
                owners[count++] = qn_models[m]->name;
                break;
            }
        }
    }
    return qn_alternatives(owners);
}

qn_status qn_refuse_key(const qn_study *study, qn_text_place place, const char *name,
                        qn_error *error) {
    const qn_key_override *key_override = qn_key_override_of(study->model, name);
    if (key_override != NULL) {
        return qn_refuse(error, place, key_override->key, "the model %s has no such key; %s",
                         study->model->name, key_override->lacking);
    }
    const qn_phrase owners = models_with_key(name);
    const bool has_owner = owners.text[0] != '\0';
    qn_phrase advice = has_owner ? (qn_phrase){""} : qn_correction(name, study->names);
    if (has_owner) {
        qn_phrase_add(&advice, "it belongs to the model %s, not to %s", owners.text,
                      study->model->name);
    } else if (advice.text[0] == '\0') {
        qn_phrase_add(&advice, "'quench models %s' lists the keys", study->model->name);
    }
    return qn_refuse(error, place, *name == '\0' ? NULL : qn_excerpt(name).text, "unknown key; %s",
                     advice.text);
}

static qn_status parse_file(qn_tree *tree, const char *bytes, size_t size, const char *origin,
                            const qn_node **root, qn_error *error) {
    QN_TRY(qn_tree_parse(tree, bytes, size, (qn_text_place){origin, 1}, root, error));
    if (qn_node_is_empty(*root)) {
        return qn_refuse(error, ((qn_text_place){origin, 0}), NULL,
                         "the study is empty; 'quench models %s' prints one to start from",
                         qn_models[0]->name);
    }
    if ((*root)->kind != QN_MAP) {
        return qn_refuse(error, (*root)->place, NULL,
                         "expected lines of 'key: value', with a space after the colon, but found "
                         "%s",
                         qn_found(*root).text);
    }
    return QN_OK;
}

static qn_status parse_setting(qn_tree *tree, const char *text, setting *parsed, qn_error *error) {
    const char *equals = strchr(text, '=');
    if (equals == NULL || equals == text) {
        return qn_refuse(error, command_line, NULL, "expected KEY=VALUE, but found '%s'",
                         qn_excerpt(text).text);
    }
    QN_TRY(qn_tree_parse(tree, text, (size_t)(equals - text), command_line, &parsed->name, error));
    const qn_status status =
        qn_tree_parse(tree, equals + 1, strlen(equals + 1), command_line, &parsed->value, error);
    if (status == QN_INVALID && error != NULL) { /* with no line to go by, name the key */
        qn_message_at(error, command_line, qn_excerpt(parsed->name->text).text, "%s",
                      error->message + strlen(command_line.origin) + strlen(": "));
    }
    return status;
}

static qn_status choose_model(const qn_node *root, const setting *settings, const qn_model **model,
                              qn_error *error) {
    const qn_node *given = NULL;
    for (const qn_node *name = root->first; name != NULL; name = name->next->next) {
        if (given == NULL && qn_same_name(name->text, "model")) {
            given = name->next;
        }
    }
    for (; settings->name != NULL; settings++) {
        if (qn_same_name(settings->name->text, "model")) {
            given = settings->value;
        }
    }
    *model = qn_models[0];
    return given == NULL ? QN_OK : qn_read_model(given, model, error);
}

/* A mapping that holds keys of the study, as a range does not. */
static bool is_section(const qn_study *study, const qn_node *value) {
    return value->kind == QN_MAP && value->first != NULL &&
           qn_find_name(value->first->text, study->names) < study->key_count;
}

/* A key that is set again keeps its place in the order of the sweep. */
static qn_status give(qn_draft *draft, const qn_node *name, const qn_node *value, qn_error *error) {
    const qn_study *study = draft->study;
    const size_t k = qn_find_name(name->text, study->names);
    if (k == study->key_count && is_section(study, value) &&
        strcmp(name->text, QN_MERGE_KEY) != 0) {
        return qn_refuse(error, name->place,
                         qn_node_is_empty(name) ? NULL : qn_excerpt(name->text).text,
                         "unknown key; a study has no sections, so move the keys under it to the "
                         "top level, or write << in its place");
    }
    if (k == study->key_count) {
        return qn_refuse_key(study, name->place, name->text, error);
    }
    if (draft->given[k] == NULL) {
        draft->order[draft->given_count++] = k;
    } else if (name->place.line > 0) {
        return qn_refuse(error, name->place, study->names[k],
                         "already given on line %zu; remove one of the two", draft->places[k].line);
    }
    draft->given[k] = value;
    draft->places[k] = name->place;
    return QN_OK;
}

static bool has_value(const qn_draft *draft, size_t k) {
    return draft->given[k] != NULL && !qn_node_is_none(draft->given[k]);
}

/* Of two keys that exclude each other, a setting displaces the one in the file. */
static qn_status choose_between_exclusive(qn_draft *draft, size_t k, qn_error *error) {
    qn_study *study = draft->study;
    const size_t usual = qn_key_index(study, study->keys[k]->instead_of);
    if (!has_value(draft, k)) {
        return QN_OK;
    }
    const bool in_file = draft->places[k].line > 0;
    if (has_value(draft, usual) && in_file == (draft->places[usual].line > 0)) {
        return qn_refuse(error, draft->places[k], study->names[k],
                         "it stands instead of %s, which is given too; remove one of the two",
                         study->names[usual]);
    }
    const size_t displaced = has_value(draft, usual) && in_file ? k : usual;
    draft->given[displaced] = NULL;
    study->values[displaced] = QN_NONE;
    return QN_OK;
}

static qn_status fill(qn_draft *draft, const qn_node *root, const setting *settings,
                      qn_error *error) {
    const qn_study *study = draft->study;
    for (size_t k = 0; k < study->key_count; k++) {
        draft->places[k] = (qn_text_place){draft->origin, 0};
    }
    for (const qn_node *name = root->first; name != NULL; name = name->next->next) {
        QN_TRY(give(draft, name, name->next, error));
    }
    for (; settings->name != NULL; settings++) {
        QN_TRY(give(draft, settings->name, settings->value, error));
    }
    for (size_t k = 0; k < study->key_count; k++) {
        if (study->keys[k]->instead_of != NULL) {
            QN_TRY(choose_between_exclusive(draft, k, error));
        }
    }
    return QN_OK;
}

qn_status qn_gather(qn_draft *draft, qn_tree *tree, const char *bytes, size_t size,
                    const char *const *settings, qn_error *error) {
    const qn_node *root;
    QN_TRY(parse_file(tree, bytes, size, draft->origin, &root, error));
    setting parsed[MAX_SETTINGS + 1] = {{NULL}};
    for (size_t s = 0; settings != NULL && settings[s] != NULL; s++) {
        if (s == MAX_SETTINGS) {
            return qn_refuse(error, command_line, NULL, "more than %d settings; give each key once",
                             MAX_SETTINGS);
        }
        QN_TRY(parse_setting(tree, settings[s], &parsed[s], error));
    }
    const qn_model *model;
    QN_TRY(choose_model(root, parsed, &model, error));
    QN_TRY(qn_study_new(model, &draft->study, error));
    return fill(draft, root, parsed, error);
}

qn_status qn_study_value(const qn_study *study, uint64_t point, const char *key, double *value,
                         qn_error *error) {
    const qn_text_place place = {"qn_study_value", 0};
    const size_t k = qn_find_name(key, study->names);
    if (k == study->key_count) {
        return qn_refuse_key(study, place, key, error);
    }
    const qn_key_kind kind = study->keys[k]->kind;
    if (kind != QN_KEY_REAL && kind != QN_KEY_COUNT && kind != QN_KEY_FLAG) {
        return qn_refuse(error, place, key, "not a numeric key; read it from the study's config");
    }
    if (point >= study->points) {
        return qn_refuse(error, place, key, "there is no point %" PRIu64 "; expected 0 to %" PRIu64,
                         point, study->points - 1);
    }
    *value = qn_study_point(study, point).values[k];
    return QN_OK;
}
