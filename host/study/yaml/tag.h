/* YAML's tags. Each is either read or refused by name, since one that is passed over can turn
 * Python's range(2, 6) into the list [2, 6, 1]. */
#ifndef QN_TAG_H
#define QN_TAG_H

#include "host/study/yaml/tree.h"

/* `tag` is in full, as libyaml resolves it. Checks that the node is what the tag says, and gives it
 * the text and the form that the tag implies. `subject` may be NULL. */
qn_status qn_apply_tag(const char *tag, qn_node *node, const char *subject, qn_error *error);

#endif
