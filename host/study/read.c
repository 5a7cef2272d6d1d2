#include "host/study/read.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "host/study/draft.h"
#include "host/study/yaml/number.h"
#include "host/study/yaml/value.h"

static qn_status read_value(qn_draft *draft, size_t k, qn_error *error) {
    qn_study *study = draft->study;
    const qn_key *key = study->keys[k];
    const qn_node *node = draft->given[k];
    switch (key->kind) {
    case QN_KEY_REAL:
    case QN_KEY_COUNT:
        return key->sweeps && node->kind != QN_SCALAR
                   ? qn_read_sweep(draft, k, error)
                   : qn_read_number(node, key, key->name, &study->values[k], error);
    case QN_KEY_FLAG:
        return qn_read_flag(node, key, &study->values[k], error);
    case QN_KEY_CHOICE: {
        size_t index = 0;
        QN_TRY(qn_read_choice(node, key->choices, key->name, &index, error));
        study->values[k] = (double)index;
        return QN_OK;
    }
    case QN_KEY_SET: {
        unsigned mask = 0;
        QN_TRY(qn_read_set(node, key->choices, key->name, &mask, error));
        study->values[k] = mask;
        return QN_OK;
    }
    case QN_KEY_SEED:
        return qn_read_seed(node, key, &study->seed, error);
    case QN_KEY_POPULATIONS:
        return qn_read_populations(draft, k, error);
    case QN_KEY_MODEL:  /* chosen before the keys were known */
    case QN_KEY_BLOCKS: /* these wait for the populations */
    case QN_KEY_THEORY: /* and this for the points */
        break;
    }
    return QN_OK;
}

static qn_status complete(qn_draft *draft, qn_error *error) {
    qn_study *study = draft->study;
    for (size_t i = 0; i < draft->given_count; i++) {
        if (draft->given[draft->order[i]] != NULL) {
            QN_TRY(read_value(draft, draft->order[i], error));
        }
    }
    for (size_t k = 0; k < study->key_count; k++) {
        if (study->keys[k]->kind == QN_KEY_BLOCKS && draft->given[k] != NULL) {
            QN_TRY(qn_read_blocks(draft, k, error));
        }
    }
    QN_TRY(qn_check_points(draft, error));
    QN_TRY(qn_choose_theories(draft, qn_key_index(study, "theory"), error));
    return qn_write_config(study, error);
}

qn_status qn_study_decode(const char *bytes, size_t size, const char *origin,
                          const char *const *settings, qn_study **study, qn_error *error) {
    *study = NULL;
    qn_locale locale;
    QN_TRY(qn_locale_enter(&locale, error));
    qn_tree tree = {0};
    qn_draft draft = {.origin = origin};
    qn_status status = qn_gather(&draft, &tree, bytes, size, settings, error);
    if (status == QN_OK) {
        status = complete(&draft, error);
    }
    if (status == QN_OK) {
        *study = draft.study;
    } else {
        qn_study_free(draft.study);
    }
    qn_tree_free(&tree);
    qn_locale_leave(&locale);
    return status;
}

qn_status qn_study_restore(const char *yaml, const char *origin, const char *const *settings,
                           qn_study **study, qn_error *error) {
    return qn_study_decode(yaml, strlen(yaml), origin, settings, study, error);
}

qn_status qn_study_parse(const char *yaml, const char *const *settings, qn_study **study,
                         qn_error *error) {
    return qn_study_restore(yaml, "study", settings, study, error);
}

static qn_status refuse_file(const char *path, qn_error *error) {
    if (errno == ENOENT) {
        return qn_fail(error, QN_INVALID, "%s: no such file; check the path of the study", path);
    }
    if (errno == EISDIR) {
        return qn_fail(error, QN_INVALID, "%s: this is a directory; name a YAML file in it", path);
    }
    const qn_status status = errno == EACCES || errno == ENOTDIR ? QN_INVALID : QN_FAILED;
    qn_error_set_errno(error, "%s: cannot read the study", path);
    return status;
}

qn_status qn_study_read(const char *path, const char *const *settings, qn_study **study,
                        qn_error *error) {
    *study = NULL;
    FILE *file = fopen(path, "rbe");
    if (file == NULL) {
        return refuse_file(path, error);
    }
    const size_t room = QN_MAX_CONFIG_BYTES + 1; /* one more shows that there is too much */
    char *bytes = malloc(room);
    qn_status status;
    if (bytes == NULL) {
        status = qn_fail_memory(error, "the study");
    } else {
        const size_t size = fread(bytes, 1, room, file);
        status = ferror(file) ? refuse_file(path, error)
                              : qn_study_decode(bytes, size, path, settings, study, error);
    }
    free(bytes);
    fclose(file);
    return status;
}

/* Whether a line of `config` sets the key that `line` does. */
static bool sets_key(const char *config, const char *line) {
    const size_t length = strcspn(line, ":") + 1;
    while (*config != '\0' && strncmp(config, line, length) != 0) {
        config += strcspn(config, "\n");
        config += *config == '\n';
    }
    return *config != '\0';
}

void qn_study_drop_later_keys(qn_study *study, const char *stored) {
    char *end = study->config;
    for (const char *line = study->config; *line != '\0';) {
        const size_t length = strcspn(line, "\n") + 1;
        /* Checkpoints look for `networks`, which only an edited file lacks. */
        if (sets_key(stored, line) || sets_key("networks:", line)) {
            memmove(end, line, length);
            end += length;
        }
        line += length;
    }
    *end = '\0';
}
