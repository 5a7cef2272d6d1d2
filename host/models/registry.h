/* The models that a study can name. */
#ifndef QN_MODELS_REGISTRY_H
#define QN_MODELS_REGISTRY_H

#include "host/schema/model.h"

/* NULL-terminated; the first is the default. */
extern const qn_model *const qn_models[];

#endif
