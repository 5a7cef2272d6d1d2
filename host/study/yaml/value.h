/* One node read as one value. `subject` names it in messages. */
#ifndef QN_VALUE_H
#define QN_VALUE_H

#include "host/study/yaml/tree.h"

bool qn_node_is_none(const qn_node *node);
/* Whether it is a word for true or for false, and then which. */
bool qn_node_is_flag(const qn_node *node, bool *value);

/* A number within the key's range, or NaN for none. */
qn_status qn_read_number(const qn_node *node, const qn_key *key, const char *subject, double *value,
                         qn_error *error);
qn_status qn_read_flag(const qn_node *node, const qn_key *key, double *value, qn_error *error);
qn_status qn_read_seed(const qn_node *node, const qn_key *key, uint64_t *value, qn_error *error);

/* The index among the NULL-terminated `names`; that of the NULL if it is not there. */
size_t qn_find_name(const char *text, const char *const *names);
qn_status qn_read_choice(const qn_node *node, const char *const *names, const char *subject,
                         size_t *index, qn_error *error);
/* None, one name or a list of them, as a bit mask. */
qn_status qn_read_set(const qn_node *node, const char *const *names, const char *subject,
                      unsigned *mask, qn_error *error);
/* Sets fields[i] to the value of names[i] in a mapping. They start as NULL. */
qn_status qn_read_fields(const qn_node *map, const char *const *names, const char *subject,
                         const qn_node **fields, qn_error *error);

/* Refuses a list like [1,5, 2,5], whose commas seem to be of two kinds. */
qn_status qn_check_commas(const qn_node *list, const char *subject, qn_error *error);

#endif
