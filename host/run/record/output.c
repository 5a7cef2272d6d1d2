#include "host/run/record/output.h"

#include <stdio.h>
#include <unistd.h>

#include "host/base/error.h"
#include "host/base/units.h"
#include "host/run/record/checkpoint.h"

#define OR_ELSE "or write to another file with -o"

qn_contents qn_run_contents(const qn_options *options, const char *backend) {
    return (qn_contents){
        .networks = true, .summaries = true, .shard = options->shard, .backend = backend};
}

static qn_label shard_name(qn_shard shard) {
    qn_label name = {"the whole study"};
    if (shard.count > 1) {
        snprintf(name.text, sizeof name.text, "--shard %u/%u", shard.index, shard.count);
    }
    return name;
}

static qn_status check_resumable(const qn_output *output, qn_error *error) {
    const qn_study *stored = qn_store_study(output->store);
    const qn_contents *has = qn_store_contents(output->store);
    const qn_shard shard = output->contents.shard;
    const uint32_t before = qn_study_networks(stored);
    const uint32_t after = qn_study_networks(output->study);
    const char *key = qn_study_difference(stored, output->study, "networks");
    if (!has->networks) {
        return qn_fail(error, QN_INVALID,
                       "cannot resume %s: it holds no networks; replace it with --force, " OR_ELSE,
                       output->path);
    }
    if (key != NULL) {
        return qn_fail(error, QN_INVALID,
                       "cannot resume %s: the study differs from the file's in '%s', and only "
                       "networks may grow; change it back (`quench show --config` prints the "
                       "file's), " OR_ELSE,
                       output->path, key);
    }
    if (has->shard.index != shard.index || has->shard.count != shard.count) {
        return qn_fail(error, QN_INVALID,
                       "cannot resume %s as %s: it holds %s; say the same, " OR_ELSE, output->path,
                       shard_name(shard).text, shard_name(has->shard).text);
    }
    if (after < before) {
        return qn_fail(error, QN_INVALID,
                       "cannot resume %s: 'networks' is %u, but the file has %u, and it may only "
                       "grow; use --set networks=%u, " OR_ELSE,
                       output->path, after, before, before);
    }
    if (after > before && shard.count > 1) {
        return qn_fail(error, QN_INVALID,
                       "cannot top up the shard %s: more 'networks' would move its share; finish "
                       "the shards with %u, merge them, and top up the merged file",
                       output->path, before);
    }
    return QN_OK;
}

qn_status qn_output_claim(qn_output *output, const qn_study *study, const qn_options *options,
                          const char *path, const char *backend, qn_error *error) {
    *output = (qn_output){path, study, qn_run_contents(options, backend)};
    if (options->force && options->resume) {
        return qn_fail(error, QN_INVALID,
                       "--force starts again and --resume goes on; give only one of them");
    }
    QN_TRY(qn_lock_take(path, &output->lock, error));
    const bool exists = access(path, F_OK) == 0;
    if (exists && options->resume) {
        output->resumed = true;
        QN_TRY(qn_store_open(path, false, &output->store, error));
        const uint32_t networks = qn_study_networks(qn_store_study(output->store));
        output->grows_from = qn_study_networks(study) > networks ? networks : 0;
        return check_resumable(output, error);
    }
    if (exists && !options->force) {
        return qn_fail(error, QN_INVALID,
                       "%s already exists; go on from it with --resume, replace it with "
                       "--force, " OR_ELSE,
                       path);
    }
    return qn_store_check_target(path, options->force, qn_store_bytes(study, &output->contents),
                                 error);
}

qn_status qn_output_open(qn_output *output, const qn_stop *stop, qn_error *error) {
    if (!output->resumed) {
        QN_TRY(qn_store_create(output->path, output->study, &output->contents, stop, &output->store,
                               error));
        qn_checkpoints_clear(output->path);
        return qn_store_publish(output->store, error);
    }
    qn_store_close(output->store);
    output->store = NULL;
    if (output->grows_from > 0) {
        QN_TRY(qn_store_grow(output->path, output->study, stop, error));
    }
    return qn_store_open(output->path, true, &output->store, error);
}

void qn_output_close(qn_output *output) {
    qn_store_close(output->store);
    qn_lock_release(output->lock);
}
