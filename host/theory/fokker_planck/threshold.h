/* The least mu at which a system blows up, all else being equal. Both are NaN with the soft
 * threshold, which keeps the rate finite, and with inhibition, where more mu may mean fewer spikes.
 */
#ifndef QN_FOKKER_PLANCK_THRESHOLD_H
#define QN_FOKKER_PLANCK_THRESHOLD_H

#include "host/theory/fokker_planck/flow.h"

/* The upper bound of Grazieschi, Leocata and Mascart, for a blow-up at any time. */
double qn_blowup_bound(const qn_diffusion_system *system);
/* For a blow-up within the duration; NaN also if none is found. */
qn_status qn_blowup_threshold(const qn_diffusion_system *system, qn_work_budget *budget, double *mu,
                              qn_error *error);

#endif
