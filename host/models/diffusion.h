/* What the theory of the model `diffusion` shares with its descriptor. */
#ifndef QN_MODEL_DIFFUSION_H
#define QN_MODEL_DIFFUSION_H

#include "host/schema/study.h"

/* Whether neurons fire at a rate above the threshold, as opposed to on reaching it. */
bool qn_diffusion_is_soft(const qn_study *study);

#endif
