#include "host/theory/fokker_planck/system.h"

#include "host/schema/law.h"

bool qn_diffusion_is_soft(const qn_study *study) {
    return qn_study_method(study) == QN_THINNING || qn_study_get(study, "soft_threshold") != 0;
}

static qn_neuron_class class_of(const qn_point *point, uint32_t population, double share) {
    const bool soft = qn_diffusion_is_soft(point->study);
    return (qn_neuron_class){.population = population,
                             .share = share,
                             .v0 = qn_point_get_in(point, population, "v0"),
                             .leak = qn_point_get_in(point, population, "leak"),
                             .rest = qn_point_get_in(point, population, "rest"),
                             .noise = qn_point_get_in(point, population, "noise"),
                             .hazard_scale =
                                 soft ? qn_point_get_in(point, population, "hazard_scale") : 0,
                             .hazard_power = qn_point_get_in(point, population, "hazard_power")};
}

qn_diffusion_system qn_diffusion_system_of(const qn_point *point) {
    const qn_study *study = point->study;
    const uint32_t restricts = (uint32_t)qn_study_get(study, "graph");
    /* Neurons that differ only in whom they reach have one law. */
    const double reached = restricts & QN_TARGETS ? qn_point_get(point, "density") : 1;
    bool member[QN_MAX_CLASSES];
    qn_diffusion_system system = {.duration = qn_time_of(study, qn_study_steps(study)),
                                  .mu = qn_point_get(point, "mu")};
    for (uint32_t k = 0; k < 2 * qn_study_populations(study); k++) {
        const double share = k % 2 == 0 ? reached : 1 - reached;
        if (share > 0) {
            member[system.classes] = k % 2 == 0;
            system.of[system.classes++] = class_of(point, k / 2, share);
        }
    }
    for (uint32_t c = 0; c < system.classes; c++) {
        for (uint32_t d = 0; member[c] && d < system.classes; d++) {
            const uint32_t target = system.of[c].population;
            const qn_neuron_class *source = &system.of[d];
            const qn_law law = qn_point_law(point, target, source->population);
            const double linked = restricts == QN_TARGETS ? source->share : law.density * member[d];
            system.coupling[c][d] = qn_study_block(study, "mu_blocks", target, source->population) *
                                    linked * law.sources / law.size;
        }
    }
    return system;
}

double qn_free_mean(const qn_neuron_class *kind, double time) {
    return kind->v0 - (kind->rest - kind->v0) * expm1(-kind->leak * time);
}

double qn_free_spread(const qn_neuron_class *kind, double time) {
    const double decay = 2 * kind->leak * time;
    return kind->noise * sqrt(decay > 1e-12 ? -expm1(-decay) / decay * time : time);
}
