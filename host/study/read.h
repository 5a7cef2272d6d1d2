/* The ways to read a study, besides those of quench.h. */
#ifndef QN_STUDY_READ_H
#define QN_STUDY_READ_H

#include "host/schema/study.h"

/* Like qn_study_parse, for a study that was stored in a file: messages begin with `origin`. */
qn_status qn_study_restore(const char *yaml, const char *origin, const char *const *settings,
                           qn_study **study, qn_error *error);
/* The same for the bytes of a file, which may be UTF-16 and so hold zeros. */
qn_status qn_study_decode(const char *bytes, size_t size, const char *origin,
                          const char *const *settings, qn_study **study, qn_error *error);

/* Takes the keys that `stored` does not set, and that so have their defaults, out of the study's
 * config. A file of an earlier release lacks the keys that came later, and its checkpoints and
 * summaries are matched to it by the text of its config, so reading it must not fill them in. */
void qn_study_drop_later_keys(qn_study *study, const char *stored);

#endif
