/* Joining shards. All are checked before any is copied. There may be more of them than a process
 * can have files open, so each is opened in its turn. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/store/internal.h"

typedef struct member {
    const char *path;
    uint32_t index;
    size_t given; /* its place on the command line */
} member;

typedef struct merger {
    const char *output;
    const qn_stop *stop;
    size_t count;
    member *members;
    qn_store *first; /* whose study the others must have */
    qn_store *merged;
    bool *solved; /* [point]: whether any shard has its theory */
    qn_flags flags;
    char backends[1024];
} merger;

static qn_status check_same_study(const merger *self, const qn_store *shard, qn_error *error) {
    const qn_store *first = self->first;
    QN_TRY(qn_store_check_apart(shard, self->output, error));
    if (!shard->contents.networks) {
        return qn_fail(error, QN_INVALID,
                       "%s holds no networks, so it is not a shard; leave it out", shard->path);
    }
    const char *key = qn_study_difference(qn_store_study(first), qn_store_study(shard), NULL);
    if (key != NULL) {
        return qn_fail(error, QN_INVALID,
                       "%s and %s are of different studies: they differ in '%s'; merge only the "
                       "shards of one",
                       first->path, shard->path, key);
    }
    if (shard->contents.shard.count != first->contents.shard.count) {
        return qn_fail(
            error, QN_INVALID,
            "%s is shard %u/%u, but %s is shard %u/%u; merge only the shards of one split",
            first->path, first->contents.shard.index, first->contents.shard.count, shard->path,
            shard->contents.shard.index, shard->contents.shard.count);
    }
    return QN_OK;
}

static qn_status check_finished(merger *self, qn_store *shard, qn_error *error) {
    const uint64_t total = shard->span.simulations;
    uint64_t finished = 0;
    for (uint64_t point = 0; point < qn_study_points(qn_store_study(shard)); point++) {
        QN_TRY(qn_store_finished(shard, point, &self->flags, error));
        finished += self->flags.set;
    }
    if (finished < total) {
        return qn_fail(error, QN_INVALID,
                       "%s, shard %u/%u, is unfinished: it has %" PRIu64 " of %" PRIu64
                       " runs; complete it with --resume",
                       shard->path, shard->contents.shard.index, shard->contents.shard.count,
                       finished, total);
    }
    return QN_OK;
}

static qn_status note_theory(merger *self, qn_store *shard, qn_error *error) {
    if (!qn_store_has(shard, "theory_done")) {
        return QN_OK;
    }
    QN_TRY(qn_store_flags(shard, "theory_done", 0, qn_study_points(qn_store_study(shard)),
                          &self->flags, error));
    for (size_t r = 0; r < self->flags.ranges; r++) {
        const qn_range at = self->flags.range[r];
        memset(self->solved + at.first, true, at.end - at.first);
    }
    return QN_OK;
}

/* Each name once. One that no longer fits is left out. */
static void note_backend(merger *self, const char *backend) {
    const size_t used = strlen(self->backends);
    const size_t length = strlen(backend);
    for (const char *at = self->backends; at != NULL; at = strstr(at, "; ")) {
        at += at[0] == ';' ? 2 : 0;
        if (strncmp(at, backend, length) == 0 && (at[length] == '\0' || at[length] == ';')) {
            return;
        }
    }
    if (used + 2 + length < sizeof self->backends) {
        (void)snprintf(self->backends + used, sizeof self->backends - used, "%s%s",
                       used > 0 ? "; " : "", backend);
    }
}

static qn_status survey(merger *self, member *entry, qn_store *shard, qn_error *error) {
    entry->index = shard->contents.shard.index;
    note_backend(self, shard->contents.backend);
    return note_theory(self, shard, error);
}

static qn_status copy_shard(merger *self, member *entry, qn_store *shard, qn_error *error) {
    const qn_study *study = qn_store_study(shard);
    if (shard->contents.shard.index != entry->index) {
        return qn_fail(error, QN_FAILED, "%s was replaced during the merge; try again",
                       shard->path);
    }
    for (uint64_t point = 0; point < qn_study_points(study); point++) {
        const qn_range own = qn_shard_networks(study, shard->contents.shard, point);
        const uint32_t network = (uint32_t)own.first;
        QN_TRY(qn_store_copy(shard, self->merged, QN_ROWS, qn_store_row(shard, point, network),
                             qn_store_row(self->merged, point, network), own.end - own.first,
                             error));
    }
    return qn_store_copy_theory(shard, self->merged, error);
}

