/* A file of an earlier release lacks the keys that came later. Its checkpoints and summaries are
 * matched to it by the text of its config, so reading it must not fill those keys in. */
#ifndef QN_STORE_CONFIG_H
#define QN_STORE_CONFIG_H

#include "host/schema/study.h"

/* Takes the keys that `stored` does not set, and that so have their defaults, out of the study's
 * config. */
void qn_store_drop_later_keys(qn_study *study, const char *stored);

#endif
