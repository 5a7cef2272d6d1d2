/* The layout of `run`, `summary` and `theory` files. */
#include <stdio.h>

#include "host/schema/law.h"
#include "host/store/layout.h"

static double time_at(const qn_study *study, uint64_t index) {
    return qn_time_of(study, index * qn_study_bin(study));
}

static double interval_at(const qn_study *study, uint64_t index) {
    return (double)((index + 1) * qn_study_histograms(study).interval_width);
}

static double age_at(const qn_study *study, uint64_t index) {
    return (double)(index * qn_study_histograms(study).age_width);
}

/* The last bin may be narrower, since no neuron has more spikes than there are steps. */
static double rate_at(const qn_study *study, uint64_t index) {
    const uint64_t steps = qn_study_steps(study);
    const uint64_t width = qn_study_histograms(study).rate_width;
    const uint64_t least = index * width;
    return (double)(least + qn_min(least + width - 1, steps)) / (double)(2 * steps);
}

// clang-format off
static const qn_dimension dimensions[] = {
    {"point", "point of the sweep", QN_INT64, qn_index_at},
    {"network", "network number", QN_INT64, qn_index_at},
    {"time", "last step of the sample", QN_INT64, time_at},
    {"population", "population", QN_TEXT, .label = qn_study_population_name},
    {"interval", "steps between two spikes of a neuron", QN_INT64, interval_at},
    {"rate", "spikes per step of one neuron", QN_FLOAT64, rate_at},
    {"age", "steps since a neuron's last spike", QN_INT64, age_at}};
static const qn_dimension continuous_time = {"time", "end of the sample", QN_FLOAT64, time_at};

/* What summarises each kind of observable. */
static const struct {
    const char *time; /* the dimension, if it has it */
    struct { const char *suffix, *meaning; qn_type type; } summary[4]; /* a NULL suffix ends them */
} kinds[] = {
    [QN_SERIES] = {"time", {
        {"_mean", "mean over networks", QN_FLOAT64},
        {"_sem", "standard error of the mean", QN_FLOAT64},
        {"_var", "variance over networks", QN_FLOAT64}}},
    [QN_HISTOGRAM] = {NULL, {
        {"", "added over networks", QN_UINT64}}},
    [QN_NUMBER] = {NULL, {
        {"_mean", "mean over networks", QN_FLOAT64},
        {"_sem", "standard error of the mean", QN_FLOAT64},
        {"_var", "variance over networks", QN_FLOAT64}}}};
// clang-format on

static void add_word(qn_words *words, const char *word) {
    const size_t used = strlen(words->text);
    (void)snprintf(words->text + used, sizeof words->text - used, "%s%s", used ? " " : "", word);
}

static void add_dimension(qn_layout *layout, const char *name, uint64_t length) {
    for (size_t d = 0; d < sizeof dimensions / sizeof *dimensions; d++) {
        if (strcmp(dimensions[d].name, name) == 0) {
            qn_layout_dimension(layout, &dimensions[d], length);
        }
    }
}

static void add_coordinates(qn_layout *layout) {
    const qn_key *key;
    for (size_t k = 0; (key = qn_study_key(layout->study, k)) != NULL; k++) {
        if (key->sweeps) {
            qn_dataset *dataset = qn_layout_add(layout, key->name, key->meaning, qn_key_type(key),
                                                QN_COORDINATE, (qn_dataset_axes){{"point"}});
            dataset->key = k;
            add_word(&layout->coordinates, key->name);
        }
    }
}

static void add_networks(qn_layout *layout, const qn_observables *observables) {
    const qn_dataset_axes each = {{"point", "network"}};
    qn_layout_add(layout, "done", "1 once all of the network's rows are on disk", QN_UINT8, QN_ROWS,
                  each);
    qn_layout_add(layout, "lifetime", "last step with a spike; -1 for none", QN_INT32, QN_ROWS,
                  each);
    for (size_t o = 0; o < observables->count; o++) {
        const qn_observable *item = &observables->item[o];
        qn_layout_add(layout, item->name, item->long_name, qn_observable_type(item), QN_ROWS,
                      (qn_dataset_axes){{"point", "network", kinds[item->kind].time, item->axis}});
    }
}

static qn_dataset_axes summary_shape(const qn_observable *observable) {
    return (qn_dataset_axes){{"point", kinds[observable->kind].time, observable->axis}};
}