typedef qn_status shard_fn(merger *self, member *entry, qn_store *shard, qn_error *error);

static qn_status each_shard(merger *self, shard_fn *visit, qn_error *error) {
    for (size_t m = 0; m < self->count; m++) {
        if (qn_stop_raised(self->stop)) {
            return qn_fail(error, QN_STOPPED, "stopped before the shards were merged");
        }
        qn_store *shard;
        QN_TRY(qn_store_open(self->members[m].path, false, &shard, error));
        qn_status status = check_same_study(self, shard, error);
        status = status == QN_OK ? check_finished(self, shard, error) : status;
        status = status == QN_OK ? visit(self, &self->members[m], shard, error) : status;
        qn_store_close(shard);
        QN_TRY(status);
    }
    return QN_OK;
}

static int by_index(const void *left, const void *right) {
    const member *a = left;
    const member *b = right;
    if (a->index != b->index) {
        return a->index < b->index ? -1 : 1;
    }
    return (a->given > b->given) - (a->given < b->given);
}

/* Leaves the members in the order of their indices. */
static qn_status check_each_once(merger *self, qn_error *error) {
    const uint32_t shards = self->first->contents.shard.count;
    const member *members = self->members;
    qsort(self->members, self->count, sizeof *members, by_index);
    for (size_t m = 1; m < self->count; m++) {
        if (members[m].index == members[m - 1].index) {
            return qn_fail(error, QN_INVALID,
                           "shard %u/%u is repeated, as %s and as %s; give each shard once",
                           members[m].index, shards, members[m - 1].path, members[m].path);
        }
    }
    size_t missing = 0;
    while (missing < self->count && members[missing].index == missing) {
        missing++;
    }
    if (missing < shards) {
        return qn_fail(error, QN_INVALID,
                       "shard %zu/%u is missing (%zu of the %u were given); add its file, or make "
                       "it with --shard %zu/%u",
                       missing, shards, self->count, shards, missing, shards);
    }
    return QN_OK;
}

static qn_status check_theory(const merger *self, qn_error *error) {
    const qn_store *first = self->first;
    const uint32_t shards = first->contents.shard.count;
    for (uint64_t point = 0; point < qn_study_points(qn_store_study(first)); point++) {
        if (!self->solved[point] && qn_store_has(first, "theory_done")) {
            const member *owner = &self->members[point % shards];
            return qn_fail(error, QN_INVALID,
                           "%s, shard %u/%u, is unfinished: it lacks the theory of point %" PRIu64
                           "; complete it with --resume",
                           owner->path, owner->index, shards, point);
        }
    }
    return QN_OK;
}

static qn_status merge(merger *self, const char *const *paths, qn_error *error) {
    QN_TRY(qn_store_open(paths[0], false, &self->first, error));
    const qn_study *study = qn_store_study(self->first);
    self->members = calloc(self->count, sizeof *self->members);
    self->solved = calloc(qn_study_points(study), sizeof *self->solved);
    if (self->members == NULL || self->solved == NULL) {
        return qn_fail_memory(error, "the list of shards");
    }
    for (size_t m = 0; m < self->count; m++) {
        self->members[m] = (member){.path = paths[m], .given = m};
    }
    QN_TRY(each_shard(self, survey, error));
    QN_TRY(check_each_once(self, error));
    QN_TRY(check_theory(self, error));
    const qn_contents contents = {
        .networks = true, .summaries = true, .shard = {0, 1}, .backend = self->backends};
    QN_TRY(qn_store_create(self->output, study, &contents, self->stop, &self->merged, error));
    self->merged->own_study = self->first->own_study;
    self->first->own_study = NULL;
    return each_shard(self, copy_shard, error);
}

qn_status qn_store_merge(const char *const *paths, size_t count, const char *output,
                         const qn_stop *stop, qn_store **merged, qn_error *error) {
    merger self = {.output = output, .stop = stop, .count = count};
    const qn_status status = count > 0
                                 ? merge(&self, paths, error)
                                 : qn_fail(error, QN_INVALID, "no shards were given to merge");
    qn_store_close(self.first);
    free(self.members);
    free(self.solved);
    free(self.flags.range);
    return qn_store_return_or_close(self.merged, status, merged);
}
