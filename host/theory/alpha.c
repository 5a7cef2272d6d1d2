#include "host/theory/alpha.h"

#include "host/numerics/roots.h"
#include "host/theory/dmft/dmft.h"
#include "host/theory/field.h"

/* The closed form loses its digits near a rate of 0, which is where alpha = 1 lies. */
double qn_alpha_moment(int power, double rate) {
    if (fabs(rate) > 0.5) {
        const double plain = -expm1(-rate) / rate;
        return power == 0 ? plain : (plain - exp(-rate)) / rate;
    }
    double sum = 0;
    double term = 1;
    for (int k = 0; k < 20; k++) {
        sum += term / (k + power + 1);
        term *= -rate / (k + 1);
    }
    return sum;
}

double qn_alpha_cutoff_steps(const qn_point *point) {
    const double steps = qn_steps_in(point->study, qn_point_get(point, "cutoff"));
    return isnan(steps) ? 0 : steps;
}

double qn_alpha_area(const qn_point *point) {
    const double end =
        qn_point_get(point, "alpha") * qn_study_dt(point->study) * qn_alpha_cutoff_steps(point);
    return end > 0 ? end * end * qn_alpha_moment(1, end) : 1;
}

/* The potential that J has raised by time t, over J(t). It only grows. */
static double lead(double alpha, double t) {
    return t * (qn_alpha_moment(0, (1 - alpha) * t) - qn_alpha_moment(1, (1 - alpha) * t));
}

static double lead_short_of_one(const void *alpha, double t) {
    return 1 - lead(*(const double *)alpha, t);
}

/* The highest potential that one current of weight 1 gives a neuron at rest, as dt -> 0. It rises
 * until it meets the current, or that ends. */
static double peak_potential(const qn_point *point) {
    const double alpha = qn_point_get(point, "alpha");
    double t = 1 / (1 + alpha);
    while (lead(alpha, 2 * t) < 1) {
        t *= 2;
    }
    t = qn_bisect(lead_short_of_one, &alpha, t, 2 * t);
    t = qn_alpha_cutoff_steps(point) > 0
            ? fmin(t, qn_alpha_cutoff_steps(point) * qn_study_dt(point->study))
            : t;
    return alpha * alpha * t * exp(-alpha * t) * lead(alpha, t) / qn_alpha_area(point);
}

/* The least mu with which a volley of all neurons makes any of them fire again, if the weights have
 * no spread. It is rounded to a float, since its last bits come from libm. */
static double critical_mu(const qn_point *point) {
    const uint32_t populations = qn_study_populations(point->study);
    double most = 0;
    for (uint32_t target = 0; target < populations; target++) {
        double gain = 0;
        for (uint32_t source = 0; source < populations; source++) {
            gain += qn_study_block(point->study, "mu_blocks", target, source) *
                    qn_field_share(point, target, source);
        }
        most = fmax(most, gain);
    }
    return most > 0 ? (float)(1 / (most * peak_potential(point))) : QN_NONE;
}

static qn_status solve(const qn_theory_job *job, qn_error *error) {
    static const qn_dmft_names names = {
        {{"trace_dmft", "trace_dmft_sem"}, {"trace_square_dmft", "trace_square_dmft_sem"}},
        {"q_dmft", "q_dmft_sem"}};
    QN_TRY(qn_dmft_solve(job, &names, error));
    const double critical = critical_mu(job->point);
    return qn_theory_write(job, "critical_mu", 0, 1, &critical, error);
}

const qn_theory qn_theory_alpha = {
    .name = "dmft",
    .curves = {QN_DMFT_CURVES,
               {"trace_dmft", "mean trace by dynamic mean-field theory", "trace"},
               {"trace_dmft_sem", "sampling error of trace_dmft", "trace"},
               {"trace_square_dmft", "mean squared trace by dynamic mean-field theory",
                "trace_square"},
               {"trace_square_dmft_sem", "sampling error of trace_square_dmft", "trace_square"},
               {"q_dmft", "mean product of a neuron's traces at two times, by the same theory",
                .axes = {&qn_dmft_time_1, &qn_dmft_time_2}},
               {"q_dmft_sem", "sampling error of q_dmft",
                .axes = {&qn_dmft_time_1, &qn_dmft_time_2}},
               {"critical_mu", "least mu that turns one volley into a second, at phi 0"}},
    .why_inapplicable = qn_field_why_not_gaussian,
    .caveat = qn_dmft_caveat,
    .replicates = qn_dmft_replicates,
    .requirements = qn_dmft_requirements,
    .sample = qn_dmft_sample,
    .solve = solve};
