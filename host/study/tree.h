/* YAML as a small tree whose nodes know where they were written. */
#ifndef QN_TREE_H
#define QN_TREE_H

#include <stdbool.h>

#include "quench.h"

typedef enum qn_node_kind {
    QN_SCALAR,
    QN_LIST,
    QN_MAP /* its children are key, value, key, value; a key is a scalar */
} qn_node_kind;

#define QN_MERGE_KEY "<<"

/* What a node stands for, where that is more than its kind says. Only the parser needs it. */
typedef enum qn_node_form {
    QN_FORM_PLAIN,
    QN_FORM_MERGE_KEY,
    QN_FORM_SET,        /* a mapping that stands for the list of its keys */
    QN_FORM_ORDERED_MAP /* a list of one-key mappings that stands for one mapping */
} qn_node_form;

typedef struct qn_location {
    const char *origin;
    size_t line; /* from 1; 0 where there is none to name */
} qn_location;

typedef struct qn_node {
    qn_node_kind kind;
    qn_location place;
    const char *text; /* trimmed UTF-8 without control characters; "" for a list or a map */
    size_t count;     /* of children */
    struct qn_node *first, *next;
    bool glued;  /* only a comma parts it from the scalar before, and both are plain digits */
    bool spaced; /* it follows its neighbour on the same line, with more than a comma between */
    qn_node_form form;
} qn_node;

/* Owns the nodes of any number of texts. Starts as {0}. */
typedef struct qn_tree {
    struct qn_owned_node *newest;
    size_t nodes, merged_keys;
} qn_tree;

/* `start` is line 1 of a file, or line 0 of a text whose lines need no numbers. A text with
 * nothing in it gives an empty scalar. */
qn_status qn_tree_parse(qn_tree *tree, const char *bytes, size_t size, qn_location start,
                        const qn_node **root, qn_error *error);
/* The copy shares the children of `node`, and has no `next`. */
qn_status qn_tree_copy(qn_tree *tree, const qn_node *node, qn_node **copy, qn_error *error);
void qn_tree_free(qn_tree *tree);

bool qn_node_is_empty(const qn_node *node);

#endif
