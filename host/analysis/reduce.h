/* Computes one point's summaries over networks from its finished rows. */
#ifndef QN_REDUCE_H
#define QN_REDUCE_H

#include "host/analysis/ensemble.h"

/* Writes them all to `to`, except `summarised`. The ensemble has a finished network. */
qn_status qn_reduce(qn_ensemble *ensemble, qn_store *to, const qn_stop *stop, qn_error *error);

#endif
