#include "host/schema/death.h"

#include "host/schema/law.h"

/* Standard deviations that no sum of weights is taken to exceed. */
#define DEVIATIONS 7
/* The mean of max(z, 0) for a standard normal z, rounded up. */
#define MEAN_POSITIVE_PART 0.4

double qn_point_later_input(const qn_point *point, uint32_t population) {
    const double input = qn_point_get_in(point, population, "input");
    const double until =
        qn_steps_in(point->study, qn_point_get_in(point, population, "input_until"));
    return isnan(until) ? input : until > qn_study_steps(point->study) ? fmax(input, 0) : 0;
}

double qn_point_most_excitation(const qn_point *point, uint32_t target) {
    double sum = 0;
    for (uint32_t source = 0; source < qn_study_populations(point->study); source++) {
        const qn_law law = qn_point_law(point, target, source);
        const double normals = MEAN_POSITIVE_PART * law.sources + DEVIATIONS * sqrt(law.sources);
        if (law.density > 0) {
            sum += fmax(law.mu, 0) * law.sources / law.size + law.phi * normals / sqrt(law.size);
        }
    }
    return sum;
}

static qn_silence of_network(const qn_point *point) {
    const qn_model *model = qn_study_model(point->study);
    qn_silence whole = QN_ONE_SILENT_STEP;
    for (uint32_t p = 0; p < qn_study_populations(point->study); p++) {
        const qn_silence part =
            model->final_silence != NULL ? model->final_silence(point, p) : QN_SPONTANEOUS;
        whole.spontaneous |= part.spontaneous;
        whole.steps = fmax(whole.steps, part.steps);
    }
    return whole;
}

double qn_point_final_silence(const qn_point *point) {
    const qn_silence silence = of_network(point);
    return silence.spontaneous ? INFINITY : silence.steps;
}

int32_t qn_point_alive_from(const qn_point *point) {
    const qn_silence silence = of_network(point);
    return silence.spontaneous ? -1
                               : (int32_t)fmax(qn_study_steps(point->study) - silence.steps + 1, 0);
}
