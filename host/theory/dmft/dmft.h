/* The parts of `dmft`, for a model that adds curves of its own to it, such as its measures. */
#ifndef QN_DMFT_H
#define QN_DMFT_H

#include "host/theory/dmft/solution.h"

// clang-format off
#define QN_DMFT_CURVES \
    {"x_dmft", "activity per neuron and step by dynamic mean-field theory", "x"}, \
    {"x_dmft_sem", "sampling error of x_dmft", "x"}, \
    {"x_dmft_tail_sem", "sampling error of the mean of x_dmft from this sample to the last", "x"}, \
    {"population_dmft", \
     "each population's activity per neuron and step by dynamic mean-field theory", "population"}, \
    {"population_dmft_sem", "sampling error of population_dmft", "population"}
// clang-format on

extern const qn_dimension qn_dmft_time_1, qn_dmft_time_2;

bool qn_dmft_caveat(const qn_study *study, qn_error *message);
qn_replicates qn_dmft_replicates(const qn_point *point);
qn_requirements qn_dmft_requirements(const qn_point *point, const qn_backend *backend);
qn_status qn_dmft_sample(const qn_replicate_job *job, qn_error *error);
/* `names` is NULL for a rule without measures. */
qn_status qn_dmft_solve(const qn_theory_job *job, const qn_dmft_names *names, qn_error *error);

#endif
