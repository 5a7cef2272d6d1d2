/* docs/keys.md, from the tables of keys. */
#ifndef QN_KEYS_PAGE_H
#define QN_KEYS_PAGE_H

#include <string.h>

#include "host/models/registry.h"
#include "host/schema/study_data.h"
#include "host/study/describe.h"

static void write_cell(FILE *out, const char *text) {
    for (; *text != '\0'; text++) {
        fprintf(out, "%s%c", strchr("|*[<", *text) != NULL ? "\\" : "", *text);
    }
    fputs(" |", out);
}

static qn_status write_table(FILE *out, const qn_model *model, const qn_key *table,
                             qn_error *error) {
    qn_study *defaults;
    QN_TRY(qn_study_new(model, &defaults, error));
    fputs("\n| key | default | meaning | takes |\n|---|---|---|---|\n", out);
    for (const qn_key *key = table; key->name != NULL; key++) {
        fprintf(out, "| `%s` | ", key->name);
        qn_describe_default(out, defaults, qn_key_index(defaults, key->name));
        fputs(" | ", out);
        write_cell(out, key->meaning);
        fputc(' ', out);
        write_cell(out, qn_describe_values(key).text);
        fputc('\n', out);
    }
    qn_study_free(defaults);
    return QN_OK;
}

static qn_status write_key_overrides(FILE *out, const qn_model *model, qn_error *error) {
    qn_study *defaults;
    QN_TRY(qn_study_new(model, &defaults, error));
    for (const qn_key_override *key_override = model->key_overrides; key_override->key != NULL;
         key_override++) {
        const size_t k = qn_key_index(defaults, key_override->key);
        fprintf(out, "%s- `%s`: ", key_override == model->key_overrides ? "\n" : "",
                key_override->key);
        if (key_override->lacking != NULL) {
            fprintf(out, "not a key here; %s", key_override->lacking);
        } else {
            fputs("the default is ", out);
            qn_describe_default(out, defaults, k);
        }
        if (key_override->high != 0) {
            fprintf(out, "; it takes %s", qn_expectation(defaults->keys[k]).text);
        }
        fputs(".\n", out);
    }
    qn_study_free(defaults);
    return QN_OK;
}

static qn_status write_page(FILE *out, qn_error *error) {
    fputs(
        "# Keys\n\n"
        "<!-- Generated from the tables in host/models: build the target update_keys_page. -->\n\n"
        "Every key of a study. [studies.md](studies.md) says how to write one, and\n"
        "`quench models NAME` prints one to start from.\n\n"
        "## Every study\n",
        out);
    QN_TRY(write_table(out, qn_models[0], qn_study_keys, error));
    fputs("\n## The weights and the start\n", out);
    QN_TRY(write_table(out, qn_models[0], qn_weight_keys, error));
    for (const qn_model *const *model = qn_models; *model != NULL; model++) {
        fprintf(out, "\n## Model `%s`\n\nThe keys of %s. Theories: %s.\n", (*model)->name,
                (*model)->summary, qn_describe_theories(*model).text);
        QN_TRY(write_table(out, *model, (*model)->keys, error));
        QN_TRY(write_key_overrides(out, *model, error));
    }
    return QN_OK;
}

#endif
