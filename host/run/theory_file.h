/* `quench theory`: a file with the predictions alone. */
#ifndef QN_THEORY_FILE_H
#define QN_THEORY_FILE_H

#include "host/run/common/options.h"

/* Of the options it uses the back end, the devices, `threads`, `memory`, `force`, the callbacks and
 * the stop. */
qn_status qn_theory_file_write(const qn_study *study, const qn_options *options, const char *path,
                               qn_error *error);

#endif
