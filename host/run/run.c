/* A run from start to end. The calling thread does no simulation: it watches the clock and the
 * stop, commits what is finished and calls the callbacks. On rank 0 another thread serves the other
 * ranks, so that they never wait for a commit. */
#include <fenv.h>

#include "host/analysis/summary.h"
#include "host/base/error.h"
#include "host/base/units.h"
#include "host/run/dispatch/dispatcher.h"
#include "host/run/dispatch/sampling.h"
#include "host/run/mpi/transport.h"
#include "host/run/plan/method_advice.h"
#include "host/run/record/output.h"
#include "host/run/verify/theory_check.h"
#include "host/run/verify/verify.h"

/* All in seconds. */
#define TICK 0.05
#define JOB 0.02
#define COMMIT_EVERY 1.0
#define HEARTBEAT 0.25
#define SUMMARY_AFTER_STOP 1.5

typedef struct run {
    const qn_study *study;
    const qn_options *options;
    qn_cluster *cluster; /* NULL when alone */
    double deadline;
    qn_plan plan;
    qn_hello hello;
    qn_thread_group threads;
    qn_worker_context workers;
    int awaited; /* threads that must end before the simulations start */

    /* Only where the file is written: */
    qn_output output;
    qn_dispatcher dispatcher;
    qn_activity_callback callback;
    qn_live_ranks live_ranks;
    bool summary_advanced;
} run;

const char *qn_version(void) {
    return QN_VERSION;
}

static bool must_stop(const run *self) {
    return qn_stop_raised(&self->options->stop) || qn_now() >= self->deadline;
}

/* What every rank does before any simulates. */
static qn_status prepare(run *self, const char *path, qn_error *error) {
    const qn_shard shard = self->options->shard;
    const int ranks = self->cluster != NULL ? self->cluster->ranks : 1;
    const char *const agreed[] = {QN_VERSION, qn_study_config(self->study), path};
    self->hello.command = qn_digest(qn_digest(1, shard.index), shard.count);
    for (size_t k = 0; k < sizeof agreed / sizeof *agreed; k++) {
        self->hello.command = qn_digest_text(self->hello.command, agreed[k], strlen(agreed[k]));
    }
    QN_TRY(qn_plan_make(self->study, self->options, &self->plan, error));
    self->hello.workers = (uint64_t)self->plan.workers;
    self->hello.theory_workers = (uint64_t)self->plan.theory.workers;
    self->workers = (qn_worker_context){
        .plan = &self->plan,
        .stop = &self->threads.stop,
        .checkpoint_every = self->options->checkpoint_every,
        /* One thread serves all other ranks, so the more there are, the less often each asks. */
        .job_seconds = fmin(JOB * fmax(1, (ranks - 1) * self->plan.workers / 8.0),
                            self->options->checkpoint_every / 8)};
    if (self->cluster == NULL || self->cluster->rank == 0) {
        QN_TRY(qn_activity_callback_open(&self->callback, self->study, self->options, error));
        QN_TRY(qn_output_claim(&self->output, self->study, self->options, path,
                               self->plan.selection.label, error));
    }
    QN_TRY(qn_plan_on_gpu(&self->plan) ? qn_gpu_self_test(&self->plan, error) : QN_OK);
    return qn_gpu_theory_check(&self->plan, error);
}

/* The last to call this hands the cores and the memory on to the simulations. */
static void end_awaited(run *self) {
    if (__atomic_sub_fetch(&self->awaited, 1, __ATOMIC_ACQ_REL) == 0) {
        for (int index = 0; index < self->plan.workers; index++) {
            qn_thread_group_start(&self->threads, qn_worker_main, &self->workers, index);
        }
    }
}

static qn_status sample_replicates(void *context, int index, qn_error *error) {
    run *self = context;
    const qn_status status = qn_worker_sample(&self->workers, index, error);
    qn_thread_group_fail(&self->threads, status, error);
    end_awaited(self);
    return status;
}

