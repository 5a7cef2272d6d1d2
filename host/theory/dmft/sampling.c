#include "host/theory/dmft/sampling.h"

/* Of the two-time grid, which would otherwise be most of the file. */
#define MOST_INTERVALS 100

uint32_t qn_sampling_steps(const qn_study *study) {
    return (uint32_t)qn_min(qn_study_steps(study), (uint64_t)qn_study_get(study, "theory_steps"));
}

uint32_t qn_sampling_stride(const qn_study *study) {
    return (uint32_t)qn_ceil_div(qn_sampling_steps(study), MOST_INTERVALS);
}

uint64_t qn_dmft_times(const qn_study *study) {
    return qn_sampling_steps(study) / qn_sampling_stride(study) + 1;
}

/* `kind` has the shares of the class as a whole. Samples that draw nothing are all alike, so the
 * least number of them will do. */
static void add_class(qn_sampling *plan, const qn_point *point, qn_old_stratum kind) {
    const double start = qn_point_start_share(point, kind.population);
    const bool random = plan->noisy || plan->chancy || (plan->spread && kind.receives);
    const double tiles = (double)qn_ceil_div((uint64_t)qn_study_get(point->study, "theory_samples"),
                                             QN_REPLICATES * QN_TILE);
    for (uint32_t starts = 0; starts < 1U << plan->twins; starts++) {
        double share = 1;
        for (uint32_t twin = 0; twin < plan->twins; twin++) {
            share *= starts >> twin & 1 ? start : 1 - start;
        }
        qn_old_stratum stratum = kind;
        stratum.starts = starts;
        stratum.first = plan->tiles;
        stratum.tiles = random ? (uint32_t)fmax(round(share * tiles), 1) : 1;
        stratum.share *= share;
        stratum.sent *= share;
        if (stratum.share > 0) {
            plan->stratum[plan->strata++] = stratum;
            plan->tiles += stratum.tiles;
        }
        if (stratum.share > 0 && random) {
            plan->replicates = QN_REPLICATES;
            plan->resolution = fmax(plan->resolution, stratum.share / stratum.tiles / QN_TILE);
        }
    }
}

/* If only sources are restricted, members and other neurons behave alike, and are one class. */
static void add_classes(qn_sampling *plan, const qn_point *point, uint32_t population) {
    const uint32_t restricts = (uint32_t)qn_study_get(point->study, "graph");
    const double members = restricts & QN_TARGETS ? qn_point_get(point, "density") : 1;
    const double sent = restricts & QN_SOURCES ? 1 : members;
    add_class(plan, point,
              (qn_old_stratum){
                  .population = population, .receives = true, .share = members, .sent = sent});
    add_class(plan, point,
              (qn_old_stratum){.population = population, .share = 1 - members, .sent = 1 - sent});
}

/* What lies further back than the last step is never read, so the ring need not be longer. */
static qn_tile_rule rule_of(qn_rule rule, const qn_dynamics *dynamics, uint32_t population,
                            uint32_t steps) {
    qn_tile_rule how = {.rule = rule,
                        .variant = dynamics->variant != 0,
                        .parameters = dynamics->population[population].parameters};
    for (size_t k = 0; k < QN_LAGS && qn_rule_has(rule, QN_READS_PAST); k++) {
        how.lag[k] = (uint32_t)qn_min(dynamics->lag[k], steps);
        how.past_rows = (uint32_t)qn_max(how.past_rows, how.lag[k] + 1);
    }
    return how;
}

void qn_sampling_plan(qn_sampling *plan, const qn_point *point, uint32_t steps) {
    const qn_study *study = point->study;
    const qn_rule rule = qn_study_rule(study);
    const bool measured = qn_rule_has(rule, QN_MEASURED);
    qn_dynamics dynamics;
    qn_point_dynamics(point, &dynamics);
    *plan = (qn_sampling){.seed = qn_point_seed(point),
                          .kernels = qn_tile_kernels_at(0),
                          .steps = steps,
                          .populations = qn_study_populations(study),
                          .twins = (uint32_t)qn_study_get(study, "replicas"),
                          .silent_from = measured || qn_rule_has(rule, QN_LINGERS)
                                             ? QN_NEVER
                                             : dynamics.absorbing_from,
                          .noisy = dynamics.noisy != 0,
                          .chancy = qn_rule_has(rule, QN_READS_UNIFORM),
                          .measured = measured,
                          .stride = qn_sampling_stride(study),
                          .replicates = 1};
    for (uint32_t target = 0; target < plan->populations; target++) {
        plan->rule[target] = rule_of(rule, &dynamics, target, steps);
        plan->fraction[target] =
            qn_point_population_size(point, target) / qn_point_get(point, "neurons");
        for (uint32_t source = 0; source < plan->populations; source++) {
            const qn_field_law law = qn_point_field(point, target, source);
            plan->field[target][source] = law;
            plan->spread |= law.variance + law.dilution > 0;
        }
    }
    for (uint32_t population = 0; population < plan->populations; population++) {
        add_classes(plan, point, population);
    }
}
