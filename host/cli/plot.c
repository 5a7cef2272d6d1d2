/* `quench plot`: hands the file to the Python package. */
#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host/analysis/summary.h"
#include "host/analysis/table.h"
#include "host/base/error.h"
#include "host/cli/console.h"

typedef struct file_name {
    char text[PATH_MAX + 32];
} file_name;

/* Empty if the system does not tell. */
static file_name own_path(void) {
    file_name own = {""};
    return readlink("/proc/self/exe", own.text, PATH_MAX - 1) > 0 ? own : (file_name){""};
}

/* A path from this program's folder. */
static file_name beside(const char *relative) {
    file_name path = own_path();
    const char *slash = strrchr(path.text, '/');
    const size_t folder = slash != NULL ? (size_t)(slash - path.text) : 0;
    snprintf(path.text + folder, sizeof path.text - folder, "/%s", relative);
    return path;
}

/* The folder that holds the package. An installed program lies in the package, as
 * quench/bin/quench. */
static file_name find_package(void) {
    return access(beside("../plot/__main__.py").text, F_OK) == 0 ? beside("../..")
                                                                 : (file_name){QN_PYTHON_PACKAGES};
}

/* $QUENCH_PYTHON, which pip's launcher sets, or the environment that tools/run made, or python3. */
static file_name find_python(void) {
    const char *chosen = getenv("QUENCH_PYTHON");
    file_name python = beside("venv/bin/python");
    if (chosen != NULL && *chosen != '\0') {
        snprintf(python.text, sizeof python.text, "%s", chosen);
    } else if (access(python.text, X_OK) != 0) {
        snprintf(python.text, sizeof python.text, "python3");
    }
    return python;
}

static qn_status wait_for(pid_t child, qn_error *error) {
    int outcome = 0;
    while (waitpid(child, &outcome, 0) < 0) {
        if (errno != EINTR) {
            return qn_fail_errno(error, "lost track of Python");
        }
    }
    if (!WIFEXITED(outcome)) {
        return qn_fail(error, QN_FAILED, "Python was ended by signal %d", WTERMSIG(outcome));
    }
    *error->message = '\0'; /* it has said why */
    return WEXITSTATUS(outcome) == 0 ? QN_OK : WEXITSTATUS(outcome) == 2 ? QN_INVALID : QN_FAILED;
}

/* The working directory leaves Python's path, so that a user's own quench.py or numpy.py is never
 * imported. The package's folder gives the package alone: its NumPy may be for another Python. */
#define LAUNCH                                                                                     \
    "import sys; sys.path[:] = [sys.argv.pop(1), *filter(None, sys.path)]; import quench; "        \
    "del sys.path[0]; import runpy; runpy.run_module('quench.plot', run_name='__main__')"

static qn_status draw(const qn_arguments *arguments, const char *summary, qn_error *error) {
    const file_name python = find_python();
    const file_name package = find_package();
    const char *const valued[][2] = {{"--output", arguments->output},
                                     {"--kind", arguments->kind},
                                     {"--against", arguments->against},
                                     {"--point", arguments->point},
                                     {"--summary", summary}};
    file_name joined[sizeof valued / sizeof *valued];
    const char *words[16] = {python.text, "-c", LAUNCH, package.text};
    size_t count = 4;
    for (size_t k = 0; k < sizeof valued / sizeof *valued; k++) {
        if (valued[k][1] != NULL) {
            snprintf(joined[k].text, sizeof joined[k].text, "%s=%s", valued[k][0], valued[k][1]);
            words[count++] = joined[k].text;
        }
    }
    if (arguments->options.force) {
        words[count++] = "--force";
    }
    words[count++] = "--";
    words[count] = arguments->operand[0];
    /* Some figures take their numbers from `quench scaling`, which must be this very program. */
    if (setenv("QUENCH", own_path().text, 1) != 0) {
        return qn_fail_errno(error, "cannot prepare Python's environment");
    }
    pid_t child = 0;
    errno = posix_spawnp(&child, python.text, NULL, NULL, (char *const *)words, environ);
    if (errno != 0) {
        return qn_fail_errno(error,
                             "figures need Python with h5py and Matplotlib: set QUENCH_PYTHON to "
                             "one; cannot start %s",
                             python.text);
    }
    return wait_for(child, error);
}

/* The statistics of an unfinished result are taken here, as for a finished one. */
static qn_status draw_unfinished(qn_arguments *arguments, qn_store *store, qn_error *error) {
    const char *temporary = getenv("TMPDIR");
    char folder[PATH_MAX];
    file_name summary;
    snprintf(folder, sizeof folder, "%s/quench-XXXXXX",
             temporary != NULL && *temporary != '\0' ? temporary : "/tmp");
    if (mkdtemp(folder) == NULL) {
        return qn_fail_errno(error, "cannot make a folder like %s; set TMPDIR", folder);
    }
    snprintf(summary.text, sizeof summary.text, "%s/summary.h5", folder);
    qn_console_attach(arguments);
    qn_status status =
        qn_summary_write(store, summary.text, false, &arguments->options.stop, error);
    status = status == QN_OK ? draw(arguments, summary.text, error) : status;
    unlink(summary.text);
    rmdir(folder);
    return qn_console_outcome(status, error);
}

qn_status qn_command_plot(qn_arguments *arguments, qn_error *error) {
    qn_store *store = NULL;
    qn_completion count;
    /* What is not a result may be a replay; the package tells, and names what is wrong. */
    qn_status status = qn_store_open(arguments->operand[0], false, &store, error);
    if (status != QN_OK) {
        return access(arguments->operand[0], R_OK) == 0 ? draw(arguments, NULL, error) : status;
    }
    status = qn_completion_count(store, &count, error);
    if (status == QN_OK) {
        const bool settled = count.summarised && count.finished == count.total;
        status = settled || !qn_store_contents(store)->networks
                     ? draw(arguments, NULL, error)
                     : draw_unfinished(arguments, store, error);
    }
    qn_store_close(store);
    return status;
}
