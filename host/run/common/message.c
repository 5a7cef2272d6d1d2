#include "host/run/common/message.h"

#include <stdlib.h>

#include "host/base/error.h"
#include "kernels/common/portable.h"

bool qn_message_reserve(qn_message *message, size_t bytes) {
    if (bytes <= message->capacity) {
        return true;
    }
    const size_t capacity = bytes + qn_min(bytes, 1 << 20);
    char *data = realloc(message->data, capacity);
    if (data != NULL) {
        message->data = data;
        message->capacity = capacity;
    }
    return data != NULL;
}

void qn_message_free(qn_message *message) {
    free(message->data);
    *message = (qn_message){0};
}

static size_t item_bytes(size_t payload) {
    return sizeof(qn_item) + qn_round_up(payload, 8);
}

void *qn_message_open(qn_message *message, qn_item_kind kind, size_t bytes) {
    if (!qn_message_reserve(message, message->bytes + item_bytes(bytes))) {
        return NULL;
    }
    qn_item *item = (qn_item *)(message->data + message->bytes);
    message->bytes += item_bytes(bytes);
    memset(message->data + message->bytes - 8, 0, 8); /* the padding */
    *item = (qn_item){kind, bytes};
    return item + 1;
}

qn_status qn_message_add(qn_message *message, qn_item_kind kind, const void *payload, size_t bytes,
                         qn_error *error) {
    void *room = qn_message_open(message, kind, bytes);
    if (room == NULL) {
        return qn_fail_memory(error, "results on their way to the file");
    }
    if (bytes > 0) {
        memcpy(room, payload, bytes);
    }
    return QN_OK;
}

const qn_item *qn_message_next(const qn_message *message, const qn_item *item) {
    const size_t at =
        item == NULL ? 0 : (size_t)((const char *)item - message->data) + item_bytes(item->bytes);
    return at < message->bytes ? (const qn_item *)(message->data + at) : NULL;
}

const void *qn_message_find(const qn_message *message, qn_item_kind kind) {
    const qn_item *item = NULL;
    while ((item = qn_message_next(message, item)) != NULL && item->kind != kind) {
    }
    return item != NULL ? item + 1 : NULL;
}
