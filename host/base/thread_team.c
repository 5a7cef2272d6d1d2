#include "host/base/thread_team.h"

#include <linux/futex.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "host/base/units.h"

#define STACK_BYTES (2U << 20)
/* A shorter part costs more in signals and moved cache lines than it saves. */
#define LEAST_PART_NANOSECONDS 15e3
/* About what it costs to sleep and be woken. */
#define SPIN_SECONDS 50e-6
/* A team is judged whenever it has spent so long in split work. It gains if it got through more
 * than so many processors' worth. */
#define TRIAL_SECONDS 5e-3
#define LEAST_GAIN 1.2
/* The caller's time alone after a trial that lost. It doubles with each loss, and halves with each
 * gain. */
#define SHORTEST_REST 0.01
#define LONGEST_REST 2.0

/* A word that one thread waits on. */
typedef struct signal_word {
    atomic_uint value;
    atomic_bool asleep;
} signal_word;

enum {
    NO_PART,
    OFFERED,
    CLOSING
};

typedef struct member {
    _Alignas(64) signal_word offer;
    qn_thread_team *team;
    pthread_t thread;
    bool started;
} member;

struct qn_thread_team {
    uint32_t threads;
    bool always_split, started;
    double split_seconds, rest, resting_until;
    /* The work under way. */
    qn_part_fn *task;
    void *context;
    uint32_t parts;
    _Alignas(64) signal_word unfinished; /* parts, but for the first */
    atomic_ullong worked;                /* processor nanoseconds in this trial's parts */
    member members[];                    /* [threads]; the first is the caller, and unused */
};

/* Returns the word's value, once that is not `old`. */
static unsigned await_change(signal_word *word, unsigned old) {
    const double until = qn_now() + SPIN_SECONDS;
    unsigned value;
    while ((value = atomic_load(&word->value)) == old) {
        if (qn_now() > until) {
            atomic_store(&word->asleep, true);
            syscall(SYS_futex, &word->value, FUTEX_WAIT_PRIVATE, old, NULL, NULL, 0);
            atomic_store(&word->asleep, false);
        }
    }
    return value;
}

static void wake(signal_word *word) {
    if (atomic_load(&word->asleep)) {
        syscall(SYS_futex, &word->value, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
    }
}

static unsigned long long processor_nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (unsigned long long)now.tv_sec * 1000000000 + (unsigned long long)now.tv_nsec;
}

static void do_part(qn_thread_team *team, uint32_t part) {
    const unsigned long long began = processor_nanoseconds();
    team->task(team->context, part, team->parts);
    atomic_fetch_add(&team->worked, processor_nanoseconds() - began);
}

/* Does the part, unless another thread has taken it. */
static void claim_part(qn_thread_team *team, uint32_t part) {
    unsigned expected = OFFERED;
    if (atomic_compare_exchange_strong(&team->members[part].offer.value, &expected, NO_PART)) {
        do_part(team, part);
        if (atomic_fetch_sub(&team->unfinished.value, 1) == 1) {
            wake(&team->unfinished);
        }
    }
}

static void *serve(void *argument) {
    member *self = argument;
    while (await_change(&self->offer, NO_PART) != CLOSING) {
        claim_part(self->team, (uint32_t)(self - self->team->members));
    }
    return NULL;
}

static void start_threads(qn_thread_team *team) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    for (member *one = team->members + 1; one < team->members + team->threads; one++) {
        one->team = team;
        one->started = pthread_create(&one->thread, &attributes, serve, one) == 0;
    }
    pthread_attr_destroy(&attributes);
    team->started = true;
}

qn_thread_team *qn_thread_team_new(uint32_t threads, bool always_split) {
    const size_t bytes = sizeof(qn_thread_team) + threads * sizeof(member);
    qn_thread_team *team = threads > 1 ? aligned_alloc(_Alignof(qn_thread_team), bytes) : NULL;
    if (team != NULL) {
        memset(team, 0, bytes);
        team->threads = threads;
        team->always_split = always_split;
        team->rest = SHORTEST_REST;
    }
    return team;
}

void qn_thread_team_free(qn_thread_team *team) {
    for (uint32_t k = 1; team != NULL && k < team->threads; k++) {
        member *one = &team->members[k];
        if (one->started) {
            atomic_store(&one->offer.value, CLOSING);
            wake(&one->offer);
            pthread_join(one->thread, NULL);
        }
    }
    free(team);
}

uint32_t qn_thread_team_parts(qn_thread_team *team, double nanoseconds) {
    if (team == NULL || team->always_split) {
        return team != NULL ? team->threads : 1;
    }
    const double parts = fmin(nanoseconds / LEAST_PART_NANOSECONDS, team->threads);
    return parts >= 2 && qn_now() >= team->resting_until ? (uint32_t)parts : 1;
}

static void judge(qn_thread_team *team, double now) {
    const double worked = 1e-9 * (double)atomic_exchange(&team->worked, 0);
    if (worked < LEAST_GAIN * team->split_seconds) {
        team->resting_until = now + team->rest;
        team->rest = fmin(2 * team->rest, LONGEST_REST);
    } else {
        team->rest = fmax(team->rest / 2, SHORTEST_REST);
    }
    team->split_seconds = 0;
}

void qn_thread_team_run(qn_thread_team *team, uint32_t parts, qn_part_fn *task, void *context) {
    if (parts == 1) {
        task(context, 0, 1);
        return;
    }
    if (!team->started) {
        start_threads(team);
    }
    const double began = qn_now();
    team->task = task;
    team->context = context;
    team->parts = parts;
    atomic_store(&team->unfinished.value, parts - 1);
    for (uint32_t part = 1; part < parts; part++) {
        atomic_store(&team->members[part].offer.value, OFFERED);
        wake(&team->members[part].offer);
    }
    do_part(team, 0);
    for (uint32_t part = 1; part < parts; part++) {
        claim_part(team, part);
    }
    for (unsigned left = atomic_load(&team->unfinished.value); left > 0;) {
        left = await_change(&team->unfinished, left);
    }
    const double now = qn_now();
    team->split_seconds += now - began;
    if (team->split_seconds >= TRIAL_SECONDS) {
        judge(team, now);
    }
}
