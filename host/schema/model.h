/* A model is a neuron rule times the one weight law. Its descriptor gives the rule's keys, turns a
 * point into the rule's parameters, and lists the theories that may apply. */
#ifndef QN_MODEL_H
#define QN_MODEL_H

#include "host/schema/key.h"
#include "host/schema/method.h"
#include "kernels/common/dynamics.h"
#include "quench.h"

typedef struct qn_point qn_point;
typedef struct qn_theory qn_theory;
typedef struct qn_observables qn_observables;

#define QN_MAX_THEORIES 4
#define QN_MAX_KEY_OVERRIDES 8

/* How a model departs from the tables of every study and of the weight law. */
typedef struct qn_key_override {
    const char *key;      /* NULL ends a list */
    double default_value; /* its default; or, for a key that the model lacks, its value */
    double high;          /* 0 keeps the bound */
    const char *lacking;  /* if the model lacks the key: why, or what to use instead */
} qn_key_override;

/* What it takes to know that a population will never fire again: see death.h. */
typedef struct qn_silence {
    bool spontaneous; /* it may fire without any spike to drive it, so that no silence is enough */
    double steps;     /* otherwise, how long the whole network must be silent; may be infinite */
} qn_silence;

typedef struct qn_model {
    const char *name;
    const char *summary;
    const char *example; /* YAML lines that make the defaults a study worth running */
    /* Likewise for `quench verify`, active within three steps: with the plainest settings, and
     * with every part of the rule. */
    const char *trials[2];
    const char *compensated_trial; /* with a length of its own; NULL without `compensates` */
    qn_rule rule;
    qn_rule compensated_rule; /* for a study in which any neuron needs it: see rounding.h */
    bool continuous;          /* it has `duration` and `dt`: see clock.h */
    const qn_key *keys;
    qn_key_override key_overrides[QN_MAX_KEY_OVERRIDES + 1];
    /* Fills one population's parameters. The rule's other parts of `dynamics` start as 0, and all
     * populations share them: set `noisy` to get normal draws. */
    void (*prepare)(const qn_point *point, uint32_t population, qn_dynamics *dynamics);
    const qn_theory *theories[QN_MAX_THEORIES + 1]; /* NULL-terminated */

    /* The rest may be NULL. */
    qn_method (*method)(const qn_study *study);
    bool (*compensates)(const qn_point *point, uint32_t population);
    /* As qn_point_check, whose rules the point has passed. */
    qn_status (*check)(const qn_point *point, const char **key, qn_error *error);
    /* For a rule that reads the past, from keys that shape the graph or cannot be swept. */
    uint32_t (*past_rows)(const qn_point *point);
    /* As in qn_dynamics, for one population. Without it, engines end no silent network early. */
    uint32_t (*absorbing_from)(const qn_point *point, uint32_t population);
    /* Without it, the summaries count no network as dead. */
    qn_silence (*final_silence)(const qn_point *point, uint32_t population);
    /* Adds its own, with qn_observables_add. */
    void (*observe)(const qn_study *study, qn_observables *observables);
} qn_model;

#endif
