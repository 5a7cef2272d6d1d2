#include "host/run/dispatch/theory_queue.h"

#include <stdlib.h>

#include "host/base/error.h"
#include "host/run/common/thread_group.h"
#include "host/run/plan/theory_plan.h"
#include "host/schema/clock.h"

/* A point from when its first replicate is about to be handed out until it is solved. */
typedef struct qn_open_point {
    struct qn_open_point *next;
    uint64_t index;
    qn_replicates replicates;
    uint32_t handed, received;
    _Alignas(8) char results[];
} qn_open_point;

typedef struct sink {
    qn_store *store;
    const qn_observables *observables;
    const qn_theory *theory;
    uint64_t point;
} sink;

/* A point's values in the curve, or 0 if the study does not record what it predicts. */
static uint64_t curve_length(const sink *to, const char *name) {
    for (const qn_curve *curve = to->theory->curves; curve->name != NULL; curve++) {
        if (strcmp(curve->name, name) == 0) {
            return qn_curve_length(curve, qn_store_study(to->store), to->observables);
        }
    }
    return 0;
}

static qn_status write_curve(void *context, const char *curve, uint64_t offset, uint64_t count,
                             const double *values, qn_error *error) {
    const sink *to = context;
    const uint64_t length = curve_length(to, curve);
    return length == 0 || !qn_store_has(to->store, curve)
               ? QN_OK
               : qn_store_write(to->store, curve, to->point * length + offset, count, values,
                                error);
}

static qn_status solve(const qn_theory_queue *self, uint64_t index, void *results,
                       qn_error *error) {
    qn_result_writer *writer = self->writer;
    const qn_study *study = qn_store_study(writer->store);
    const qn_point point = qn_study_point(study, index);
    for (const qn_theory *const *theory = qn_study_theories(study); *theory != NULL; theory++) {
        sink to = {writer->store, &writer->observables, *theory, index};
        const qn_theory_job job = {&point, self->stop, write_curve, &to, results};
        if ((*theory)->why_inapplicable(&point) == NULL) {
            QN_TRY((*theory)->solve(&job, error));
        }
    }
    return qn_result_writer_theory_done(writer, index, error);
}

static qn_replicates replicates_at(const qn_store *store, uint64_t index) {
    const qn_point point = qn_study_point(qn_store_study(store), index);
    const qn_theory *theory = qn_sampled_theory(&point);
    return theory != NULL ? theory->replicates(&point) : (qn_replicates){0};
}

static size_t bytes_of(qn_replicates replicates) {
    return replicates.count * replicates.bytes;
}

qn_status qn_theory_queue_open(qn_theory_queue *self, qn_result_writer *writer, uint64_t workers,
                               double most_bytes, const qn_stop *stop, qn_error *error) {
    qn_store *store = writer->store;
    const qn_study *study = qn_store_study(store);
    const qn_shard shard = qn_store_contents(store)->shard;
    const uint64_t points = *qn_study_theories(study) != NULL ? qn_study_points(study) : 0;
    *self = (qn_theory_queue){.writer = writer,
                              .stop = stop,
                              .most_bytes = most_bytes,
                              .mutex = PTHREAD_MUTEX_INITIALIZER,
                              .plain = {false, shard.index},
                              .sampled = {true, shard.index}};
    qn_condition_open(&self->changed);
    uint64_t replicates = 0;
    for (uint64_t index = shard.index; index < points; index += shard.count) {
        uint8_t done = 0;
        QN_TRY(qn_store_read(store, "theory_done", index, 1, &done, error));
        if (done != 1) {
            const uint32_t count = replicates_at(store, index).count;
            (count > 0 ? &self->sampled : &self->plain)->left++;
            replicates += count;
        }
    }
    self->pending = self->untaken = self->plain.left + self->sampled.left;
    self->share = qn_ceil_div(replicates, qn_max(workers, 1));
    return QN_OK;
}

void qn_theory_queue_close(qn_theory_queue *self) {
    while (self->open != NULL) {
        qn_open_point *point = self->open;
        self->open = point->next;
        free(point);
    }
    if (self->writer != NULL) {
        pthread_cond_destroy(&self->changed);
    }
}

/* Moves the cursor to its next point, of which there must be one, or leaves it there. */
static qn_status seek(qn_store *store, qn_point_cursor *cursor, qn_error *error) {
    for (;; cursor->next += qn_store_contents(store)->shard.count) {
        uint8_t done = 0;
        QN_TRY(qn_store_read(store, "theory_done", cursor->next, 1, &done, error));
        if (done != 1 && (replicates_at(store, cursor->next).count > 0) == cursor->sampled) {
            return QN_OK;
        }
    }
}

static uint64_t take(const qn_store *store, qn_point_cursor *cursor) {
    const uint64_t index = cursor->next;
    cursor->next += qn_store_contents(store)->shard.count;
    cursor->left--;
    return index;
}

