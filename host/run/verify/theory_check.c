#include "host/run/verify/theory_check.h"

#include <stdlib.h>

#include "host/base/error.h"

#define CHECKED_STEPS 6

/* `results` has room for two. */
static qn_status compare(const qn_device_selection *gpus, const qn_point *point, char *results,
                         size_t bytes, qn_error *error) {
    const qn_theory *theory = qn_sampled_theory(point);
    qn_device_selection cpu;
    QN_TRY(qn_device_selection_cpu(&cpu, error));
    qn_replicate_job job = {point, 0, 1, cpu.backend, {cpu.devices[0], 1}, results, CHECKED_STEPS};
    QN_TRY(theory->sample(&job, error));
    job.backend = gpus->backend;
    job.results = results + bytes;
    for (int k = 0; k < gpus->device_count; k++) {
        job.setup.device = gpus->devices[k];
        QN_TRY(theory->sample(&job, error));
        if (memcmp(results, job.results, bytes) != 0) {
            return qn_fail(error, QN_FAILED,
                           "GPU %d disagrees with the CPU on the first steps of %s, so nothing was "
                           "run; use --backend cpu, and report what `quench verify` says",
                           job.setup.device, theory->name);
        }
    }
    return QN_OK;
}

qn_status qn_gpu_theory_check(const qn_plan *plan, qn_error *error) {
    const qn_study *study = plan->groups.study;
    if (plan->theory.workers == 0 || plan->theory.selection.backend != &qn_backend_cuda) {
        return QN_OK;
    }
    qn_point point = qn_study_point(study, 0);
    for (uint64_t index = 1; qn_sampled_theory(&point) == NULL; index++) {
        point = qn_study_point(study, index);
    }
    const size_t bytes = qn_sampled_theory(&point)->replicates(&point).bytes;
    char *results = calloc(2, bytes);
    const qn_status status = results != NULL
                                 ? compare(&plan->theory.selection, &point, results, bytes, error)
                                 : qn_fail_memory(error, "a check of the GPU");
    free(results);
    return status;
}
