/* A double of MPI for rank 1 of 2. The test answers each message as rank 0, in the same thread. */
#ifndef QN_RANK_ZERO_H
#define QN_RANK_ZERO_H

#include "host/run/common/message.h"
#include "host/run/mpi/cluster.h"

/* Both ranks are on one machine. `answer` gets a NULL context. One may be in use at a time. */
qn_cluster cluster_of_rank_one(qn_exchange_fn *answer);

#endif
