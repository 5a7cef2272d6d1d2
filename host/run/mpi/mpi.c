/* The MPI module: the only code that knows MPI. */
#include <limits.h>
#include <mpi.h>

#include "host/run/mpi/cluster.h"

#define TAG 0
#define WORD sizeof(uint64_t)

static bool send_message(int to, const void *data, size_t bytes) {
    return bytes / WORD <= INT_MAX && MPI_Send(data, (int)(bytes / WORD), MPI_UINT64_T, to, TAG,
                                               MPI_COMM_WORLD) == MPI_SUCCESS;
}

static bool probe_message(int *from, size_t *bytes) {
    MPI_Status status;
    int found = 0;
    int words = 0;
    if (MPI_Iprobe(MPI_ANY_SOURCE, TAG, MPI_COMM_WORLD, &found, &status) != MPI_SUCCESS ||
        (found && MPI_Get_count(&status, MPI_UINT64_T, &words) != MPI_SUCCESS)) {
        return false;
    }
    *from = found ? status.MPI_SOURCE : -1;
    *bytes = (size_t)words * WORD;
    return true;
}

static bool receive_message(int from, void *data, size_t bytes) {
    return MPI_Recv(data, (int)(bytes / WORD), MPI_UINT64_T, from, TAG, MPI_COMM_WORLD,
                    MPI_STATUS_IGNORE) == MPI_SUCCESS;
}

static void leave(void) {
    MPI_Finalize();
}

const char *qn_mpi_join(qn_cluster *cluster) {
    int provided = 0;
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided) != MPI_SUCCESS) {
        return "MPI could not start";
    }
    if (provided < MPI_THREAD_SERIALIZED) {
        MPI_Finalize();
        return "this MPI was built without threads; build quench with one that has them";
    }
    /* Errors are still fatal here, so these calls need no checks. */
    MPI_Comm machine;
    *cluster = (qn_cluster){
        .send = send_message, .probe = probe_message, .receive = receive_message, .leave = leave};
    MPI_Comm_rank(MPI_COMM_WORLD, &cluster->rank);
    MPI_Comm_size(MPI_COMM_WORLD, &cluster->ranks);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &cluster->local_rank);
    MPI_Comm_size(machine, &cluster->local_ranks);
    MPI_Comm_free(&machine);
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    return NULL;
}
