#include "host/schema/deferred.h"

#include "host/schema/law.h"

/* Far beyond any machine, and within the sizes that the engines can work out. */
#define MOST_BYTES 1e15

const char *const qn_neuron_methods[] = {"neurons", "deferred", NULL};

/* Its place among the model's methods, or -1. */
static int choice_of(const qn_model *model) {
    for (const qn_key *key = model->keys; key->name != NULL; key++) {
        for (int k = 0; strcmp(key->name, "method") == 0 && key->choices[k] != NULL; k++) {
            if (strcmp(key->choices[k], "deferred") == 0) {
                return k;
            }
        }
    }
    return -1;
}

bool qn_model_offers_deferred(const qn_model *model) {
    return choice_of(model) >= 0;
}

bool qn_study_defers_weights(const qn_study *study) {
    const int choice = choice_of(qn_study_model(study));
    return choice >= 0 && qn_study_get(study, "method") == choice;
}

qn_status qn_point_check_deferred(const qn_point *point, const char **key, qn_error *error) {
    const qn_study *study = point->study;
    const uint32_t populations = qn_study_populations(study);
    for (uint32_t pair = 0; pair < populations * populations; pair++) {
        if (qn_point_law(point, pair / populations, pair % populations).density < 1) {
            return QN_BLAME(qn_point_density_key(point),
                            "'method: deferred' needs a full graph, since only there is a neuron's "
                            "input exactly Gaussian; remove this key, or use 'method: neurons'");
        }
    }
    if (qn_study_get(study, "self_connections") == 0) {
        return QN_BLAME("self_connections",
                        "'method: deferred' needs all neurons to have the same sources, themselves "
                        "included; remove this key, or use 'method: neurons'");
    }
    const double neurons = qn_point_get(point, "neurons");
    const double columns = fmin(qn_study_steps(study) * qn_study_get(study, "replicas"), neurons);
    if (columns * neurons > MOST_BYTES / 2) {
        return QN_BLAME(
            "steps",
            "'method: deferred' keeps 2 bytes for each neuron and step, and this is over a "
            "petabyte; lower steps or neurons, or use 'method: neurons'");
    }
    return QN_OK;
}
