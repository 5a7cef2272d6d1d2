/* Picks the back end that a run uses, and its devices. */
#ifndef QN_DEVICE_SELECTION_H
#define QN_DEVICE_SELECTION_H

#include "host/run/common/options.h"
#include "host/run/mpi/cluster.h"

typedef struct qn_device_selection {
    const qn_backend *backend;
    int devices[QN_MAX_DEVICES];
    int device_count;
    double device_bytes; /* free on each for this process; 0 if they use the host's memory */
    char label[256];     /* such as "cpu (avx2)" */
    qn_error reason;     /* why `auto` took it; empty if it was asked for */
} qn_device_selection;

/* Its `backend` is the method's engine. Without a study, it is the default method's. */
qn_status qn_device_selection_choose(const qn_options *options, const qn_study *study,
                                     qn_device_selection *selection, qn_error *error);
/* The fastest CPU path, or the one that QUENCH_CPU pins. */
qn_status qn_device_selection_cpu(qn_device_selection *selection, qn_error *error);

#endif
