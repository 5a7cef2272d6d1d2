/* Checks that the GPUs sample a theory as the CPU does, before a run relies on them. */
#ifndef QN_THEORY_CHECK_H
#define QN_THEORY_CHECK_H

#include "host/run/plan/plan.h"

/* Compares the first steps of one replicate. It does nothing if no GPU is to sample. */
qn_status qn_gpu_theory_check(const qn_plan *plan, qn_error *error);

#endif
