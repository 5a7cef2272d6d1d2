/* YAML as a small tree whose nodes know where they were written. */
#ifndef QN_TREE_H
#define QN_TREE_H

#include "host/study/yaml/message.h"

typedef enum qn_node_kind {
    QN_SCALAR,
    QN_LIST,
    QN_MAP /* its children are key, value, key, value; a key is a scalar */
} qn_node_kind;

/* What a node stands for, where that is more than its kind says. Only the parser needs it. */
typedef enum qn_node_form {
    QN_FORM_PLAIN,
    QN_FORM_MERGE_KEY,
    QN_FORM_SET,        /* a mapping that stands for the list of its keys */
    QN_FORM_ORDERED_MAP /* a list of one-key mappings that stands for one mapping */
} qn_node_form;

typedef struct qn_node {
    qn_node_kind kind;
    qn_text_place place;
    const char *text; /* trimmed UTF-8 without control characters; "" for a list or a map */
    size_t count;     /* of children */
    struct qn_node *first, *next;
    bool glued;  /* only a comma parts it from the scalar before, and both are plain digits */
    bool spaced; /* it follows its neighbour on the same line, with more than a comma between */
    qn_node_form form;
} qn_node;

typedef struct qn_owned_node {
    qn_node node;
    struct qn_owned_node *older;
    const char *anchor;
    bool open;      /* its children are still being read */
    char strings[]; /* the text, then the anchor */
} qn_owned_node;

/* Owns the nodes of any number of texts. Starts as {0}. */
typedef struct qn_tree {
    qn_owned_node *newest;
    size_t nodes, merged_keys;
} qn_tree;

/* Makes the tree's newest node, with copies of the text and of `anchor`. */
qn_status qn_tree_add(qn_tree *tree, const qn_node *like, const char *anchor, qn_error *error);
/* The copy shares the children of `node`, and has no `next`. */
qn_status qn_tree_copy(qn_tree *tree, const qn_node *node, qn_node **copy, qn_error *error);
void qn_tree_free(qn_tree *tree);

bool qn_node_is_empty(const qn_node *node);
/* "'0,5'", "a list", "nothing". */
qn_phrase qn_found(const qn_node *node);

#endif
