#include "host/cli/console.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "host/base/error.h"
#include "host/base/units.h"

#define WIDEST_BAR 40
#define BESIDE_BAR 46

static const int stopping_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGXCPU};
#define SIGNAL_COUNT (sizeof stopping_signals / sizeof *stopping_signals)

static struct {
    qn_options *options;
    struct sigaction before[SIGNAL_COUNT];
    bool terminal, bar_shown;
    double began, first_share; /* of the first report, since a resumed run does not start at 0 */
    double next_report;
} console;

static void clear_bar(void) {
    if (console.bar_shown) {
        fputs("\r\033[K", stderr);
    }
    console.bar_shown = false;
}

void qn_console_say(const char *prefix, const char *message) {
    clear_bar();
    fprintf(stderr, "%s%s\n", prefix, message);
}

qn_status qn_console_flush(qn_error *error) {
    if (fflush(stdout) != 0) {
        return qn_fail_errno(error, "cannot write to standard output");
    }
    return ferror(stdout) ? qn_fail(error, QN_FAILED, "cannot write to standard output") : QN_OK;
}

static void on_message(void *context, const char *message) {
    (void)context;
    qn_console_say("", message);
}

static void draw_bar(double share, const char *times) {
    struct winsize size = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
    const int columns = size.ws_col > 0 ? size.ws_col : 80;
    const int width = (int)fmax(fmin(columns - BESIDE_BAR, WIDEST_BAR), 0);
    char bar[WIDEST_BAR + 1] = "";
    char line[256];
    for (int k = 0; k < width; k++) {
        bar[k] = k < share * width - 0.5 ? '#' : '-';
    }
    snprintf(line, sizeof line, "[%s] %3.0f%%  %s", bar, floor(100 * share), times);
    fprintf(stderr, "\r%.*s\033[K", columns - 1, line);
    console.bar_shown = true;
}

/* A log gets its first line after two seconds, and ever fewer after that. */
static void on_progress(void *context, double share) {
    (void)context;
    const double now = qn_now();
    if (console.began == 0) {
        console.began = now;
        console.first_share = share;
        console.next_report = now + (console.terminal ? 0.2 : 2);
    }
    if (now < console.next_report || share >= 1) {
        return;
    }
    const double spent = now - console.began;
    const double gained = share - console.first_share;
    char times[128];
    snprintf(times, sizeof times, "%s, ETA %s", qn_format_seconds(spent).text,
             gained > 0 ? qn_format_seconds(spent * (1 - share) / gained).text : "unknown");
    if (console.terminal) {
        draw_bar(share, times);
    } else {
        fprintf(stderr, "%.1f%% done after %s\n", floor(1000 * share) / 10, times);
    }
    console.next_report = now + (console.terminal ? 0.1 : fmin(fmax(spent / 2, 10), 1800));
}

static void on_signal(int number) {
    (void)number;
    qn_stop_set(&console.options->stop, true);
}

void qn_console_connect(qn_arguments *arguments) {
    const char *term = getenv("TERM");
    console.terminal = isatty(STDERR_FILENO) && (term == NULL || strcmp(term, "dumb") != 0);
    if (arguments->quiet == NULL) {
        qn_options_on_progress(&arguments->options, on_progress, NULL);
        qn_options_on_message(&arguments->options, on_message, NULL);
    }
}

void qn_console_attach(qn_arguments *arguments) {
    qn_console_connect(arguments);
    console.options = &arguments->options;
    for (size_t k = 0; k < SIGNAL_COUNT; k++) {
        const int number = stopping_signals[k];
        const struct sigaction action = {.sa_handler = on_signal,
                                         .sa_flags =
                                             SA_RESTART | (number == SIGINT ? SA_RESETHAND : 0)};
        sigaction(number, NULL, &console.before[k]);
        if (number != SIGHUP || console.before[k].sa_handler != SIG_IGN) { /* under nohup */
            sigaction(number, &action, NULL);
        }
    }
    signal(SIGPIPE, SIG_IGN); /* a log that closes must not end the job */
}

void qn_console_detach(void) {
    clear_bar();
    for (size_t k = 0; console.options != NULL && k < SIGNAL_COUNT; k++) {
        sigaction(stopping_signals[k], &console.before[k], NULL);
    }
    console.options = NULL;
}

qn_status qn_console_outcome(qn_status status, qn_error *error) {
    qn_console_detach();
    return status == QN_STOPPED
               ? qn_fail(error, status,
                         "stopped; no file was written, so run the same command again")
               : status;
}
