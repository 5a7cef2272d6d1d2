/* Which studies `method: deferred` serves. A model offers it by naming it among its methods. */
#ifndef QN_SCHEMA_DEFERRED_H
#define QN_SCHEMA_DEFERRED_H

#include "host/schema/study.h"

#define QN_DEFERRED_MEANING                                                                        \
    "deferred simulates the same Gaussian networks without a matrix, which is far quicker when "   \
    "there are many more neurons than steps"

/* The row of `method`, for a model that has no others. */
extern const char *const qn_neuron_methods[];
#define QN_METHOD_KEY                                                                              \
    {                                                                                              \
        "method", QN_KEY_CHOICE, 0, .choices = qn_neuron_methods,                                  \
                                    .meaning = "neurons draws each weight; " QN_DEFERRED_MEANING   \
    }

bool qn_model_offers_deferred(const qn_model *model);
bool qn_study_defers_weights(const qn_study *study);
/* As qn_point_check, whether or not the study has chosen the method. */
qn_status qn_point_check_deferred(const qn_point *point, const char **key, qn_error *error);

#endif
