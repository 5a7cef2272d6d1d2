/* One network of `stochastic` neurons with uniform weights, stepped cohort by cohort.
 *
 * A step's draws are line `step` of QN_DRAW_COHORTS: one binomial for each cohort, by population
 * and then from the oldest. Replica 1 of that line tells which of a cohort's ages fired, so that
 * recording a histogram changes no spike. */
#ifndef QN_COHORTS_STEP_H
#define QN_COHORTS_STEP_H

#include "host/engine/cohorts/state.h"

typedef struct qn_cohort_simulation {
    const qn_batch *batch;
    const qn_dynamics *dynamics;
    uint32_t network;
    qn_cohort_state *cohort_state;
} qn_cohort_simulation;

/* Takes the next step of a simulation that is not dead. False if its cohorts outgrow their room. */
bool qn_cohort_simulation_step(const qn_cohort_simulation *simulation);
/* Writes a snapshot, with zeros in the room that is not in use. */
void qn_cohort_simulation_save(const qn_cohort_simulation *simulation, void *snapshot);

#endif
