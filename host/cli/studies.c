/* The commands that take a config: run, plan and theory. */
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/analysis/table.h"
#include "host/base/error.h"
#include "host/base/units.h"
#include "host/cli/console.h"
#include "host/run/dispatch/theory_queue.h"
#include "host/run/plan/method_advice.h"
#include "host/run/record/output.h"
#include "host/run/theory_file.h"
#include "host/theory/theory.h"

#define SUMMARY_ROWS 40

typedef struct file_name {
    char text[PATH_MAX];
} file_name;

/* Without -o: the config's name with .h5, in the working directory. */
static file_name output_of(const qn_arguments *arguments) {
    const char *slash = strrchr(arguments->operand[0], '/');
    const char *base = slash != NULL ? slash + 1 : arguments->operand[0];
    const char *dot = strrchr(base, '.');
    const int length = (int)(dot != NULL && dot != base ? (size_t)(dot - base) : strlen(base));
    const qn_shard shard = arguments->options.shard;
    file_name name;
    if (arguments->output != NULL) {
        snprintf(name.text, sizeof name.text, "%s", arguments->output);
    } else if (shard.count > 1) {
        snprintf(name.text, sizeof name.text, "%.*s.%u-of-%u.h5", length, base, shard.index,
                 shard.count);
    } else {
        snprintf(name.text, sizeof name.text, "%.*s.h5", length, base);
    }
    return name;
}

static qn_status read_study(const qn_arguments *arguments, const char *output, qn_study **study,
                            qn_error *error) {
    struct stat config;
    struct stat result;
    if (stat(arguments->operand[0], &config) == 0 && stat(output, &result) == 0 &&
        config.st_dev == result.st_dev && config.st_ino == result.st_ino) {
        return qn_fail(error, QN_INVALID,
                       "%s is both the config and the output; name another with -o", output);
    }
    return qn_study_read(arguments->operand[0], arguments->setting, study, error);
}

static qn_status print_summary(const char *path, qn_error *error) {
    qn_store *store = NULL;
    QN_TRY(qn_store_open(path, false, &store, error));
    const qn_status status =
        qn_table_print(store, (qn_table_style){stdout, .limit = SUMMARY_ROWS}, error);
    qn_store_close(store);
    return status;
}

static void print_how_to_go_on(const qn_arguments *arguments, const char *launcher) {
    fprintf(stderr, "To go on%s:\n  ", launcher);
    for (int k = 0; k < arguments->count; k++) {
        if (strcmp(arguments->word[k], "--force") != 0 &&
            strcmp(arguments->word[k], "--resume") != 0) {
            qn_print_word(arguments->word[k], stderr);
            fputs(k == 1 ? " --resume " : k + 1 < arguments->count ? " " : "", stderr);
        }
    }
    fputc('\n', stderr);
}

static qn_status run(const qn_study *study, qn_arguments *arguments, const char *path,
                     qn_error *error) {
    const qn_cluster *cluster = arguments->options.cluster;
    const double began = qn_now();
    const qn_status status = qn_run(study, &arguments->options, path, error);
    if (cluster != NULL && cluster->rank > 0) {
        return status;
    }
    if (status == QN_STOPPED) {
        qn_console_say("quench: ", error->message);
        print_how_to_go_on(arguments, cluster != NULL ? ", with any number of ranks" : "");
        *error->message = '\0';
    }
    if (status != QN_OK || arguments->quiet != NULL) {
        return status;
    }
    qn_options_say(&arguments->options, "Finished %s in %s.", path,
                   qn_format_seconds(qn_now() - began).text);
    return print_summary(path, error);
}

