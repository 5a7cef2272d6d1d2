/* A prediction for the infinite network. A theory knows nothing of files: it hands its curves to a
 * sink in pieces, so that its memory does not grow with the steps. */
#ifndef QN_THEORY_H
#define QN_THEORY_H

#include "host/engine/engine.h"
#include "host/schema/observable.h"

#define QN_MAX_CURVES 14

/* A float64 dataset shaped like the summaries of the observable with this `stem`, and in their
 * units; a histogram's curve is shares that add up to 1. It exists if the observable does.
 * With no stem it has a value for each point and each place on its `axes`, of which it may have
 * none. */
typedef struct qn_curve {
    const char *name;
    const char *long_name;
    const char *stem;
    const qn_dimension *axes[2];
    bool (*wanted)(const qn_study *study); /* NULL for always */
} qn_curve;

/* Its values at one point; 0 if it does not exist in this study. */
uint64_t qn_curve_length(const qn_curve *curve, const qn_study *study,
                         const qn_observables *observables);

typedef struct qn_theory_job {
    const qn_point *point;
    const qn_stop *stop;
    /* Takes `count` values of a curve from `offset` within this point's part of it. What is never
     * written stays NaN, and writing a curve that does not exist does nothing. */
    qn_status (*write)(void *sink, const char *curve, uint64_t offset, uint64_t count,
                       const double *values, qn_error *error);
    void *sink;
    void
        *replicates; /* the results of all of them, for a theory that has any; it may change them */
} qn_theory_job;

/* A theory that samples neurons does so in *replicates*: independent pieces of work for a back end,
 * each of which leaves plain bytes. They are the same on every back end, however they are split.
 * A model has at most one such theory. */
typedef struct qn_replicates {
    uint32_t count;
    size_t bytes; /* of each one's result: a multiple of 8 */
    double
        working_bytes; /* of the host's memory for each that is under way, beside the back end's */
} qn_replicates;

typedef struct qn_replicate_job {
    const qn_point *point;
    uint32_t first, count;
    const qn_backend *backend; /* for the method QN_NEURONS */
    qn_engine_setup setup;
    void *results;       /* [count] */
    uint32_t most_steps; /* for a check, whose results may then be shorter; or 0 */
} qn_replicate_job;

/* QN_STOPPED if a stop is raised. */
qn_status qn_theory_poll(const qn_stop *stop, qn_error *error);
/* Polls, and then calls the job's `write` unless `count` is 0. */
qn_status qn_theory_write(const qn_theory_job *job, const char *curve, uint64_t offset,
                          uint64_t count, const double *values, qn_error *error);

struct qn_theory {
    const char *name;
    qn_curve curves[QN_MAX_CURVES + 1]; /* x_NAME first; a NULL name ends them */
    /* Why the theory does not hold at this point, as a clause that names the key; NULL if it does.
     */
    const char *(*why_inapplicable)(const qn_point *point);
    /* What a user should be told before it runs, such as a horizon; false if there is nothing.
     * May be NULL. */
    bool (*caveat)(const qn_study *study, qn_error *message);
    /* These three are NULL for a theory without replicates. The second counts them as networks, in
     * the memory of the device. The third works on `count` at once, and stops like `solve`. */
    qn_replicates (*replicates)(const qn_point *point);
    qn_requirements (*requirements)(const qn_point *point, const qn_backend *backend);
    qn_status (*sample)(const qn_replicate_job *job, qn_error *error);
    /* It takes a few MB at most, and returns QN_STOPPED soon after a stop is raised. */
    qn_status (*solve)(const qn_theory_job *job, qn_error *error);
};

extern const qn_theory qn_theory_wald, qn_theory_meanfield, qn_theory_fokker_planck, qn_theory_dmft,
    qn_theory_rate_dmft;

#endif
