/* All the replicates of the mean-field solver at a point, and the curves that are made of them. */
#ifndef QN_SOLUTION_H
#define QN_SOLUTION_H

#include "host/theory/dmft/replicate.h"
#include "host/theory/theory.h"

typedef struct qn_dmft_pair {
    const char *curve, *error;
} qn_dmft_pair;

/* Where a rule's measures go: the mean of each, and of the first at one time times itself at
 * another. That curve's two axes have the same few times. */
typedef struct qn_dmft_names {
    qn_dmft_pair measure[QN_MEASURES], two_time;
} qn_dmft_names;

typedef struct qn_solution {
    const qn_sampling *plan;
    char *results; /* [replicate] */
} qn_solution;

/* Once, when all are solved: it bins the outcomes in place. */
qn_status qn_solution_write(const qn_solution *self, const qn_theory_job *job,
                            const qn_dmft_names *names, qn_error *error);

#endif
