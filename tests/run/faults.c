/* Preloaded into the command, it strikes at one of the system calls that change a file.
 *
 *     FAULT_LOG     a file that gets the line "CALL OFFSET BYTES PATH" before each call
 *     FAULT_MATCH   a shell pattern for "CALL PATH"; CALL is write, reserve, sync or rename
 *     FAULT_FROM, FAULT_TO   only offsets from the first up to, but not including, the second match
 *     FAULT_COUNT   k: the k-th call that matches is struck, in one of these ways:
 *     FAULT_ERRNO   it fails with this error, and with FAULT_LASTING=1 so do all later calls
 *     FAULT_SIGNAL  the process gets this signal, half way through a write ...
 *     FAULT_AFTER   ... or this many microseconds later
 *     FAULT_HOLD    syncs from that call on do not return while this file exists; other calls go on
 *     FAULT_SLOW, FAULT_SLOWER   the microseconds that each call takes, up to that one and after it
 *
 * Calls take turns, so the log has the order in which they took effect. */
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

typedef struct call {
    const char *name;
    int fd;
    const char *path; /* NULL for that of `fd` */
    off_t offset;
    size_t size;
    const void *bytes; /* of a write */
} call;

static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
static long matches;
static bool struck;

static long setting(const char *name, long default_value) {
    const char *text = getenv(name);
    return text != NULL ? strtol(text, NULL, 10) : default_value;
}

/* Logs the call, and says whether it is the one. */
static bool is_target(call made) {
    char link[32];
    char found[PATH_MAX] = "";
    char line[PATH_MAX + 16];
    snprintf(link, sizeof link, "/proc/self/fd/%d", made.fd);
    if (made.path == NULL && readlink(link, found, sizeof found - 1) < 0) {
        abort();
    }
    const char *path = made.path != NULL ? made.path : found;
    const char *log_name = getenv("FAULT_LOG");
    if (log_name != NULL) {
        const int log = open(log_name, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
        dprintf(log, "%s %lld %zu %s\n", made.name, (long long)made.offset, made.size, path);
        close(log);
    }
    const char *pattern = getenv("FAULT_MATCH");
    snprintf(line, sizeof line, "%s %s", made.name, path);
    return pattern != NULL && fnmatch(pattern, line, 0) == 0 &&
           made.offset >= setting("FAULT_FROM", 0) && made.offset < setting("FAULT_TO", LONG_MAX) &&
           ++matches == setting("FAULT_COUNT", 1);
}

static void send_signal(call made, int number) {
    const long after = setting("FAULT_AFTER", 0);
    if (after == 0) {
        if (made.bytes != NULL) {
            syscall(SYS_pwrite64, made.fd, made.bytes, made.size / 8 * 4, made.offset);
        }
        raise(number);
        return;
    }
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = number};
    const struct itimerspec when = {.it_value = {after / 1000000, after % 1000000 * 1000}};
    if (timer_create(CLOCK_MONOTONIC, &event, &timer) != 0 ||
        timer_settime(timer, 0, &when, NULL) != 0) {
        abort();
    }
}

/* Takes the turn. False, with errno set, if the call is to fail. */
static bool begin(call made) {
    pthread_mutex_lock(&turn);
    const long pause = setting(struck ? "FAULT_SLOWER" : "FAULT_SLOW", 0);
    if (pause > 0) {
        usleep((useconds_t)pause);
    }
    const bool now = is_target(made);
    struck = struck || now;
    if (now && setting("FAULT_SIGNAL", 0) > 0) {
        send_signal(made, (int)setting("FAULT_SIGNAL", 0));
    }
    const bool fails = now || (struck && setting("FAULT_LASTING", 0) != 0);
    errno = fails ? (int)setting("FAULT_ERRNO", 0) : 0;
    return errno == 0;
}

static long end(long result) {
    pthread_mutex_unlock(&turn);
    return result;
}

ssize_t pwrite(int fd, const void *bytes, size_t size, off_t offset) {
    const bool allowed = begin((call){"write", fd, NULL, offset, size, bytes});
    return end(allowed ? syscall(SYS_pwrite64, fd, bytes, size, offset) : -1);
}

int fallocate(int fd, int mode, off_t offset, off_t size) {
    const bool allowed = begin((call){"reserve", fd, NULL, offset, (size_t)size});
    return (int)end(allowed ? syscall(SYS_fallocate, fd, mode, offset, size) : -1);
}

/* A kill spares the page cache, so nothing needs to reach the disk. */
int fsync(int fd) {
    const bool allowed = begin((call){"sync", fd});
    const char *hold = struck && allowed ? getenv("FAULT_HOLD") : NULL;
    end(0);
    while (hold != NULL && access(hold, F_OK) == 0) {
        usleep(10000);
    }
    return allowed ? 0 : -1;
}

int fdatasync(int fd) {
    return fsync(fd);
}

int renameat2(int from_directory, const char *from, int to_directory, const char *to,
              unsigned flags) {
    const bool allowed = begin((call){"rename", -1, from});
    return (int)end(allowed ? syscall(SYS_renameat2, from_directory, from, to_directory, to, flags)
                            : -1);
}

int rename(const char *from, const char *to) {
    return renameat2(AT_FDCWD, from, AT_FDCWD, to, 0);
}
