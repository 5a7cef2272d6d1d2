/* What a study records of each network, besides `lifetime` and `done`. The run fills these, the
 * store lays them out and the analysis summarises them, all from this one list. */
#ifndef QN_OBSERVABLE_H
#define QN_OBSERVABLE_H

#include "host/base/type.h"
#include "host/schema/study.h"

#define QN_MAX_OBSERVABLES 12

typedef enum qn_observable_kind {
    QN_SERIES,    /* [point, network, time(, axis)], from the engine's channels */
    QN_HISTOGRAM, /* [point, network, axis], from the engine's histograms */
    QN_NUMBER     /* [point, network], from all the steps */
} qn_observable_kind;

typedef enum qn_number {
    QN_TOTAL,        /* of the spikes */
    QN_EXTRA_TOTAL,  /* of the activity's channel after the populations' */
    QN_PEAK,         /* the most spikes in a step */
    QN_PEAK_TIME,    /* of the first such step */
    QN_SATURATED,    /* steps in which most neurons fired, as they did in the step before */
    QN_RUNAWAY_STEPS /* steps at which neurons have lately fired over once in QN_RUNAWAY_INTERVAL
                        steps */
} qn_number;

#define QN_RUNAWAY_INTERVAL 16

typedef struct qn_observable {
    const char *name;
    const char *long_name;
    /* Names its summaries over networks. A series has STEM_mean, STEM_sem and STEM_var, per neuron
     * and step, in [point, time(, axis)], and a number has them as it is, in [point]. A histogram
     * has STEM, the pooled counts [point, axis]. */
    const char *stem;
    qn_observable_kind kind;
    const char *axis; /* the innermost dimension; NULL for single numbers */
    uint32_t width;   /* its length, or 1 */
    /* The channels, or the bins of the histograms, that it is made of. A series with no axis is
     * their sum. */
    uint32_t first, count;
    bool real;     /* a series of reals */
    bool averaged; /* which is stored per neuron and step already */
    qn_number number;
    /* What to tell of networks whose number is not 0, as a clause that begins with a verb. */
    const char *warning;
    /* Of a histogram: where it ends, in the unit of the key AXIS_max, and whether a run can give
     * values beyond that. */
    double range;
    bool overflows;
} qn_observable;

struct qn_observables {
    size_t count;
    qn_observable item[QN_MAX_OBSERVABLES]; /* first `activity`, or else `total` */
    bool series;                            /* whether the study keeps any */
};

qn_observables qn_study_observables(const qn_study *study);
/* Leaves out a series if the study keeps none. */
void qn_observables_add(qn_observables *observables, qn_observable observable);
/* NULL if there is none. */
const qn_observable *qn_observables_find(const qn_observables *observables, const char *stem);

qn_type qn_observable_type(const qn_observable *observable);
/* Numbers for one network at one point. */
uint64_t qn_observable_length(const qn_observable *observable, const qn_study *study);
/* The neurons that one column of a series counts. */
double qn_observable_neurons(const qn_observable *observable, const qn_point *point,
                             uint32_t column);

/* A dimension of the file. */
typedef struct qn_dimension {
    const char *name, *long_name;
    qn_type type; /* QN_INT64 or QN_FLOAT64 if it has a `value` */
    /* Its coordinate, as a number or as text. With neither, it stores nothing. */
    double (*value)(const qn_study *study, uint64_t index);
    const char *(*label)(const qn_study *study, uint32_t index);
    uint64_t (*length)(const qn_study *study); /* for one that a theory brings */
} qn_dimension;

/* The coordinate 0, 1, 2, ... */
double qn_index_at(const qn_study *study, uint64_t index);

/* The steady state is the mean of the last fifth of the samples: this is the first of them. */
uint32_t qn_study_steady_from(const qn_study *study);
/* The first of the last fifth of the steps, whatever the samples are. */
uint32_t qn_study_last_fifth(const qn_study *study);

#endif
