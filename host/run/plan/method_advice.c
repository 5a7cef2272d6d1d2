/* Nothing is timed, so the same study and options always get the same advice. */
#include "host/run/plan/method_advice.h"

#include "host/engine/coupling/coupling.h"
#include "host/engine/neurons/cpu/update.h"
#include "host/schema/deferred.h"
#include "host/schema/law.h"
#include "host/study/read.h"

#define LEAST_GAIN 5
/* Nanoseconds that a lane's step takes however small the network is. */
#define STEP_TIME 100

/* One network at all points, in nanoseconds of a CPU, even if the plan is for a GPU. NaN if the
 * coupling has no estimate. */
static double network_time(const qn_plan *plan) {
    double time = 0;
    for (uint64_t shape = 0; shape < plan->groups.shapes; shape++) {
        const qn_batch_plan fit = qn_plan_batch(plan, shape);
        qn_dynamics dynamics[QN_MAX_BATCH_POINTS];
        qn_batch batch = qn_groups_batch(&plan->groups, shape, fit.points, dynamics);
        if (batch.coupling->time == NULL) {
            return NAN;
        }
        batch.storage = fit.storage;
        batch.networks = 1;
        const double step =
            STEP_TIME + qn_neuron_time(batch.rule, dynamics->noisy) * batch.graph.neurons;
        time += (batch.coupling->time(&batch) / fit.points + step * batch.steps * batch.replicas) *
                (double)plan->groups.members;
    }
    return time;
}

/* An estimate has no more than two digits to give. */
static double rounded(double gain) {
    const double unit = pow(10, fmax(floor(log10(gain)) - 1, 0));
    return round(gain / unit) * unit;
}

static void compare(const qn_plan *plan, const qn_study *other, const qn_options *options) {
    qn_plan alternative = {.groups = qn_study_groups(other),
                           .selection = plan->selection,
                           .budget = plan->budget,
                           .theory = plan->theory};
    if (qn_plan_simulations(&alternative, options, NULL) != QN_OK) {
        return;
    }
    const double gain = network_time(plan) / network_time(&alternative);
    if (gain > LEAST_GAIN) {
        qn_options_say(
            options,
            "Note: 'method: %s' would simulate this study about %.0f times faster on a "
            "CPU, by an estimate for networks that neither die nor settle%s. It draws other "
            "networks from the same law.",
            qn_study_defers_weights(other) ? "deferred" : "neurons", rounded(gain),
            qn_plan_on_gpu(plan) ? "; the gain on a GPU is not known" : "");
    }
}

void qn_say_method_advice(const qn_plan *plan, const qn_options *options) {
    const qn_study *study = plan->groups.study;
    if (!qn_plan_has_storage(plan) && options->storage != QN_STORAGE_AUTO) {
        qn_options_say(options, "Note: --storage has no effect, since 'method: deferred' makes no "
                                "matrix.");
    }
    if (options->message == NULL || !qn_model_offers_deferred(qn_study_model(study)) ||
        qn_study_method(study) != QN_NEURONS) {
        return;
    }
    const char *const setting[] = {
        qn_study_defers_weights(study) ? "method=neurons" : "method=deferred", NULL};
    qn_study *other = NULL;
    qn_error unserved;
    if (qn_study_restore(qn_study_config(study), "study", setting, &other, &unserved) == QN_OK) {
        compare(plan, other, options);
        qn_study_free(other);
    }
}
