/* From a point of a study to the work that an engine takes. */
#ifndef QN_POINT_BATCH_H
#define QN_POINT_BATCH_H

#include "host/engine/engine.h"
#include "host/schema/study.h"

/* A batch on the point's graph, with no points and no networks yet. */
qn_batch qn_point_batch(const qn_point *point);

#endif
