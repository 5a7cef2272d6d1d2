#include "host/run/plan/device_selection.h"

#include <stdio.h>
#include <stdlib.h>

#include "host/base/error.h"
#include "host/base/nearest.h"
#include "host/engine/coupling/coupling.h"
#include "host/engine/point_batch.h"
#include "host/run/plan/methods.h"
#include "host/schema/law.h"

qn_status qn_device_selection_cpu(qn_device_selection *selection, qn_error *error) {
    const qn_backend *cpu = &qn_backend_cpu;
    const char *pinned = getenv("QUENCH_CPU");
    pinned = pinned != NULL && *pinned != '\0' ? pinned : NULL;
    for (int path = cpu->count_devices(NULL); path-- > 0;) {
        qn_device device;
        cpu->describe(path, &device);
        if (pinned != NULL ? !qn_same_name(pinned, device.name) : *device.why_unusable != '\0') {
            continue;
        }
        if (*device.why_unusable != '\0') {
            return qn_fail(error, QN_FAILED, "QUENCH_CPU=%s: %s; unset it", device.name,
                           device.why_unusable);
        }
        *selection = (qn_device_selection){.backend = cpu, .devices = {path}, .device_count = 1};
        snprintf(selection->label, sizeof selection->label, "%s (%s)", cpu->name, device.name);
        return QN_OK;
    }
    return qn_fail(error, QN_INVALID,
                   "QUENCH_CPU: expected portable, avx2, avx512 or amx, not '%s'", pinned);
}

/* Adds a GPU, or says why it is unusable. Examining one creates a context on it. */
static bool take_gpu(int number, qn_device_selection *selection, qn_error *error) {
    qn_device device;
    selection->backend->describe(number, &device);
    if (*device.why_unusable != '\0') {
        qn_error_set(error, "GPU %d (%s): %s", number, device.name, device.why_unusable);
        return false;
    }
    const bool first = selection->device_count == 0;
    const size_t end = first ? 0 : strlen(selection->label) - 1; /* over the last bracket */
    snprintf(selection->label + end, sizeof selection->label - end, "%s%sGPU %d: %s)",
             first ? selection->backend->name : "", first ? " (" : ", ", number, device.name);
    selection->devices[selection->device_count++] = number;
    selection->device_bytes = fmin(selection->device_bytes, device.free_bytes);
    return true;
}

/* Those asked for, which must all be usable, or else all that are. The ranks of one machine deal
 * them out before examining any, since a context takes memory from the GPU's real user. */
static qn_status choose_gpus(const qn_options *options, qn_device_selection *selection,
                             qn_error *error) {
    *selection = (qn_device_selection){.backend = &qn_backend_cuda, .device_bytes = INFINITY};
    const int present = selection->backend->count_devices(error);
    if (present == 0) {
        return QN_FAILED;
    }
    for (int k = 0; k < options->device_count; k++) {
        if (options->devices[k] >= present) {
            return qn_fail(error, QN_INVALID,
                           "--device %d: there is no such GPU; the last is number %d",
                           options->devices[k], present - 1);
        }
    }
    const bool named = options->device_count > 0;
    const int offered = named ? options->device_count : (int)qn_min(present, QN_MAX_DEVICES);
    const int rank = options->cluster != NULL ? options->cluster->local_rank : 0;
    const int ranks = options->cluster != NULL ? options->cluster->local_ranks : 1;
    double sharers = ceil((double)ranks / offered);
    for (int k = rank % offered; k < offered; k += ranks) {
        if (!take_gpu(named ? options->devices[k] : k, selection, error) && named) {
            return QN_FAILED;
        }
    }
    /* A rank whose own are all unusable joins another. */
    for (int k = 1; ranks > 1 && selection->device_count == 0 && k < offered; k++) {
        take_gpu((rank + k) % offered, selection, error);
        sharers = ranks;
    }
    selection->device_bytes = fmax(selection->device_bytes / sharers, 1);
    return selection->device_count > 0 ? QN_OK : QN_FAILED;
}

static qn_status choose(const qn_options *options, qn_device_selection *selection,
                        qn_error *error) {
    const qn_backend *asked = options->backend;
    if (asked != NULL && asked != &qn_backend_cuda) {
        if (options->device_count > 0) {
            return qn_fail(error, QN_INVALID, "--device picks GPUs; leave it out with --backend %s",
                           asked->name);
        }
        *selection = (qn_device_selection){.backend = asked, .device_count = 1};
        snprintf(selection->label, sizeof selection->label, "%s", asked->name);
        return asked == &qn_backend_cpu ? qn_device_selection_cpu(selection, error) : QN_OK;
    }
    qn_error why = {""};
    const qn_status status = choose_gpus(options, selection, &why);
    if (status == QN_OK) {
        qn_error_set(&selection->reason, "%s", asked == NULL ? "a usable GPU was found" : "");
        return QN_OK;
    }
    if (asked != NULL || options->device_count > 0) {
        return qn_fail(error, status, "cannot run on a GPU: %s", why.message);
    }
    QN_TRY(qn_device_selection_cpu(selection, error));
    qn_error_set(&selection->reason, "no GPU is usable: %s", why.message);
    return QN_OK;
}

/* "method" or "coupling", whichever of the study has no code for a GPU; or NULL. */
static const char *cpu_only_part(const qn_study *study) {
    const qn_point first = qn_study_point(study, 0);
    const qn_batch batch = qn_point_batch(&first);
    if (qn_backend_for(&qn_backend_cuda, batch.method) == NULL) {
        return "method";
    }
    return batch.coupling->has_cuda ? NULL : "coupling";
}

qn_status qn_device_selection_choose(const qn_options *options, const qn_study *study,
                                     qn_device_selection *selection, qn_error *error) {
    const qn_method method = study != NULL ? qn_study_method(study) : QN_NEURONS;
    const char *cpu_only = study != NULL ? cpu_only_part(study) : NULL;
    if (cpu_only != NULL && (options->backend == &qn_backend_cuda || options->device_count > 0)) {
        return qn_fail(error, QN_INVALID,
                       "the study's %s runs only on a CPU; use --backend cpu without --device, "
                       "or another %s",
                       cpu_only, cpu_only);
    }
    if (cpu_only != NULL && options->backend == NULL) {
        QN_TRY(qn_device_selection_cpu(selection, error));
        qn_error_set(&selection->reason, "the study's %s runs only on a CPU", cpu_only);
    } else {
        QN_TRY(choose(options, selection, error));
    }
    selection->backend = qn_backend_for(selection->backend, method);
    return QN_OK;
}
