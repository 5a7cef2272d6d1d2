/* The fixed points: activities whose input makes each population fire at just that rate. */
#ifndef QN_RENEWAL_FIXED_H
#define QN_RENEWAL_FIXED_H

#include "host/base/stop.h"
#include "host/theory/renewal/system.h"

#define QN_MAX_FIXED_POINTS 8

/* In order of activity. Of too many, the least active one and the most active ones are kept. */
typedef struct qn_fixed_points {
    size_t count;
    qn_activities at[QN_MAX_FIXED_POINTS + 1];
} qn_fixed_points;

/* Gives up, with what it has, once a stop is raised. */
qn_fixed_points qn_find_fixed_points(const qn_mean_system *system, const qn_stop *stop);

#endif
