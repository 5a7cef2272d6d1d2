/* The engines of each method. They take the name and the devices of the back end they belong to. */
#ifndef QN_METHODS_H
#define QN_METHODS_H

#include "host/engine/engine.h"

/* `backend` is any engine of the back end that is meant. NULL if it has none for this method. */
const qn_backend *qn_backend_for(const qn_backend *backend, qn_method method);

#endif
