#include "tests/run/rank_zero.h"

#include <string.h>

static qn_exchange_fn *rank_zero;
static qn_message reply;

static bool send_message(int to, const void *data, size_t bytes) {
    const qn_message message = {(char *)data, bytes};
    return to == 0 && rank_zero(NULL, &message, &reply, &(qn_error){""}) == QN_OK;
}

static bool probe_message(int *from, size_t *bytes) {
    *from = 0;
    *bytes = reply.bytes;
    return true;
}

static bool receive_message(int from, void *data, size_t bytes) {
    if (bytes > 0) {
        memcpy(data, reply.data, bytes);
    }
    qn_message_free(&reply);
    return from == 0;
}

qn_cluster cluster_of_rank_one(qn_exchange_fn *answer) {
    rank_zero = answer;
    return (qn_cluster){1, 2, 1, 2, send_message, probe_message, receive_message};
}
