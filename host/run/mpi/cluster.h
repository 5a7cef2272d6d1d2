/* The other ranks of an MPI job. MPI lives in a module that is loaded only under a launcher, so a
 * plain run neither needs it nor pays for it. */
#ifndef QN_CLUSTER_H
#define QN_CLUSTER_H

#include <stdbool.h>

#include "quench.h"

/* One thread at a time may call it. Messages are whole numbers of 8 bytes. */
typedef struct qn_cluster {
    int rank, ranks;
    int local_rank, local_ranks; /* on this machine */
    bool (*send)(int to, const void *data, size_t bytes);
    /* Does not wait: `from` is -1 if no message has come. */
    bool (*probe)(int *from, size_t *bytes);
    bool (*receive)(int from, void *data, size_t bytes);
    /* Waits for all ranks, so it must not be called once one is `lost`. */
    void (*leave)(void);
    bool lost;
} qn_cluster;

/* NULL, or what to tell the user before joining, since an MPI that cannot start ends the process.
 */
const char *qn_cluster_advice(void);
/* Sets `cluster->ranks` to 1, and nothing else, unless a launcher has started several ranks. */
qn_status qn_cluster_join(qn_cluster *cluster, qn_error *error);

/* The module's one symbol. It returns NULL, or what went wrong. */
typedef const char *qn_mpi_join_fn(qn_cluster *cluster);
QN_API qn_mpi_join_fn qn_mpi_join;

#endif
