/* The file that a run writes to: new, resumed or topped up. */
#ifndef QN_OUTPUT_H
#define QN_OUTPUT_H

#include "host/run/common/options.h"

typedef struct qn_output {
    const char *path;
    const qn_study *study;
    qn_contents contents;
    qn_lock *lock;
    qn_store *store;
    bool resumed;
    uint32_t grows_from; /* the networks before a top-up; otherwise 0 */
} qn_output;

qn_contents qn_run_contents(const qn_options *options, const char *backend);

/* Takes the lock, and refuses whatever can be refused, without changing the file. Close the output
 * whatever this returns. */
qn_status qn_output_claim(qn_output *output, const qn_study *study, const qn_options *options,
                          const char *path, const char *backend, qn_error *error);
/* Makes the file, or grows it if the study has more networks. A stop leaves things as they were. */
qn_status qn_output_open(qn_output *output, const qn_stop *stop, qn_error *error);
void qn_output_close(qn_output *output);

#endif
