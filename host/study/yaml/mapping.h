/* Merge keys, !!omap and !!set, rewritten as the plain mappings and lists that they stand for. */
#ifndef QN_MAPPING_H
#define QN_MAPPING_H

#include "host/study/yaml/tree.h"

/* For a list or a mapping that has just ended, so that no alias shares its children yet. `subject`
 * may be NULL. */
qn_status qn_resolve_mapping(qn_tree *tree, qn_node *node, const char *subject, qn_error *error);

#endif
