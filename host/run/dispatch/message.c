#include "host/run/dispatch/message.h"

#include <stdlib.h>

#include "host/base/error.h"
#include "kernels/common/portable.h"

bool qn_parcel_reserve(qn_parcel *parcel, size_t bytes) {
    if (bytes <= parcel->capacity) {
        return true;
    }
    const size_t capacity = bytes + qn_min(bytes, 1 << 20);
    char *data = realloc(parcel->data, capacity);
    if (data != NULL) {
        parcel->data = data;
        parcel->capacity = capacity;
    }
    return data != NULL;
}

void qn_parcel_free(qn_parcel *parcel) {
    free(parcel->data);
    *parcel = (qn_parcel){0};
}

static size_t item_bytes(size_t payload) {
    return sizeof(qn_item) + qn_round_up(payload, 8);
}

void *qn_parcel_open(qn_parcel *parcel, qn_item_kind kind, size_t bytes) {
    if (!qn_parcel_reserve(parcel, parcel->bytes + item_bytes(bytes))) {
        return NULL;
    }
    qn_item *item = (qn_item *)(parcel->data + parcel->bytes);
    parcel->bytes += item_bytes(bytes);
    memset(parcel->data + parcel->bytes - 8, 0, 8); /* the padding */
    *item = (qn_item){kind, bytes};
    return item + 1;
}

qn_status qn_parcel_add(qn_parcel *parcel, qn_item_kind kind, const void *payload, size_t bytes,
                        qn_error *error) {
    void *room = qn_parcel_open(parcel, kind, bytes);
    if (room == NULL) {
        return qn_fail_memory(error, "results on their way to the file");
    }
    if (bytes > 0) {
        memcpy(room, payload, bytes);
    }
    return QN_OK;
}

const qn_item *qn_parcel_next(const qn_parcel *parcel, const qn_item *item) {
    const size_t at =
        item == NULL ? 0 : (size_t)((const char *)item - parcel->data) + item_bytes(item->bytes);
    return at < parcel->bytes ? (const qn_item *)(parcel->data + at) : NULL;
}

const void *qn_parcel_find(const qn_parcel *parcel, qn_item_kind kind) {
    const qn_item *item = NULL;
    while ((item = qn_parcel_next(parcel, item)) != NULL && item->kind != kind) {
    }
    return item != NULL ? item + 1 : NULL;
}
