/* The commands about this program and this machine: models, devices and verify. */
#include "host/run/plan/machine.h"

#include <stdlib.h>

#include "host/base/error.h"
#include "host/base/units.h"
#include "host/cli/arguments.h"
#include "host/models/registry.h"
#include "host/run/verify/verify.h"
#include "host/study/describe.h"

#define MOST_SEGMENTS (QN_MAX_DEVICES + 8)
/* An odd team, so that the splitting of networks is checked on any machine. */
#define TEAM 3

qn_status qn_command_models(qn_arguments *arguments, qn_error *error) {
    if (arguments->operands == 1) {
        return qn_describe_model(stdout, arguments->operand[0], error);
    }
    qn_describe_models(stdout);
    return QN_OK;
}

static void list_devices(const qn_backend *backend) {
    qn_error why = {""};
    const int count = backend->count_devices(&why);
    if (count == 0) {
        printf("%-10s   none: %s\n", backend->name, why.message);
    }
    for (int number = 0; number < count; number++) {
        qn_device device;
        backend->describe(number, &device);
        printf(backend == &qn_backend_cuda ? "%-9s %-2d " : "%-12s ", backend->name, number);
        if (*device.why_unusable != '\0') {
            printf("%s: unusable: %s\n", device.name, device.why_unusable);
        } else if (device.free_bytes > 0) {
            printf("%s: usable, %s free\n", device.name, qn_format_bytes(device.free_bytes).text);
        } else {
            printf("%s: usable\n", device.name);
        }
    }
}

qn_status qn_command_devices(qn_arguments *arguments, qn_error *error) {
    qn_device_selection selection;
    list_devices(&qn_backend_cuda);
    list_devices(&qn_backend_cpu);
    list_devices(&qn_backend_reference);
    QN_TRY(qn_device_selection_choose(&arguments->options, NULL, &selection, error));
    printf("\nA run would take %s. At hand are %d CPU threads and %s of memory.\n", selection.label,
           qn_machine_threads("", 1), qn_format_bytes(qn_machine_memory("", 1)).text);
    return QN_OK;
}

/* The engines to check. */
typedef struct lineup {
    qn_segment segment[MOST_SEGMENTS];
    size_t count;
    size_t failures;
    bool rounded;
} lineup;

static qn_status line_up(const qn_options *options, lineup *all, qn_error *error) {
    qn_device_selection selection;
    QN_TRY(qn_device_selection_choose(options, NULL, &selection, error));
    for (int k = 0; selection.backend != &qn_backend_cpu && k < selection.device_count; k++) {
        all->segment[all->count++] = (qn_segment){selection.backend, selection.devices[k], 1};
    }
    if (options->backend != NULL && options->backend != &qn_backend_cpu) {
        return QN_OK;
    }
    if (options->backend == NULL && selection.backend == &qn_backend_cpu) {
        printf("cuda is skipped, because %s\n\n", selection.reason.message);
    }
    int best = 0;
    for (int path = 0; path < qn_backend_cpu.count_devices(NULL); path++) {
        qn_device device;
        qn_backend_cpu.describe(path, &device);
        if (*device.why_unusable == '\0') {
            all->segment[all->count++] = (qn_segment){&qn_backend_cpu, path, 1};
            best = path;
        }
    }
    all->segment[all->count++] = (qn_segment){&qn_backend_cpu, best, TEAM};
    return QN_OK;
}

static void print_result(qn_segment segment, double began, const char *verdict) {
    qn_device device;
    char name[192];
    const double seconds = qn_now() - began;
    segment.backend->describe(segment.device, &device);
    snprintf(name, sizeof name, segment.threads > 1 ? "%s (%s, %d threads)" : "%s (%s)",
             segment.backend->name, device.name, segment.threads);
    printf("  %-34s %9.1f ms%s%s\n", name, 1e3 * seconds, *verdict != '\0' ? "  " : "", verdict);
    fflush(stdout);
}

static qn_status verify_trial(const qn_trial *trial, lineup *all, qn_error *error) {
    const qn_segment reference = {&qn_backend_reference, 0, 1, trial->steps};
    qn_trace expected;
    double began = qn_now();
    const qn_status status = qn_trace_make(&trial->batch, &reference, 1, &expected, error);
    if (status == QN_OK) {
        print_result(reference, began, "");
    }
    for (size_t k = 0; status == QN_OK && k < all->count; k++) {
        qn_error why;
        qn_error verdict = {"identical in all three storages"};
        began = qn_now();
        bool rounded;
        if (qn_trial_check(trial, all->segment[k], &expected, &rounded, &why) != QN_OK) {
            qn_error_set(&verdict, "FAILED: %s", why.message);
            all->failures++;
        } else if (rounded) {
            qn_error_set(&verdict, "identical, but with dense storage only to SGEMM's rounding");
            all->rounded = true;
        }
        print_result(all->segment[k], began, verdict.message);
    }
    qn_trace_free(&expected);
    return status;
}

qn_status qn_command_verify(qn_arguments *arguments, qn_error *error) {
    lineup all = {0};
    qn_trial trial;
    QN_TRY(line_up(&arguments->options, &all, error));
    for (const qn_model *const *model = qn_models; *model != NULL; model++) {
        for (size_t k = 0; k < qn_trial_count(*model); k++) {
            QN_TRY(qn_trial_of(*model, k, &trial, error));
            printf("%s, %s\n", (*model)->name, trial.name);
            QN_TRY(verify_trial(&trial, &all, error));
        }
    }
    if (all.failures > 0) {
        return qn_fail(error, QN_FAILED, "%zu checks failed; do not use those back ends here",
                       all.failures);
    }
    printf("\nEvery back end that was checked is identical to the reference%s.\n",
           all.rounded ? ", or within rounding where it uses SGEMM" : "");
    return QN_OK;
}
