/* The key tables in words. Write errors are left on the stream, for the caller to check. */
#ifndef QN_DESCRIBE_H
#define QN_DESCRIBE_H

#include <stdio.h>

#include "host/schema/model.h"
#include "host/study/yaml/message.h"

/* `quench models`: a line a model. */
void qn_describe_models(FILE *out);
/* `quench models NAME`: a study that runs as it is, with each key explained in a comment.
 * QN_INVALID, with nothing written, if there is no such model. */
qn_status qn_describe_model(FILE *out, const char *name, qn_error *error);

/* Parts of that, which the reference page of keys shares. */
qn_phrase qn_describe_theories(const qn_model *model);
qn_phrase qn_describe_values(const qn_key *key);
void qn_describe_default(FILE *out, const qn_study *defaults, size_t key);

#endif
