#include "host/study/describe.h"

#include <string.h>

#include "host/models/registry.h"
#include "host/study/draft.h"
#include "host/study/read.h"
#include "host/study/yaml/message.h"
#include "host/study/yaml/number.h"
#include "host/theory/theory.h"

#define COMMENT_WIDTH 98

void qn_describe_models(FILE *out) {
    for (const qn_model *const *model = qn_models; *model != NULL; model++) {
        fprintf(out, "%-12s%s\n", (*model)->name, (*model)->summary);
    }
    fputs("\n'quench models NAME' prints a study to start from, with every key explained.\n", out);
}

qn_phrase qn_describe_theories(const qn_model *model) {
    qn_phrase phrase = {""};
    for (size_t t = 0; model->theories[t] != NULL; t++) {
        qn_phrase_add(&phrase, "%s%s", t == 0 ? "" : ", ", model->theories[t]->name);
    }
    return model->theories[0] == NULL ? (qn_phrase){"none"} : phrase;
}

qn_phrase qn_describe_values(const qn_key *key) {
    qn_phrase phrase = {""};
    if (key->kind == QN_KEY_MODEL) {
        qn_phrase_add(&phrase, "a name from 'quench models'");
    } else if (key->kind == QN_KEY_THEORY) {
        qn_phrase_add(&phrase, "auto, none, or a list of the model's theories");
    } else if (key->kind == QN_KEY_POPULATIONS) {
        qn_phrase_add(&phrase, "up to %d, whose fractions add up to 1", QN_MAX_POPULATIONS);
    } else {
        qn_phrase_add(&phrase, "%s%s", key->kind == QN_KEY_BLOCKS ? "a matrix, each entry " : "",
                      qn_expectation(key).text);
    }
    if (key->instead_of != NULL) {
        qn_phrase_add(&phrase, "; instead of %s", key->instead_of);
    }
    qn_phrase_add(&phrase, "%s%s", key->sweeps ? "; can be swept" : "",
                  key->per_population ? "; can differ by population" : "");
    return phrase;
}

/* The defaults that adapt to the other keys, and so are not one value. */
static qn_phrase adaptive_default(const qn_key *key) {
    qn_phrase phrase = {""};
    if (key->kind == QN_KEY_THEORY) {
        qn_phrase_add(&phrase, "auto");
    } else if (key->kind == QN_KEY_POPULATIONS) {
        qn_phrase_add(&phrase, "one");
    } else if (key->kind == QN_KEY_BLOCKS) {
        qn_phrase_add(&phrase, "all %s", qn_format_number(key->default_value).text);
    }
    return phrase;
}

void qn_describe_default(FILE *out, const qn_study *defaults, size_t k) {
    const qn_phrase adaptive = adaptive_default(defaults->keys[k]);
    if (defaults->keys[k]->kind == QN_KEY_MODEL) {
        fputs(qn_models[0]->name, out);
    } else if (adaptive.text[0] != '\0') {
        fputs(adaptive.text, out);
    } else {
        qn_write_value(out, defaults, k);
    }
}

static void write_comment(FILE *out, const char *text) {
    while (*text != '\0') {
        size_t length = strnlen(text, COMMENT_WIDTH);
        while (length > 1 && text[length] != '\0' && text[length] != ' ') {
            length--;
        }
        fprintf(out, "# %.*s\n", (int)length, text);
        text += length + (text[length] == ' ');
    }
}

/* A key whose default adapts stays unset, so that it goes on adapting as the study is edited. */
static void write_entry(FILE *out, const qn_study *example, const qn_study *defaults, size_t k) {
    const qn_key *key = example->keys[k];
    fputc('\n', out);
    write_comment(out, key->meaning);
    fputs("# (default ", out);
    qn_describe_default(out, defaults, k);
    fprintf(out, "; %s)\n", qn_describe_values(key).text);
    if (key->kind == QN_KEY_THEORY) {
        fprintf(out, "%s: auto\n", key->name);
    } else if (key->kind == QN_KEY_POPULATIONS && example->population_count == 1) {
        fprintf(out, "# %s: [{name: E, fraction: 0.8}, {name: I, fraction: 0.2}]\n", key->name);
    } else if (key->kind == QN_KEY_BLOCKS && example->population_count == 1) {
        fprintf(out, "# %s: [[1, 1], [1, 1]]\n", key->name);
    } else {
        fprintf(out, "%s: ", key->name);
        qn_write_value(out, example, k);
        fputc('\n', out);
    }
}

static qn_status write_model(FILE *out, const qn_model *model, qn_error *error) {
    qn_phrase choice = {""};
    qn_phrase_add(&choice, "model=%s", model->name);
    qn_study *example = NULL;
    qn_study *defaults = NULL;
    QN_TRY(qn_study_restore(model->example, model->name, (const char *const[]){choice.text, NULL},
                            &example, error));
    const qn_status status = qn_study_new(model, &defaults, error);
    if (status == QN_OK) {
        fprintf(out,
                "# %s: %s\n# Theories: %s\n#\n"
                "# Save this as a file and give it to 'quench run'. Any key can be left out.\n"
                "# To sweep a key, give a list, [1, 2, 5], or a range, {from: 0, to: 1, step: "
                "0.25}.\n",
                model->name, model->summary, qn_describe_theories(model).text);
        for (size_t row = 0; row < example->key_count; row++) {
            write_entry(out, example, defaults, qn_key_in_row(example, row));
        }
    }
    qn_study_free(defaults);
    qn_study_free(example);
    return status;
}

qn_status qn_describe_model(FILE *out, const char *name, qn_error *error) {
    const qn_node node = {QN_SCALAR, {"quench models", 0}, name};
    const qn_model *model;
    QN_TRY(qn_read_model(&node, &model, error));
    qn_locale locale;
    QN_TRY(qn_locale_enter(&locale, error));
    const qn_status status = write_model(out, model, error);
    qn_locale_leave(&locale);
    return status;
}
