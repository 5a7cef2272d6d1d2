/* The stages that fill a study in. Only this layer includes it. */
#ifndef QN_DRAFT_H
#define QN_DRAFT_H

#include <stdio.h>

#include "host/schema/study.h"
#include "host/schema/study_data.h"
#include "host/study/range.h"
#include "host/study/yaml/bounds.h"
#include "host/study/yaml/tree.h"

/* A study while it is read: what the user gave for each key, or NULL. */
typedef struct qn_draft {
    qn_study *study;
    const char *origin;
    const qn_node *given[QN_MAX_KEYS];
    qn_text_place places[QN_MAX_KEYS]; /* for a key left out, the origin alone */
    size_t order[QN_MAX_KEYS];         /* the given keys as they were written */
    size_t given_count;
} qn_draft;

/* The stages, in order. The caller frees `draft->study` and the tree, whatever the outcome. */
qn_status qn_gather(qn_draft *draft, qn_tree *tree, const char *bytes, size_t size,
                    const char *const *settings, qn_error *error);
qn_status qn_read_sweep(qn_draft *draft, size_t key, qn_error *error);
qn_status qn_read_populations(qn_draft *draft, size_t key, qn_error *error);
qn_status qn_read_blocks(qn_draft *draft, size_t key, qn_error *error);
qn_status qn_check_points(const qn_draft *draft, qn_error *error);
qn_status qn_choose_theories(qn_draft *draft, size_t key, qn_error *error);
qn_status qn_write_config(qn_study *study, qn_error *error);

void qn_write_value(FILE *out, const qn_study *study, size_t key);
/* The order in which to write keys: the table's, but with the swept keys trading places to keep the
 * order of the sweep. */
size_t qn_key_in_row(const qn_study *study, size_t row);
/* The model that a scalar names. */
qn_status qn_read_model(const qn_node *node, const qn_model **model, qn_error *error);
qn_status qn_refuse_key(const qn_study *study, qn_text_place place, const char *name,
                        qn_error *error);

#endif
