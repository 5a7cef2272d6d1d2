#include "host/run/plan/budget.h"

#include "host/base/error.h"
#include "host/base/units.h"
#include "host/run/plan/machine.h"

/* Of the memory at hand; the rest is for the page cache, the driver and other people. */
#define MEMORY_SHARE 0.85

qn_budget qn_budget_of(const qn_options *options, const qn_device_selection *selection) {
    const int sharers = options->cluster != NULL ? options->cluster->local_ranks : 1;
    const double allowed = options->memory > 0 ? options->memory : INFINITY;
    return (qn_budget){
        .threads = options->threads > 0 ? options->threads : qn_machine_threads("", sharers),
        .host = fmin(allowed, MEMORY_SHARE * qn_machine_memory("", sharers)) - QN_OVERHEAD_BYTES,
        .device = selection->device_bytes > 0
                      ? fmin(allowed, MEMORY_SHARE * selection->device_bytes)
                      : INFINITY};
}

qn_shortage qn_budget_shortage(qn_budget budget, const qn_options *options, double host_bytes,
                               double device_bytes) {
    const bool device = device_bytes > budget.device;
    qn_shortage words = {.remedy = options->memory > 0 ? "raise --memory"
                                   : device            ? "use --backend cpu"
                                                       : "ask for more memory"};
    qn_error_set(&words.needs, "%s of %s",
                 qn_format_bytes(device ? device_bytes : host_bytes + QN_OVERHEAD_BYTES).text,
                 device ? "GPU memory" : "memory");
    qn_error_set(&words.limit, "%s %s",
                 qn_format_bytes(device ? budget.device : budget.host + QN_OVERHEAD_BYTES).text,
                 options->memory > 0 ? "is allowed" : "is at hand");
    return words;
}
