/* Takes the densities through time together, in steps of their own choosing: the two-step backward
 * difference formula, with the kicks solved for by one Newton step from an extrapolation. */
#ifndef QN_FOKKER_PLANCK_FLOW_H
#define QN_FOKKER_PLANCK_FLOW_H

#include "host/base/stop.h"
#include "host/theory/fokker_planck/density.h"

typedef enum qn_flow_outcome {
    QN_FLOWING,
    QN_BLOWN_UP,
    QN_ABANDONED /* the budget is spent, the steps have shrunk to nothing, or a stop is raised */
} qn_flow_outcome;

/* Counted in cells times steps, so that where a solution gives up does not depend on the clock. */
typedef struct qn_work_budget {
    double left;
    const qn_stop *stop;
} qn_work_budget;

typedef struct qn_flow {
    const qn_diffusion_system *system;
    qn_work_budget *budget;
    qn_flow_outcome outcome;
    double tolerance, step;
    double time[QN_HISTORY]; /* the latest first; after a blow-up, that is its time */
    double counted;          /* the time up to which spikes have been handed out */
    double rate[QN_MAX_CLASSES][QN_HISTORY];
    qn_density density[QN_MAX_CLASSES];
} qn_flow;

/* Each level halves the cells and the steps, and so quarters the error. Close the flow whatever
 * this returns. */
qn_status qn_flow_open(qn_flow *flow, const qn_diffusion_system *system, int level,
                       qn_work_budget *budget, qn_error *error);
void qn_flow_close(qn_flow *flow);

/* Adds each class's spikes per neuron since the last call. False if the flow ends before `until`,
 * which is at most the duration. */
bool qn_flow_advance(qn_flow *flow, double until, double spikes[QN_MAX_CLASSES]);

#endif
