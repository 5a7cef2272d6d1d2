/* The commands that take result files: show, scaling, avalanches, replay and merge. */
#include "host/analysis/scaling/avalanches.h"
#include "host/analysis/scaling/scaling.h"
#include "host/analysis/summary.h"
#include "host/analysis/table.h"
#include "host/base/error.h"
#include "host/cli/console.h"
#include "host/run/plan/machine.h"
#include "host/run/plan/plan.h"
#include "host/run/replay/replay.h"
#include "host/schema/law.h"

static qn_status warn_unfinished(qn_store *store, qn_error *error) {
    qn_completion count;
    QN_TRY(qn_completion_count(store, &count, error));
    if (count.finished < count.total) {
        fprintf(stderr, "%s is unfinished: %llu of %llu runs (%.1f%%) are done.\n",
                qn_store_path(store), (unsigned long long)count.finished,
                (unsigned long long)count.total,
                floor(1000.0 * (double)count.finished / (double)count.total) / 10);
    }
    return QN_OK;
}

static void print_warning(void *context, const char *warning) {
    (void)context;
    fprintf(stderr, "%s\n", warning);
}

static qn_status print_result(qn_table_printer *print, const qn_arguments *arguments,
                              qn_error *error) {
    const qn_table_style style = {stdout, arguments->csv != NULL, arguments->curves != NULL};
    qn_store *store = NULL;
    QN_TRY(qn_store_open(arguments->operand[0], false, &store, error));
    qn_status status = arguments->config == NULL ? warn_unfinished(store, error) : QN_OK;
    status = status == QN_OK ? print(store, style, error) : status;
    qn_store_close(store);
    return status;
}

static qn_status print_config(qn_store *store, qn_table_style style, qn_error *error) {
    (void)error;
    fputs(qn_study_config(qn_store_study(store)), style.out);
    return QN_OK;
}

static qn_status print_summary(qn_store *store, qn_table_style style, qn_error *error) {
    QN_TRY(qn_warn_of_networks(store, print_warning, NULL, error));
    return qn_table_print(store, style, error);
}

qn_status qn_command_show(qn_arguments *arguments, qn_error *error) {
    if (arguments->csv != NULL && arguments->config != NULL) {
        return qn_fail(error, QN_INVALID,
                       "--config prints YAML and --csv the table; give only one");
    }
    return print_result(arguments->config != NULL ? print_config : print_summary, arguments, error);
}

qn_status qn_command_scaling(qn_arguments *arguments, qn_error *error) {
    return print_result(qn_scaling_print, arguments, error);
}

qn_status qn_command_avalanches(qn_arguments *arguments, qn_error *error) {
    return print_result(qn_avalanches_print, arguments, error);
}

qn_status qn_command_replay(qn_arguments *arguments, qn_error *error) {
    qn_options *options = &arguments->options;
    qn_device_selection selection;
    qn_replay_job job = {.threads =
                             options->threads > 0 ? options->threads : qn_machine_threads("", 1),
                         .weights = arguments->no_weights == NULL,
                         .path = arguments->output,
                         .replace = options->force,
                         .stop = &options->stop};
    QN_TRY(qn_require_output(arguments, error));
    QN_TRY(qn_flag_number("point", arguments->point, &job.point, error));
    QN_TRY(qn_flag_number("network", arguments->network, &job.network, error));
    /* One network, read back at every step, gains nothing from a GPU. */
    if (options->backend == NULL && options->device_count == 0) {
        options->backend = &qn_backend_cpu;
    }
    QN_TRY(qn_store_open(arguments->operand[0], false, &job.source, error));
    job.study = qn_store_study(job.source);
    const qn_status chosen = qn_device_selection_choose(options, job.study, &selection, error);
    if (chosen != QN_OK) {
        qn_store_close(job.source);
        return chosen;
    }
    job.backend = selection.backend;
    job.device = selection.devices[0];
    bool checked = false;
    double drift = 0;
    job.drift = &drift;
    qn_console_attach(arguments);
    job.progress = options->progress;
    job.progress_context = options->progress_context;
    const qn_status status = qn_console_outcome(qn_replay(&job, &checked, error), error);
    if (status == QN_OK && drift > 0) {
        qn_options_say(options,
                       "Wrote network %llu of point %llu to %s. Its activity differs from that in "
                       "%s by up to %.2g per neuron: a wide sweep may go through SGEMM, whose "
                       "rounding chaos amplifies. A run with --storage procedural replays exactly.",
                       (unsigned long long)job.network, (unsigned long long)job.point, job.path,
                       arguments->operand[0], drift);
    } else if (status == QN_OK) {
        qn_options_say(options, "Wrote network %llu of point %llu to %s; %s %s.",
                       (unsigned long long)job.network, (unsigned long long)job.point, job.path,
                       checked ? "its activity is the same as in"
                               : "there is no finished run to compare it with in",
                       arguments->operand[0]);
    }
    qn_store_close(job.source);
    return status;
}

static qn_status merge(const qn_arguments *arguments, qn_store **merged, qn_error *error) {
    QN_TRY(qn_store_check_target(arguments->output, arguments->options.force, 0, error));
    QN_TRY(qn_store_merge(arguments->operand, arguments->operands, arguments->output,
                          &arguments->options.stop, merged, error));
    QN_TRY(qn_summarise(*merged, *merged, &arguments->options.stop, error));
    QN_TRY(qn_store_publish(*merged, error));
    qn_options_say(&arguments->options, "Merged %zu shards into %s.", arguments->operands,
                   arguments->output);
    return QN_OK;
}

qn_status qn_command_merge(qn_arguments *arguments, qn_error *error) {
    qn_lock *lock = NULL;
    qn_store *merged = NULL;
    QN_TRY(qn_require_output(arguments, error));
    QN_TRY(qn_lock_take(arguments->output, &lock, error));
    qn_console_attach(arguments);
    const qn_status status = merge(arguments, &merged, error);
    qn_store_close(merged);
    qn_lock_release(lock);
    return qn_console_outcome(status, error);
}
