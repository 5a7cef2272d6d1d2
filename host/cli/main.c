/* The `quench` command. */
#include <fcntl.h>
#include <signal.h>
#include <sysexits.h>
#include <unistd.h>

#include "host/base/error.h"
#include "host/base/nearest.h"
#include "host/cli/console.h"

#define PLANNING "set", "backend", "threads", "storage", "memory", "device", "shard"
#define RUNNING "output", PLANNING, "force", "resume", "checkpoint-every", "max-time", "quiet"

// clang-format off
static const qn_command commands[] = {
    {"run", "CONFIG", 1, 1, "Simulate a study, by default NAME.yaml into NAME.h5, and summarise it.",
     {RUNNING}, qn_command_run},
    {"plan", "CONFIG", 1, 1, "Say what `run` would do and need, and run nothing.",
     {RUNNING}, qn_command_plan},
    {"theory", "CONFIG -o OUT.h5", 1, 1, "Compute the predictions alone.",
     {"output", "set", "backend", "threads", "memory", "device", "force", "quiet"}, qn_command_theory},
    {"show", "FILE", 1, 1, "Print a row per point: steady activity, share alive, each theory.",
     {"csv", "config"}, qn_command_show},
    {"plot", "FILE", 1, 1, "Draw the figure that suits the file, as PNG, PDF or SVG.",
     {"output", "kind", "against", "point", "force"}, qn_command_plot},
    {"scaling", "FILE", 1, 1, "Fit activity, lifetime and transitions against a sweep of neurons.",
     {"csv", "curves"}, qn_command_scaling},
    {"avalanches", "FILE", 1, 1, "Fit the exponents of the networks' total spikes and durations.",
     {"csv", "curves"}, qn_command_avalanches},
    {"replay", "FILE -o OUT.h5", 1, 1, "Run one network again, keeping weights, spikes and potentials.",
     {"output", "point", "network", "no-weights", "backend", "threads", "device", "force", "quiet"},
     qn_command_replay},
    {"merge", "SHARD... -o OUT.h5", 1, SIZE_MAX, "Join the shards of a study into one file.",
     {"output", "force", "quiet"}, qn_command_merge},
    {"models", "[NAME]", 0, 1, "List the models, or print one's keys as a ready config.",
     {NULL}, qn_command_models},
    {"devices", "", 0, 0, "List the GPUs and CPU paths, and why any is unusable.",
     {NULL}, qn_command_devices},
    {"verify", "", 0, 0, "Check this machine's back ends against the reference.",
     {"backend", "device"}, qn_command_verify},
};
// clang-format on
#define COMMAND_COUNT (sizeof commands / sizeof *commands)

static void print_help(FILE *out) {
    fputs("quench simulates ensembles of random neural networks, and lays mean-field theory over "
          "them.\n\nusage: quench COMMAND [OPTION]...\n\n",
          out);
    for (size_t k = 0; k < COMMAND_COUNT; k++) {
        fprintf(out, "  %-10s %-19s %s\n", commands[k].name, commands[k].operands,
                commands[k].summary);
    }
    fputs("\n`quench COMMAND --help` lists a command's options; `quench --version` gives the "
          "release.\nExit status: 0 done, 1 failure, 2 bad usage or config, 75 stopped early and "
          "resumable.\n",
          out);
}

static qn_status find_command(const char *name, const qn_command **command, qn_error *error) {
    const char *names[COMMAND_COUNT + 1] = {NULL};
    for (size_t k = 0; k < COMMAND_COUNT; k++) {
        names[k] = commands[k].name;
        *command = &commands[k];
        if (strcmp(name, names[k]) == 0) {
            return QN_OK;
        }
    }
    if (access(name, F_OK) == 0 || *name == '-') {
        return qn_fail(error, QN_INVALID,
                       "expected a command before '%s', as in `quench run CONFIG --quiet`; see "
                       "`quench --help`",
                       name);
    }
    const char *nearest = qn_nearest(name, names);
    return nearest != NULL
               ? qn_fail(error, QN_INVALID, "no command '%s'; did you mean '%s'?", name, nearest)
               : qn_fail(error, QN_INVALID, "no command '%s'; see `quench --help`", name);
}

/* `topic` is NULL or a command's name. */
static qn_status help(const char *topic, qn_error *error) {
    const qn_command *command = NULL;
    if (topic == NULL) {
        print_help(stdout);
        return QN_OK;
    }
    QN_TRY(find_command(topic, &command, error));
    qn_command_help(command, stdout);
    return QN_OK;
}

static qn_status perform(int count, char **words, qn_error *error) {
    const char *first = words[1];
    if (strcmp(first, "--help") == 0 || strcmp(first, "-h") == 0 || strcmp(first, "help") == 0) {
        return help(words[2], error);
    }
    if (strcmp(first, "--version") == 0) {
        printf("quench %s\n", qn_version());
        return QN_OK;
    }
    const qn_command *command = NULL;
    QN_TRY(find_command(first, &command, error));
    qn_arguments arguments;
    qn_status status = qn_arguments_parse(command, count, words, &arguments, error);
    if (status == QN_OK && arguments.help != NULL) {
        qn_command_help(command, stdout);
    } else if (status == QN_OK) {
        status = command->perform(&arguments, error);
    }
    qn_arguments_free(&arguments);
    return status;
}

/* Otherwise the result file could take a closed stream's number, and receive its text. Writing to
 * these still fails. */
static void occupy_closed_streams(void) {
    int fd = open("/dev/null", O_RDONLY);
    while (fd >= 0 && fd <= STDERR_FILENO) {
        fd = open("/dev/null", O_RDONLY);
    }
    if (fd >= 0) {
        close(fd);
    }
}

int main(int count, char **words) {
    occupy_closed_streams();
    if (count < 2) {
        print_help(stderr);
        return 2;
    }
    signal(SIGXFSZ, SIG_IGN); /* so that `ulimit -f` gives a failed write, with a message */
    qn_error error = {""};
    qn_status status = perform(count, words, &error);
    status = status == QN_OK ? qn_console_flush(&error) : status;
    if (status != QN_OK && *error.message != '\0') {
        fprintf(stderr, "quench: %s\n", error.message);
    }
    return status == QN_OK ? 0 : status == QN_INVALID ? 2 : status == QN_STOPPED ? EX_TEMPFAIL : 1;
}