static qn_status solve_theories(void *context, int index, qn_error *error) {
    (void)index;
    run *self = context;
    const qn_status status = qn_theory_queue_solve(&self->dispatcher.theory_queue, error);
    qn_thread_group_fail(&self->threads, status, error);
    if (!qn_plan_on_gpu(&self->plan)) {
        end_awaited(self);
    }
    return status;
}

/* The theory comes first, but a GPU does not wait for the `solvers`, which need only the CPU. */
static void start_workers(run *self, int solvers) {
    self->awaited = 1 + self->plan.theory.workers + (qn_plan_on_gpu(&self->plan) ? 0 : solvers);
    for (int index = 0; index < self->plan.theory.workers; index++) {
        qn_thread_group_start(&self->threads, sample_replicates, self, index);
    }
    for (int index = 0; index < solvers; index++) {
        qn_thread_group_start(&self->threads, solve_theories, self, index);
    }
    end_awaited(self);
}

/* Any rank but 0. That one reports the outcome, so this fails only if it cannot be told. */
static qn_status follow(run *self, qn_failure outcome, qn_error *error) {
    qn_mpi_transport transport;
    qn_mpi_transport_open(&transport, self->cluster, &self->threads.stop);
    qn_thread_group_open(&self->threads, &self->options->stop);
    const bool released = qn_mpi_transport_tell(&transport, QN_ITEM_HELLO, &self->hello,
                                                sizeof self->hello, &outcome, error) == QN_OK;
    if (released) {
        self->workers.exchange = qn_mpi_transport_exchange;
        self->workers.dispatcher = self->workers.transport = &transport;
        start_workers(self, 0);
    }
    for (double beat_at = qn_now() + HEARTBEAT; !qn_thread_group_idle(&self->threads, 0);) {
        qn_mpi_transport_forward(&transport, TICK);
        if (qn_now() < beat_at) {
            continue;
        }
        beat_at = qn_now() + HEARTBEAT;
        const bool stop = must_stop(self) || qn_stop_raised(&self->threads.stop);
        const double no_work = 0;
        qn_thread_group_fail(&self->threads,
                             qn_mpi_transport_tell(&transport, stop ? QN_ITEM_STOP : QN_ITEM_WORK,
                                                   &no_work, sizeof no_work, NULL, error),
                             error);
    }
    outcome.status = qn_thread_group_close(&self->threads, &outcome.error);
    if (released && !self->cluster->lost) {
        qn_mpi_transport_tell(&transport, QN_ITEM_GOODBYE, NULL, 0, &outcome, error);
    }
    qn_mpi_transport_close(&transport);
    return self->cluster->lost ? QN_FAILED : QN_OK;
}

/* Until every other rank has left or is given up. */
static qn_status serve(void *context, int index, qn_error *error) {
    (void)index;
    run *self = context;
    while (self->live_ranks.count > 0) {
        if (must_stop(self)) { /* the calling thread may be in a sync */
            qn_stop_set(&self->threads.stop, true);
        }
        QN_TRY(qn_ranks_serve(self->cluster, qn_dispatcher_serve, &self->dispatcher, TICK,
                              &self->live_ranks, error));
    }
    return QN_OK;
}

static void start(run *self) {
    self->workers.exchange = qn_dispatcher_exchange;
    self->workers.dispatcher = &self->dispatcher;
    qn_dispatcher_report(&self->dispatcher, self->options);
    if (self->cluster != NULL) {
        self->live_ranks.count = self->cluster->ranks - 1;
        qn_thread_group_start(&self->threads, serve, self, 0);
    }
    start_workers(self, qn_dispatcher_solvers(&self->dispatcher, &self->plan));
}