/* Leaves `opened` alone if there is no room for the next point's results. */
static qn_status open_point(qn_theory_queue *self, qn_open_point **opened, qn_error *error) {
    qn_store *store = self->writer->store;
    QN_TRY(seek(store, &self->sampled, error));
    const qn_replicates replicates = replicates_at(store, self->sampled.next);
    const double bytes = (double)bytes_of(replicates);
    if (self->held_bytes > 0 && self->held_bytes + bytes > self->most_bytes) {
        return QN_OK;
    }
    qn_open_point *point = malloc(sizeof *point + bytes_of(replicates));
    if (point == NULL) {
        return qn_fail_memory(error, "the results of a theory");
    }
    *point = (qn_open_point){.index = take(store, &self->sampled), .replicates = replicates};
    self->held_bytes += bytes;
    *opened = point;
    return QN_OK;
}

static qn_status hand_out(qn_theory_queue *self, uint32_t most, qn_message *reply,
                          qn_error *error) {
    qn_open_point **link = &self->open;
    while (*link != NULL && (*link)->handed == (*link)->replicates.count) {
        link = &(*link)->next;
    }
    if (*link == NULL) {
        if (self->sampled.left == 0) {
            return QN_OK;
        }
        QN_TRY(open_point(self, link, error));
    }
    qn_open_point *point = *link;
    if (point == NULL) {
        return qn_message_add(reply, QN_ITEM_WAIT, NULL, 0, error);
    }
    const qn_replicate_range range = {
        point->index, point->handed,
        (uint32_t)qn_min(qn_min(most, self->share), point->replicates.count - point->handed)};
    point->handed += range.count;
    return qn_message_add(reply, QN_ITEM_REPLICATES, &range, sizeof range, error);
}

qn_status qn_theory_queue_next(qn_theory_queue *self, uint32_t most, qn_message *reply,
                               qn_error *error) {
    pthread_mutex_lock(&self->mutex);
    const qn_status status = hand_out(self, most, reply, error);
    pthread_mutex_unlock(&self->mutex);
    return status;
}

static void accept_results(qn_theory_queue *self, const qn_replicate_range *range) {
    pthread_mutex_lock(&self->mutex);
    qn_open_point *point = self->open;
    while (point->index != range->point) {
        point = point->next;
    }
    const size_t bytes = point->replicates.bytes;
    memcpy(point->results + range->first * bytes, range + 1, range->count * bytes);
    point->received += range->count;
    self->done += (double)range->count / point->replicates.count;
    if (point->received == point->replicates.count) {
        pthread_cond_signal(&self->changed);
    }
    pthread_mutex_unlock(&self->mutex);
}

void qn_theory_queue_accept(qn_theory_queue *self, const qn_message *message) {
    for (const qn_item *item = NULL; (item = qn_message_next(message, item)) != NULL;) {
        if (item->kind == QN_ITEM_RESULTS) {
            accept_results(self, (const qn_replicate_range *)(item + 1));
        }
    }
}

/* Solves a point if one is ready, and otherwise waits a little. The mutex is released for either.
 * Points with results come first, since they hold memory. */
static qn_status solve_or_wait(qn_theory_queue *self, qn_error *error) {
    qn_open_point **link = &self->open;
    while (*link != NULL && (*link)->received < (*link)->replicates.count) {
        link = &(*link)->next;
    }
    qn_open_point *ready = *link;
    if (ready != NULL) {
        *link = ready->next;
    } else if (self->plain.left > 0) {
        QN_TRY(seek(self->writer->store, &self->plain, error));
    } else {
        const struct timespec until = qn_condition_deadline(QN_SLICE_SECONDS);
        pthread_cond_timedwait(&self->changed, &self->mutex, &until);
        return QN_OK;
    }
    const uint64_t index = ready != NULL ? ready->index : take(self->writer->store, &self->plain);
    const double bytes = ready != NULL ? (double)bytes_of(ready->replicates) : 0;
    if (--self->untaken == 0) {
        pthread_cond_broadcast(&self->changed);
    }
    pthread_mutex_unlock(&self->mutex);
    const qn_status status = solve(self, index, ready != NULL ? ready->results : NULL, error);
    pthread_mutex_lock(&self->mutex);
    self->held_bytes -= bytes;
    self->done += ready == NULL;
    free(ready);
    return status;
}

qn_status qn_theory_queue_solve(qn_theory_queue *self, qn_error *error) {
    qn_status status = QN_OK;
    pthread_mutex_lock(&self->mutex);
    while (status == QN_OK && self->untaken > 0) {
        status = qn_stop_raised(self->stop) ? QN_STOPPED : solve_or_wait(self, error);
    }
    pthread_mutex_unlock(&self->mutex);
    return status;
}

double qn_theory_queue_done(qn_theory_queue *self) {
    pthread_mutex_lock(&self->mutex);
    const double done = self->done;
    pthread_mutex_unlock(&self->mutex);
    return done;
}

void qn_say_caveats(const qn_study *study, const qn_options *options) {
    if (options->message != NULL) {
        qn_clock_report(study, options->message, options->message_context);
    }
    for (const qn_theory *const *theory = qn_study_theories(study); *theory != NULL; theory++) {
        qn_error caveat;
        if ((*theory)->caveat != NULL && (*theory)->caveat(study, &caveat)) {
            qn_options_say(options, "Note: %s", caveat.message);
        }
    }
}
