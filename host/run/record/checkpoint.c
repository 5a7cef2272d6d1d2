#include "host/run/record/checkpoint.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/base/error.h"
#include "host/engine/point_batch.h"
#include "host/run/record/recorder.h"
#include "host/schema/law.h"
#include "host/store/io.h"

#define MAGIC "QNCKPT1\n"
#define SUFFIX ".ckpt"
#define UNFINISHED ".partial"

/* A file is one or more records, each of which is this and then a job. */
typedef struct preamble {
    char magic[8];
    uint64_t study, checksum;
} preamble;

typedef struct qn_checkpoint_entry {
    uint64_t job, file;
} qn_checkpoint_entry;

typedef struct file_name {
    char text[PATH_MAX + NAME_MAX + 32];
} file_name;

static file_name inside(const char *path, const char *entry) {
    file_name name;
    snprintf(name.text, sizeof name.text, "%s.checkpoints/%s", path, entry);
    return name;
}

static file_name named(const char *path, uint64_t file, const char *suffix) {
    char entry[32];
    snprintf(entry, sizeof entry, "%016" PRIx64 "%s", file, suffix);
    return inside(path, entry);
}

/* Whether an entry of the folder is ours, so that nothing else is ever removed. */
static bool has_suffix(const char *entry, const char *suffix) {
    return strspn(entry, "0123456789abcdef") == 16 && strcmp(entry + 16, suffix) == 0;
}

static uint64_t checksum(const qn_job *job) {
    uint64_t digest = 0;
    for (size_t at = 0; at < qn_job_bytes(job); at += sizeof digest) {
        uint64_t word;
        memcpy(&word, (const char *)job + at, sizeof word);
        digest = qn_digest(digest, word);
    }
    return digest;
}

/* Of the whole config but `networks`, which a top-up changes. */
static uint64_t digest_study(const qn_store *store) {
    const char *config = qn_study_config(qn_store_study(store));
    const char *networks = strstr(config, "\nnetworks:");
    const char *rest = strchr(networks + 1, '\n');
    return qn_digest_text(qn_digest_text(0, config, (size_t)(networks - config)), rest,
                          strlen(rest));
}

static size_t record_bytes(const qn_job *job) {
    return sizeof(preamble) + qn_job_bytes(job);
}

static bool write_records(int file, uint64_t study, const qn_job *const *jobs, size_t count) {
    uint64_t at = 0;
    for (size_t k = 0; k < count; at += record_bytes(jobs[k++])) {
        preamble head = {.study = study, .checksum = checksum(jobs[k])};
        memcpy(head.magic, MAGIC, sizeof head.magic);
        if (!qn_write_at(file, at, sizeof head, &head) ||
            !qn_write_at(file, at + sizeof head, qn_job_bytes(jobs[k]), jobs[k])) {
            return false;
        }
    }
    return true;
}

