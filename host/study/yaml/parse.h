/* From the bytes of a YAML text to a tree. */
#ifndef QN_YAML_PARSE_H
#define QN_YAML_PARSE_H

#include "host/study/yaml/tree.h"

/* `start` is line 1 of a file, or line 0 of a text whose lines need no numbers. A text with
 * nothing in it gives an empty scalar. */
qn_status qn_tree_parse(qn_tree *tree, const char *bytes, size_t size, qn_text_place start,
                        const qn_node **root, qn_error *error);

#endif
