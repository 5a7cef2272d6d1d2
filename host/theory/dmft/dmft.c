/* The theory `dmft` of any rule: its horizon, its memory, and its replicates. */
#include "host/theory/dmft/dmft.h"

#include "host/schema/clock.h"
#include "host/theory/dmft/solution.h"
#include "host/theory/series.h"

/* One replicate never takes more on a CPU: the horizon is cut to fit, on every back end. */
#define MOST_BYTES 2e9

static bool fits(qn_sampling *plan, const qn_point *point, uint32_t samples) {
    qn_sampling_plan(plan, point, samples * qn_study_bin(point->study));
    return qn_backend_cpu.requirements(&plan->batch).network_bytes +
               qn_replicate_working_bytes(plan) <=
           MOST_BYTES;
}

/* Up to the horizon, which ends a sample. False if memory has cut that short. */
static bool make_plan(qn_sampling *plan, const qn_point *point) {
    uint32_t fitting = 0;
    uint32_t too_many = qn_sampling_steps(point->study) / qn_study_bin(point->study);
    if (fits(plan, point, too_many)) {
        return true;
    }
    while (fitting + 1 < too_many) {
        const uint32_t middle = (fitting + too_many) / 2;
        *(fits(plan, point, middle) ? &fitting : &too_many) = middle;
    }
    fits(plan, point, fitting);
    return false;
}

bool qn_dmft_caveat(const qn_study *study, qn_error *message) {
    uint32_t horizon = qn_study_steps(study);
    bool roomy = true;
    for (uint64_t index = 0; index < qn_study_points(study); index++) {
        const qn_point point = qn_study_point(study, index);
        qn_sampling plan;
        roomy &= make_plan(&plan, &point);
        horizon = (uint32_t)qn_min(horizon, plan.batch.steps);
    }
    qn_error rough = {""};
    const bool is_rough = qn_field_caveat(study, "dmft", &rough);
    if (horizon == qn_study_steps(study)) {
        qn_error_set(message, "%s", rough.message);
        return is_rough;
    }
    qn_error_set(message, "dmft stops at step %u of %u; %s%s%s", horizon, qn_study_steps(study),
                 roomy ? "raise theory_steps for more, at a cost that grows up to its square"
                       : "more would take too much memory unless theory_samples is lowered",
                 is_rough ? ". Also, " : "", rough.message);
    return true;
}

qn_replicates qn_dmft_replicates(const qn_point *point) {
    qn_sampling plan;
    make_plan(&plan, point);
    return (qn_replicates){plan.batch.networks, qn_result_bytes(&plan),
                           qn_replicate_working_bytes(&plan)};
}

qn_requirements qn_dmft_requirements(const qn_point *point, const qn_backend *backend) {
    qn_sampling plan;
    make_plan(&plan, point);
    return backend->requirements(&plan.batch);
}

qn_status qn_dmft_sample(const qn_replicate_job *job, qn_error *error) {
    qn_sampling plan;
    make_plan(&plan, job->point);
    if (job->most_steps > 0) {
        qn_sampling_plan(&plan, job->point, (uint32_t)qn_min(job->most_steps, plan.batch.steps));
    }
    return qn_replicates_sample(&plan, job, error);
}

qn_status qn_dmft_solve(const qn_theory_job *job, const qn_dmft_names *names, qn_error *error) {
    qn_sampling plan;
    make_plan(&plan, job->point);
    return qn_solution_write(&(qn_solution){&plan, job->replicates}, job, names, error);
}

static double time_at(const qn_study *study, uint64_t index) {
    return qn_time_of(study, index * qn_sampling_stride(study));
}

const qn_dimension qn_dmft_time_1 = {"time_1", "first time of a two-time curve", QN_FLOAT64,
                                     time_at, .length = qn_dmft_times};
const qn_dimension qn_dmft_time_2 = {"time_2", "second time of a two-time curve", QN_FLOAT64,
                                     time_at, .length = qn_dmft_times};

static qn_status solve(const qn_theory_job *job, qn_error *error) {
    return qn_dmft_solve(job, NULL, error);
}

const qn_theory qn_theory_dmft = {
    .name = "dmft",
    .curves = {QN_DMFT_CURVES,
               {"distance_dmft",
                "distance between twins per neuron and step by dynamic mean-field theory",
                "distance"},
               {"distance_dmft_sem", "sampling error of distance_dmft", "distance"}},
    .why_inapplicable = qn_field_why_not_gaussian,
    .caveat = qn_dmft_caveat,
    .replicates = qn_dmft_replicates,
    .requirements = qn_dmft_requirements,
    .sample = qn_dmft_sample,
    .solve = solve};
