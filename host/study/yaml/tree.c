#include "host/study/yaml/tree.h"

#include <stdlib.h>
#include <string.h>

#include "host/study/yaml/bounds.h"

bool qn_node_is_empty(const qn_node *node) {
    return node->kind == QN_SCALAR && node->text[0] == '\0';
}

qn_status qn_tree_add(qn_tree *tree, const qn_node *like, const char *anchor, qn_error *error) {
    if (++tree->nodes > QN_MAX_NODES) {
        return qn_refuse(error, like->place, NULL,
                         "a study may have %d keys and values at most; write long sweeps as ranges",
                         QN_MAX_NODES);
    }
    const size_t text_size = strlen(like->text) + 1;
    const size_t anchor_size = strlen(anchor) + 1;
    qn_owned_node *made = calloc(1, sizeof *made + text_size + anchor_size);
    if (made == NULL) {
        return qn_fail_memory(error, "the study");
    }
    made->older = tree->newest;
    tree->newest = made;
    made->node = *like;
    made->node.next = NULL;
    made->node.text = memcpy(made->strings, like->text, text_size);
    made->anchor = memcpy(made->strings + text_size, anchor, anchor_size);
    return QN_OK;
}

qn_status qn_tree_copy(qn_tree *tree, const qn_node *node, qn_node **copy, qn_error *error) {
    qn_node textless = *node;
    textless.text = "";
    QN_TRY(qn_tree_add(tree, &textless, "", error));
    *copy = &tree->newest->node;
    (*copy)->text = node->text; /* shared, so that merging a long text takes no memory */
    return QN_OK;
}

void qn_tree_free(qn_tree *tree) {
    while (tree->newest != NULL) {
        qn_owned_node *older = tree->newest->older;
        free(tree->newest);
        tree->newest = older;
    }
}

qn_phrase qn_found(const qn_node *node) {
    if (node->kind == QN_MAP) {
        return (qn_phrase){"a mapping"};
    }
    if (node->kind == QN_LIST) {
        return node->count == 0 ? (qn_phrase){"an empty list"} : (qn_phrase){"a list"};
    }
    if (qn_node_is_empty(node)) {
        return (qn_phrase){"nothing"};
    }
    qn_phrase phrase = {""};
    qn_phrase_add(&phrase, "'%s'", qn_excerpt(node->text).text);
    return phrase;
}