static qn_status write_file(const qn_store *store, uint64_t number, const qn_job *const *jobs,
                            size_t count, qn_error *error) {
    const char *path = qn_store_path(store);
    const file_name folder = inside(path, "");
    const file_name partial = named(path, number, UNFINISHED);
    const file_name whole = named(path, number, SUFFIX);
    if (mkdir(folder.text, 0777) != 0 && errno != EEXIST) {
        return qn_fail_errno(error, "cannot make %s", folder.text);
    }
    const int file = open(partial.text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    bool written = file >= 0 && write_records(file, digest_study(store), jobs, count) &&
                   TEMP_FAILURE_RETRY(fsync(file)) == 0;
    int cause = errno;
    if (file >= 0 && close(file) != 0 && written) {
        written = false;
        cause = errno;
    }
    if (written && rename(partial.text, whole.text) == 0) {
        return QN_OK;
    }
    errno = written ? errno : cause;
    qn_error_set_errno(error, "cannot write the checkpoint %s", whole.text);
    unlink(partial.text);
    return QN_FAILED;
}

static qn_status reserve_entries(qn_checkpoint_index *index, size_t more, qn_error *error) {
    qn_checkpoint_entry *entry = realloc(index->entry, (index->count + more + 1) * sizeof *entry);
    if (entry == NULL) {
        return qn_fail_memory(error, "the list of checkpoints");
    }
    index->entry = entry;
    return QN_OK;
}

static void remove_if_unneeded(const qn_checkpoint_index *index, uint64_t file) {
    for (size_t k = 0; k < index->count; k++) {
        if (index->entry[k].file == file) {
            return;
        }
    }
    unlink(named(qn_store_path(index->store), file, SUFFIX).text);
}

/* Drops a job's entries, but for those in the file `kept`. */
static void drop_entries(qn_checkpoint_index *index, uint64_t job, uint64_t kept) {
    for (size_t k = index->count; k-- > 0;) {
        const qn_checkpoint_entry entry = index->entry[k];
        if (entry.job == job && entry.file != kept) {
            index->entry[k] = index->entry[--index->count];
            remove_if_unneeded(index, entry.file);
        }
    }
}

qn_status qn_checkpoint_index_fill(qn_checkpoint_index *index, const qn_checkpoints *found,
                                   qn_error *error) {
    QN_TRY(reserve_entries(index, found->count, error));
    for (size_t k = 0; k < found->count; k++) {
        const qn_checkpoint *saved = &found->item[k];
        index->next_file = qn_max(index->next_file, saved->file + 1);
        if (saved->used) {
            index->entry[index->count++] =
                (qn_checkpoint_entry){qn_job_name(saved->job), saved->file};
        }
    }
    for (size_t k = 0; k < found->count; k++) {
        remove_if_unneeded(index, found->item[k].file);
    }
    return QN_OK;
}

void qn_checkpoint_index_free(qn_checkpoint_index *index) {
    free(index->entry);
}

qn_status qn_checkpoint_write(qn_checkpoint_index *index, const qn_job *const *jobs, size_t count,
                              qn_error *error) {
    const uint64_t file = index->next_file++;
    QN_TRY(reserve_entries(index, count, error));
    QN_TRY(write_file(index->store, file, jobs, count, error));
    for (size_t k = 0; k < count; k++) {
        const uint64_t job = qn_job_name(jobs[k]);
        drop_entries(index, job, file);
        index->entry[index->count++] = (qn_checkpoint_entry){job, file};
    }
    return QN_OK;
}

void qn_checkpoint_remove(qn_checkpoint_index *index, uint64_t name) {
    drop_entries(index, name, index->next_file); /* which does not exist yet */
}

void qn_checkpoints_clear(const char *path) {
    DIR *folder = opendir(inside(path, "").text);
    if (folder == NULL) {
        return;
    }
    for (const struct dirent *entry; (entry = readdir(folder)) != NULL;) {
        if (has_suffix(entry->d_name, SUFFIX) || has_suffix(entry->d_name, UNFINISHED)) {
            unlink(inside(path, entry->d_name).text);
        }
    }
    closedir(folder);
    rmdir(inside(path, "").text);
}

/* The job of the record that begins these bytes, or NULL if that is damaged. */
static const qn_job *whole_job(const char *start, size_t bytes) {
    if (bytes < sizeof(preamble) + sizeof(qn_job)) {
        return NULL;
    }
    const preamble *head = (const preamble *)start;
    const qn_job *job = (const qn_job *)(head + 1);
    const bool whole =
        memcmp(head->magic, MAGIC, sizeof head->magic) == 0 && job->step > 0 &&
        job->points <= QN_MAX_BATCH_POINTS && job->snapshot_bytes % 8 == 0 &&
        (double)qn_job_simulations(job) * (double)job->snapshot_bytes < (double)bytes &&
        record_bytes(job) <= bytes && checksum(job) == head->checksum;
    return whole ? job : NULL;
}

/* `start` is NULL if the file is empty. */
static qn_status map(const char *name, char **start, size_t *bytes, qn_error *error) {
    struct stat facts;
    const int file = open(name, O_RDONLY | O_CLOEXEC);
    *start = MAP_FAILED;
    if (file >= 0 && fstat(file, &facts) == 0) {
        *bytes = (size_t)facts.st_size;
        *start = *bytes > 0 ? mmap(NULL, *bytes, PROT_READ, MAP_PRIVATE, file, 0) : NULL;
    }
    const qn_status status =
        *start == MAP_FAILED ? qn_fail_errno(error, "cannot read the checkpoint %s", name) : QN_OK;
    if (file >= 0) {
        close(file);
    }
    return status;
}

static qn_status digest_row(qn_store *store, uint64_t row, uint32_t samples, uint64_t *digest,
                            qn_error *error) {
    const uint64_t start = row * qn_study_samples(qn_store_study(store));
    uint32_t values[4096];
    for (uint32_t first = 0; first < samples; first += 4096) {
        const uint64_t count = qn_min(samples - first, 4096);
        QN_TRY(qn_store_read(store, "activity", start + first, count, values, error));
        for (uint64_t k = 0; k < count; k++) {
            *digest = qn_digest(*digest, values[k]);
        }
    }
    return QN_OK;
}

/* A checkpoint beside another file, or an older copy of its own, must not be continued: the row
 * would be marked done with its first part missing. */
static qn_status continues_rows(qn_store *store, const qn_job *job, bool *does, qn_error *error) {
    const qn_study *study = qn_store_study(store);
    const uint32_t samples =
        qn_study_keeps_series(study) ? qn_whole_samples(job->step, qn_study_bin(study)) : 0;
    *does = ((const preamble *)job - 1)->study == digest_study(store) &&
            job->step <= qn_study_steps(study);
    for (size_t k = 0; *does && k < job->points; k++) {
        if (job->point[k] >= qn_study_points(study)) {
            *does = false;
            break;
        }
        const qn_point point = qn_study_point(study, job->point[k]);
        const qn_batch batch = qn_point_batch(&point);
        const qn_range own = qn_shard_networks(study, qn_store_contents(store)->shard, point.index);
        const uint64_t fingerprint = qn_point_fingerprint(&point);
        *does = job->snapshot_bytes == qn_snapshot_bytes(&batch) &&
                job->first_network >= own.first &&
                (uint64_t)job->first_network + job->networks <= own.end;
        for (uint32_t n = 0; *does && n < job->networks; n++) {
            const uint32_t network = job->first_network + n;
            uint64_t digest = qn_digest(fingerprint, network);
            QN_TRY(digest_row(store, qn_store_row(store, point.index, network), samples, &digest,
                              error));
            *does = digest == qn_job_recorder_states(job)[k * job->networks + n].digest;
        }
    }
    return QN_OK;
}

/* Adds a file's jobs to `found`, up to the first that has a `flaw`. */
static qn_status add_jobs(qn_store *store, uint64_t file, const char *start, size_t bytes,
                          qn_checkpoints *found, const char **flaw, qn_error *error) {
    size_t at = 0;
    do {
        const qn_job *job = start != NULL ? whole_job(start + at, bytes - at) : NULL;
        bool usable = false;
        QN_TRY(job != NULL ? continues_rows(store, job, &usable, error) : QN_OK);
        if (!usable) {
            *flaw = job == NULL ? "is damaged" : "does not continue this file";
            return QN_OK;
        }
        qn_checkpoint *more = realloc(found->item, (found->count + 1) * sizeof *more);
        if (more == NULL) {
            return qn_fail_memory(error, "the list of checkpoints");
        }
        found->item = more;
        found->item[found->count++] = (qn_checkpoint){job, file, at == 0 ? bytes : 0};
        at += record_bytes(job);
    } while (at < bytes);
    return QN_OK;
}

static qn_status load(qn_store *store, const qn_options *options, uint64_t file,
                      qn_checkpoints *found, qn_error *error) {
    const file_name name = named(qn_store_path(store), file, SUFFIX);
    const size_t before = found->count;
    const char *flaw = NULL;
    char *start = NULL;
    size_t bytes = 0;
    QN_TRY(map(name.text, &start, &bytes, error));
    const qn_status status = add_jobs(store, file, start, bytes, found, &flaw, error);
    if (status == QN_OK && flaw == NULL) {
        return QN_OK;
    }
    if (flaw != NULL) {
        qn_options_say(options, "The checkpoint %s %s, so its networks start again.", name.text,
                       flaw);
        unlink(name.text);
    }
    found->count = before;
    if (start != NULL) {
        munmap(start, bytes);
    }
    return status;
}

qn_status qn_checkpoints_load(qn_store *store, const qn_options *options, qn_checkpoints *found,
                              qn_error *error) {
    const char *path = qn_store_path(store);
    DIR *folder = opendir(inside(path, "").text);
    if (folder == NULL) {
        return errno == ENOENT ? QN_OK
                               : qn_fail_errno(error, "cannot read %s", inside(path, "").text);
    }
    qn_status status = QN_OK;
    for (const struct dirent *entry; status == QN_OK && (entry = readdir(folder)) != NULL;) {
        if (has_suffix(entry->d_name, SUFFIX)) {
            status = load(store, options, strtoull(entry->d_name, NULL, 16), found, error);
        } else if (has_suffix(entry->d_name, UNFINISHED)) {
            unlink(inside(path, entry->d_name).text);
        }
    }
    closedir(folder);
    return status;
}

void qn_checkpoints_free(qn_checkpoints *found) {
    for (size_t k = 0; k < found->count; k++) {
        if (found->item[k].mapped > 0) {
            munmap((preamble *)found->item[k].job - 1, found->item[k].mapped);
        }
    }
    free(found->item);
    *found = (qn_checkpoints){0};
}