static void watch(run *self) {
    const double interval = fmin(COMMIT_EVERY, self->options->checkpoint_every / 2);
    double commit_at = qn_now() + interval;
    for (bool ended = false; !ended;) {
        ended = qn_thread_group_idle(&self->threads, TICK);
        if (must_stop(self)) {
            qn_stop_set(&self->threads.stop, true);
        }
        /* After a stop a kill may be near, so nothing waits. */
        if (ended || qn_now() >= commit_at || qn_stop_raised(&self->threads.stop)) {
            qn_error error = {""};
            qn_thread_group_fail(
                &self->threads,
                qn_result_writer_commit(&self->dispatcher.writer, &self->callback, &error), &error);
            commit_at = qn_now() + interval;
        }
        qn_dispatcher_report(&self->dispatcher, self->options);
    }
}

/* Runs one task, which may go on for `grace` seconds after a stop. */
static qn_status supervise(run *self, qn_thread_task *task, double grace, qn_error *error) {
    double give_up_at = INFINITY;
    qn_thread_group_open(&self->threads, grace > 0 ? NULL : &self->options->stop);
    qn_thread_group_start(&self->threads, task, self, 0);
    while (!qn_thread_group_idle(&self->threads, TICK)) {
        if (must_stop(self)) {
            give_up_at = fmin(give_up_at, qn_now() + grace);
        }
        if (qn_now() >= give_up_at) {
            qn_stop_set(&self->threads.stop, true);
        }
    }
    return qn_thread_group_close(&self->threads, error);
}

static qn_status open_output(void *context, int index, qn_error *error) {
    (void)index;
    run *self = context;
    return qn_output_open(&self->output, &self->threads.stop, error);
}

/* The networks that the summaries are of, over all points. */
static qn_status count_summarised(qn_store *store, uint64_t *networks, qn_error *error) {
    const uint64_t points = qn_study_points(qn_store_study(store));
    uint32_t block[1024];
    for (uint64_t first = 0; first < points; first += 1024) {
        const uint64_t count = qn_min(points - first, 1024);
        QN_TRY(qn_store_read(store, "summarised", first, count, block, error));
        for (uint64_t k = 0; k < count; k++) {
            *networks += block[k];
        }
    }
    return QN_OK;
}

static qn_status summarise(void *context, int index, qn_error *error) {
    (void)index;
    run *self = context;
    qn_store *store = self->output.store;
    uint64_t before = 0;
    uint64_t after = 0;
    QN_TRY(count_summarised(store, &before, error));
    const qn_status status = qn_summarise(store, store, &self->threads.stop, error);
    if (status == QN_STOPPED) {
        QN_TRY(count_summarised(store, &after, error));
        self->summary_advanced = after > before;
    }
    return status;
}

/* configs/slurm/run.sbatch reads these words, to tell whether another try is of any use. */
static qn_status stopped(const run *self, qn_error *error) {
    const bool late = !qn_stop_raised(&self->options->stop) && qn_now() >= self->deadline;
    const char *when = late ? "at --max-time" : "on request";
    if (!self->output.resumed && self->output.store == NULL) {
        return qn_fail(error, QN_STOPPED, "stopped %s, before %s was made", when,
                       self->output.path);
    }
    const bool advanced = self->dispatcher.writer.advanced || self->summary_advanced;
    return qn_fail(error, QN_STOPPED, "stopped %s%s; all work so far is kept in %s", when,
                   advanced ? "" : ", with no progress since it started", self->output.path);
}

static void announce(const run *self) {
    const qn_plan *plan = &self->plan;
    const qn_schedule *schedule = &self->dispatcher.schedule;
    if (*plan->selection.reason.message != '\0') {
        qn_options_say(self->options, "Taking the %s back end, because %s",
                       plan->selection.backend->name, plan->selection.reason.message);
    }
    qn_options_say(self->options, "Running on %s, %s, %s.", plan->selection.label,
                   qn_plan_workers(plan).text, qn_plan_weights(plan).text);
    if (self->cluster != NULL) {
        qn_options_say(self->options, "That is rank 0 of %d.", self->cluster->ranks);
    }
    if (self->output.resumed) {
        const size_t checkpoints = self->dispatcher.writer.index.count;
        qn_options_say(
            self->options, "Resuming with %llu of %llu runs finished, and %zu checkpoint%s.",
            (unsigned long long)schedule->finished, (unsigned long long)schedule->span.simulations,
            checkpoints, checkpoints == 1 ? "" : "s");
    }
    qn_say_method_advice(plan, self->options);
    qn_say_caveats(self->study, self->options);
}

