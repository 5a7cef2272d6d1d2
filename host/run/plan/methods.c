#include "host/run/plan/methods.h"

#include "host/engine/cohorts/backend.h"
#include "host/engine/thinning/backend.h"

#define BACKENDS 3

// clang-format off
static const qn_backend *const engines[][BACKENDS] = {
    [QN_NEURONS] = {&qn_backend_reference, &qn_backend_cpu, &qn_backend_cuda},
    [QN_COHORTS] = {&qn_backend_cohorts_reference, &qn_backend_cohorts_cpu},
    [QN_THINNING] = {&qn_backend_thinning_reference, &qn_backend_thinning_cpu}};
// clang-format on

const qn_backend *qn_backend_for(const qn_backend *backend, qn_method method) {
    for (size_t k = 0; k < BACKENDS; k++) {
        if (strcmp(engines[QN_NEURONS][k]->name, backend->name) == 0) {
            return engines[method][k];
        }
    }
    return NULL;
}