static void add_summaries(qn_layout *layout, const qn_observables *observables) {
    const qn_dataset_axes each = {{"point"}};
    qn_layout_add(layout, "summarised", "networks in the point's summaries", QN_UINT32, QN_SUMMARY,
                  each);
    qn_layout_add(layout, "alive", "share of networks that spike in this sample or later",
                  QN_FLOAT64, QN_SUMMARY, (qn_dataset_axes){{"point", "time"}});
    if (observables->series) {
        qn_layout_add(layout, "x_steady", "steady activity per neuron and step: mean over networks",
                      QN_FLOAT64, QN_SUMMARY, each);
        qn_layout_add(layout, "x_steady_sem",
                      "steady activity per neuron and step: standard error of the mean", QN_FLOAT64,
                      QN_SUMMARY, each);
    }
    for (size_t o = 0; o < observables->count; o++) {
        const qn_observable *item = &observables->item[o];
        for (size_t s = 0; kinds[item->kind].summary[s].suffix != NULL; s++) {
            qn_dataset text;
            (void)snprintf(text.name, sizeof text.name, "%s%s", item->stem,
                           kinds[item->kind].summary[s].suffix);
            (void)snprintf(text.long_name, sizeof text.long_name, "%s%s: %s", item->long_name,
                           item->kind == QN_SERIES && !item->averaged ? ", per neuron and step"
                                                                      : "",
                           kinds[item->kind].summary[s].meaning);
            qn_layout_add(layout, text.name, text.long_name, kinds[item->kind].summary[s].type,
                          QN_SUMMARY, summary_shape(item));
        }
    }
}

static void add_curve(qn_layout *layout, const qn_observables *observables, const qn_curve *curve) {
    if (qn_curve_length(curve, layout->study, observables) == 0) {
        return;
    }
    qn_dataset_axes shape = {{"point"}};
    if (curve->stem != NULL) {
        shape = summary_shape(qn_observables_find(observables, curve->stem));
    }
    for (size_t a = 0; a < 2 && curve->axes[a] != NULL; a++) {
        qn_layout_dimension(layout, curve->axes[a], curve->axes[a]->length(layout->study));
        shape.axis[a + 1] = curve->axes[a]->name;
    }
    qn_layout_add(layout, curve->name, curve->long_name, QN_FLOAT64, QN_CURVE, shape);
}

static void add_theories(qn_layout *layout, const qn_observables *observables) {
    const qn_theory *const *theories = qn_study_theories(layout->study);
    if (theories[0] != NULL) {
        qn_layout_add(layout, "theory_done", "1 once all of the point's curves are on disk",
                      QN_UINT8, QN_OTHER, (qn_dataset_axes){{"point"}});
    }
    for (; *theories != NULL; theories++) {
        add_word(&layout->theories, (*theories)->name);
        for (const qn_curve *curve = (*theories)->curves; curve->name != NULL; curve++) {
            add_curve(layout, observables, curve);
        }
    }
}

static void add_attributes(qn_layout *layout, qn_shard shard) {
    const qn_study *study = layout->study;
    for (size_t axis = 0; axis < qn_study_axes(study); axis++) {
        add_word(&layout->swept, qn_study_axis(study, axis).key->name);
    }
    qn_layout_attribute(layout,
                        (qn_attribute){"steady_from", QN_INT64, qn_study_steady_from(study)});
    qn_layout_attribute(layout, (qn_attribute){"swept", QN_TEXT, .text = layout->swept.text});
    qn_layout_attribute(layout, (qn_attribute){"theories", QN_TEXT, .text = layout->theories.text});
    if (shard.count > 1) {
        qn_layout_attribute(layout, (qn_attribute){"shard_index", QN_INT64, shard.index});
        qn_layout_attribute(layout, (qn_attribute){"shard_count", QN_INT64, shard.count});
    }
}

void qn_layout_result(qn_layout *layout, const qn_study *study, const qn_contents *contents) {
    const qn_observables observables = qn_study_observables(study);
    const qn_span span = qn_shard_span(study, contents->shard);
    const char *kind = contents->summaries ? "summary" : "theory";
    qn_layout_begin(layout, study, contents->networks ? "run" : kind, contents->backend);
    layout->remedy = QN_SMALLER_RESULT;
    layout->first_network = span.first_network;
    add_dimension(layout, "point", qn_study_points(study));
    if (contents->networks) {
        add_dimension(layout, "network", span.networks);
        layout->dataset[layout->datasets - 1].origin = span.first_network;
    }
    if (qn_study_model(study)->continuous) {
        qn_layout_dimension(layout, &continuous_time, qn_study_samples(study));
    }
    add_dimension(layout, "time", qn_study_samples(study));
    for (size_t o = 0; o < observables.count; o++) {
        if (observables.item[o].axis != NULL) {
            add_dimension(layout, observables.item[o].axis, observables.item[o].width);
        }
    }
    add_coordinates(layout);
    add_theories(layout, &observables);
    if (contents->summaries) {
        add_summaries(layout, &observables);
    }
    if (contents->networks) {
        add_networks(layout, &observables);
    }
    add_attributes(layout, contents->shard);
}
