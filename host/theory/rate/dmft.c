/* These neurons have no memory, so the Gaussian fields of a pair of twins follow from three moments
 * of the step before, and the moments from the fields (Cessac et al. 2005). */
#include "host/base/error.h"
#include "host/theory/field.h"
#include "host/theory/rate/sigmoid.h"
#include "host/theory/series.h"

#define STEPS_BETWEEN_POLLS 64
/* A distance that decays for ever would end among the denormals, which x86 is slow at. */
#define LEAST_DISTANCE 1e-200

/* The means of x, of its square, and of the squared difference from its twin. */
typedef struct moments {
    double mean, square, distance;
} moments;

/* The input of a pair of twins. Their covariance is `gap` below its variance. */
typedef struct input {
    double mean, variance, gap;
} input;

typedef struct population {
    double fraction, gain, theta, noise;
    qn_field_law from[QN_MAX_POPULATIONS];
    moments all, senders;
} population;

typedef struct network {
    uint32_t populations;
    double members; /* the share of the neurons that have input */
    bool core;      /* whether only they send */
    bool twins;
    population of[QN_MAX_POPULATIONS];
} network;

static network start(const qn_point *point) {
    const moments uniform = {1.0 / 2, 1.0 / 3, 1.0 / 6};
    const uint32_t restricts = (uint32_t)qn_study_get(point->study, "graph");
    network self = {.populations = qn_study_populations(point->study),
                    .members = restricts & QN_TARGETS ? qn_point_get(point, "density") : 1,
                    .core = restricts == (QN_TARGETS | QN_SOURCES),
                    .twins = qn_study_get(point->study, "replicas") == 2};
    for (uint32_t p = 0; p < self.populations; p++) {
        self.of[p] = (population){.fraction = qn_point_population_size(point, p) /
                                              qn_point_get(point, "neurons"),
                                  .gain = qn_point_get_in(point, p, "gain"),
                                  .theta = qn_point_get_in(point, p, "theta"),
                                  .noise = qn_point_get_in(point, p, "noise"),
                                  .all = uniform,
                                  .senders = uniform};
        for (uint32_t source = 0; source < self.populations; source++) {
            self.of[p].from[source] = qn_point_field(point, p, source);
        }
    }
    return self;
}

static moments respond(const network *self, const population *neurons, input field) {
    const double slope = 2 * neurons->gain;
    const double noise = neurons->noise * neurons->noise;
    const qn_normal_law y = {slope * (field.mean - neurons->theta),
                             slope * slope * (field.variance + noise)};
    const double mean = qn_sigmoid_mean(y);
    const double distance =
        self->twins ? 2 * qn_sigmoid_spread(y, slope * slope * (field.gap + noise)) : 0;
    return (moments){mean, mean * mean + qn_sigmoid_spread(y, y.variance),
                     distance > LEAST_DISTANCE ? distance : 0};
}

static moments blend(moments a, moments b, double share) {
    return (moments){share * a.mean + (1 - share) * b.mean,
                     share * a.square + (1 - share) * b.square,
                     share * a.distance + (1 - share) * b.distance};
}

static void step(network *self) {
    input fields[QN_MAX_POPULATIONS] = {{0}};
    for (uint32_t p = 0; p < self->populations; p++) {
        for (uint32_t source = 0; source < self->populations; source++) {
            const qn_field_law law = self->of[p].from[source];
            const moments sent = self->of[source].senders;
            fields[p].mean += law.mean * sent.mean;
            fields[p].variance += (law.variance + law.dilution) * sent.square;
            fields[p].gap += (law.variance + law.dilution) * sent.distance / 2;
        }
    }
    for (uint32_t p = 0; p < self->populations; p++) {
        population *neurons = &self->of[p];
        const moments driven = respond(self, neurons, fields[p]);
        neurons->all = self->members < 1
                           ? blend(driven, respond(self, neurons, (input){0}), self->members)
                           : driven;
        neurons->senders = self->core ? driven : neurons->all;
    }
}

enum {
    ACTIVITY,
    POPULATIONS,
    DISTANCE,
    CURVES
};

static qn_status record_step(const network *self, qn_series *curves, qn_error *error) {
    moments whole = {0};
    for (uint32_t p = 0; p < self->populations; p++) {
        whole.mean += self->of[p].fraction * self->of[p].all.mean;
        whole.distance += self->of[p].fraction * self->of[p].all.distance;
        QN_TRY(qn_series_add_step(&curves[POPULATIONS], p, self->of[p].all.mean, error));
    }
    QN_TRY(qn_series_add_step(&curves[ACTIVITY], 0, whole.mean, error));
    return qn_series_add_step(&curves[DISTANCE], 0, whole.distance, error);
}

static qn_status solve(const qn_theory_job *job, qn_error *error) {
    const qn_study *study = job->point->study;
    network self = start(job->point);
    qn_series curves[CURVES];
    for (size_t c = 0; c < CURVES; c++) {
        curves[c] = (qn_series){.job = job, .curve = qn_theory_rate_dmft.curves[c].name};
    }
    QN_TRY(record_step(&self, curves, error));
    for (uint32_t t = 0; t < qn_study_steps(study); t++) {
        if (t % STEPS_BETWEEN_POLLS == 0) {
            QN_TRY(qn_theory_poll(job->stop, error));
        }
        step(&self);
        QN_TRY(record_step(&self, curves, error));
    }
    for (size_t c = 0; c < CURVES; c++) {
        QN_TRY(qn_series_flush(&curves[c], error));
    }
    return QN_OK;
}

static bool caveat(const qn_study *study, qn_error *message) {
    return qn_field_caveat(study, "dmft", message);
}

const qn_theory qn_theory_rate_dmft = {
    .name = "dmft",
    .curves = {[ACTIVITY] = {"x_dmft", "mean activation by dynamic mean-field theory", "x"},
               [POPULATIONS] = {"population_dmft",
                                "each population's mean activation by dynamic mean-field theory",
                                "population"},
               [DISTANCE] = {"distance_dmft",
                             "squared distance between twins per neuron by dynamic mean-field "
                             "theory",
                             "distance"}},
    .why_inapplicable = qn_field_why_not_gaussian,
    .caveat = caveat,
    .solve = solve};