static qn_status open_dispatcher(run *self, qn_error *error) {
    if (self->output.grows_from > 0) {
        qn_options_say(self->options, "Topping up from %u to %u networks.", self->output.grows_from,
                       qn_study_networks(self->study));
    }
    const qn_status opened = supervise(self, open_output, 0, error);
    QN_TRY(opened == QN_STOPPED ? stopped(self, error) : opened);
    QN_TRY(qn_activity_callback_finished(&self->callback, self->output.store, error));
    return qn_dispatcher_open(&self->dispatcher, &self->threads, self->output.store,
                              self->output.resumed, &self->plan, &self->hello, self->options,
                              error);
}

static qn_status simulate(run *self, qn_error *error) {
    qn_error why = {""};
    announce(self);
    qn_thread_group_open(&self->threads, &self->options->stop);
    start(self);
    watch(self);
    qn_status status = qn_thread_group_close(&self->threads, &why);
    if (self->live_ranks.count > 0) { /* the thread that serves them could not be started */
        self->cluster->lost = true;
    }
    if (status == QN_OK) {
        qn_checkpoints_clear(self->output.path);
    }
    if (status == QN_OK || status == QN_STOPPED) {
        /* The grace lets a small file have its summaries even after a stop. */
        const qn_status summarised = supervise(self, summarise, SUMMARY_AFTER_STOP, &why);
        status = summarised != QN_OK ? summarised : status;
    }
    if (status == QN_STOPPED || (status == QN_OK && self->callback.cut_short)) {
        return stopped(self, error);
    }
    if (status != QN_OK) {
        return qn_fail(error, status,
                       "%s; finished work is kept in %s, and --resume goes on from it", why.message,
                       self->output.path);
    }
    if (self->options->progress != NULL) {
        self->options->progress(self->options->progress_context, 1);
    }
    return qn_warn_of_networks(self->output.store, self->options->message,
                               self->options->message_context, error);
}

static qn_status lead(run *self, qn_failure outcome, qn_error *error) {
    qn_status status = outcome.status;
    if (self->cluster != NULL) {
        const qn_status gathered =
            qn_ranks_gather(self->cluster, &self->hello, status == QN_OK ? &outcome.error : NULL);
        status = status == QN_OK ? gathered : status;
    }
    status = status == QN_OK ? open_dispatcher(self, &outcome.error) : status;
    if (self->cluster != NULL) {
        qn_ranks_release(self->cluster, status);
    }
    status = status == QN_OK ? simulate(self, error)
                             : qn_fail(error, status, "%s", outcome.error.message);
    qn_dispatcher_close(&self->dispatcher);
    qn_activity_callback_close(&self->callback);
    qn_output_close(&self->output);
    return status;
}

qn_status qn_run(const qn_study *study, qn_options *options, const char *path, qn_error *error) {
    qn_options defaults = qn_options_default();
    qn_error unread;
    fenv_t callers;
    if (study == NULL || path == NULL) {
        return qn_fail(error, QN_INVALID, "qn_run was given NULL");
    }
    options = options != NULL ? options : &defaults;
    error = error != NULL ? error : &unread;
    /* The calling program may flush denormals or round another way, which would change spikes.
     * Threads inherit this. */
    fegetenv(&callers);
    fesetenv(FE_DFL_ENV);
    run self = {.study = study,
                .options = options,
                .cluster = options->cluster,
                .deadline = qn_now() + options->max_time};
    qn_failure outcome = {QN_OK};
    outcome.status = prepare(&self, path, &outcome.error);
    const bool leads = self.cluster == NULL || self.cluster->rank == 0;
    const qn_status status = (leads ? lead : follow)(&self, outcome, error);
    qn_stop_set(&options->stop, false);
    fesetenv(&callers);
    return status;
}