qn_status qn_command_run(qn_arguments *arguments, qn_error *error) {
    const file_name output = output_of(arguments);
    qn_study *study = NULL;
    qn_cluster cluster;
    QN_TRY(read_study(arguments, output.text, &study, error));
    const char *advice = qn_cluster_advice();
    if (advice != NULL) {
        qn_console_say("Note: ", advice);
    }
    qn_status status = qn_cluster_join(&cluster, error);
    if (status == QN_OK) {
        arguments->options.cluster = cluster.ranks > 1 ? &cluster : NULL;
        qn_console_attach(arguments);
        status = run(study, arguments, output.text, error);
        if (cluster.ranks > 1 && !cluster.lost) {
            cluster.leave();
        }
        qn_console_detach();
        arguments->options.cluster = NULL;
    }
    qn_study_free(study);
    return status;
}

static void print_sweep(const qn_study *study) {
    printf("points    %llu", (unsigned long long)qn_study_points(study));
    for (size_t a = 0; a < qn_study_axes(study); a++) {
        const qn_axis axis = qn_study_axis(study, a);
        printf("%s%llu of %s", a == 0 ? " = " : " x ", (unsigned long long)axis.length,
               axis.key->name);
    }
    printf("\nnetworks  %u at each point, for %u steps\n", qn_study_networks(study),
           qn_study_steps(study));
    printf("theory   %s", *qn_study_theories(study) == NULL ? " none" : "");
    for (const qn_theory *const *theory = qn_study_theories(study); *theory != NULL; theory++) {
        printf(" %s", (*theory)->name);
    }
    putchar('\n');
}

static qn_status print_plan(const qn_study *study, const qn_options *options, const char *path,
                            qn_error *error) {
    qn_plan plan;
    QN_TRY(qn_plan_make(study, options, &plan, error));
    const qn_contents contents = qn_run_contents(options, plan.selection.backend->name);
    const qn_span span = qn_shard_span(study, options->shard);
    const double bytes = qn_store_bytes(study, &contents);
    printf("model     %s\n", qn_study_model(study)->name);
    print_sweep(study);
    if (options->shard.count > 1) {
        printf("shard     %u/%u: %llu runs\n", options->shard.index, options->shard.count,
               (unsigned long long)span.simulations);
    }
    printf("back end  %s, %s\n", plan.selection.label, qn_plan_workers(&plan).text);
    if (*plan.selection.reason.message != '\0') {
        printf("          because %s\n", plan.selection.reason.message);
    }
    if (qn_plan_has_storage(&plan)) {
        printf("storage   %s\n", qn_plan_storages(&plan).text);
    } else {
        puts("method    deferred");
    }
    printf("memory    %s", qn_format_bytes(plan.host_bytes).text);
    if (qn_plan_on_gpu(&plan)) {
        printf(", and %s on each GPU", qn_format_bytes(plan.device_bytes).text);
    }
    printf("\nfile      %s, %s\n", path, qn_format_bytes(bytes).text);
    QN_TRY(qn_console_flush(error));
    if (!options->force && !options->resume && access(path, F_OK) == 0) {
        qn_options_say(options, "Note: %s exists, so `run` needs --force, --resume or another -o",
                       path);
    }
    qn_say_method_advice(&plan, options);
    qn_say_caveats(study, options);
    return qn_store_check_target(path, true, options->resume ? 0 : bytes, error);
}

qn_status qn_command_plan(qn_arguments *arguments, qn_error *error) {
    const file_name output = output_of(arguments);
    qn_study *study = NULL;
    QN_TRY(read_study(arguments, output.text, &study, error));
    qn_console_connect(arguments);
    const qn_status status = print_plan(study, &arguments->options, output.text, error);
    qn_study_free(study);
    return status;
}

qn_status qn_command_theory(qn_arguments *arguments, qn_error *error) {
    qn_study *study = NULL;
    QN_TRY(qn_require_output(arguments, error));
    QN_TRY(read_study(arguments, arguments->output, &study, error));
    qn_console_attach(arguments);
    const qn_status status = qn_console_outcome(
        qn_theory_file_write(study, &arguments->options, arguments->output, error), error);
    qn_study_free(study);
    return status == QN_OK && arguments->quiet == NULL ? print_summary(arguments->output, error)
                                                       : status;
}
