#include "host/models/registry.h"

#include <stddef.h>

extern const qn_model qn_model_lif, qn_model_rate, qn_model_stochastic, qn_model_alpha,
    qn_model_diffusion;

const qn_model *const qn_models[] = {&qn_model_lif,   &qn_model_rate,      &qn_model_stochastic,
                                     &qn_model_alpha, &qn_model_diffusion, NULL};
