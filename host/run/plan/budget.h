/* The threads and the memory that the work of this process may use. */
#ifndef QN_BUDGET_H
#define QN_BUDGET_H

#include "host/run/plan/device_selection.h"

/* The program, its libraries and the buffers of the file. */
#define QN_OVERHEAD_BYTES 16e6

typedef struct qn_budget {
    int threads;
    double host, device; /* bytes for all workers, without the overhead; and on each device */
} qn_budget;

qn_budget qn_budget_of(const qn_options *options, const qn_device_selection *selection);

/* Words for a refusal, when some work needs these bytes and one of the two is too much. */
typedef struct qn_shortage {
    qn_error needs; /* such as "5 GB of GPU memory" */
    qn_error limit; /* such as "2 GB is at hand" */
    const char *remedy;
} qn_shortage;

qn_shortage qn_budget_shortage(qn_budget budget, const qn_options *options, double host_bytes,
                               double device_bytes);

#endif
