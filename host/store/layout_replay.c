/* The layout of `replay` files. */
#include "host/schema/law.h"
#include "host/store/layout.h"

static const qn_dimension step = {"time", "step", QN_INT64, qn_index_at};
static const qn_dimension instant = {"time", "time", QN_FLOAT64, qn_time_of};
static const qn_dimension neuron = {"neuron", "neuron", QN_INT64, qn_index_at};
static const qn_dimension target = {"target", "postsynaptic neuron", QN_INT64, qn_index_at};
static const qn_dimension source = {"source", "presynaptic neuron", QN_INT64, qn_index_at};
static const qn_dimension synapse = {"synapse", "synapse", QN_FLOAT32};

static void add_weights(qn_layout *layout, const qn_replay_contents *contents, uint64_t neurons) {
    if (contents->weights == QN_WEIGHT_MATRIX) {
        qn_layout_dimension(layout, &target, neurons);
        qn_layout_dimension(layout, &source, neurons);
        qn_layout_add(layout, "weights", "weight from source to target", QN_FLOAT64, QN_OTHER,
                      (qn_dataset_axes){{"target", "source"}});
    } else if (contents->weights == QN_WEIGHT_LIST) {
        const qn_dataset_axes each = {{"synapse"}};
        qn_layout_dimension(layout, &synapse, contents->synapses);
        qn_layout_add(layout, "weight_target", target.long_name, QN_INT32, QN_OTHER, each);
        qn_layout_add(layout, "weight_source", source.long_name, QN_INT32, QN_OTHER, each);
        qn_layout_add(layout, "weight_value", "weight of the synapse", QN_FLOAT64, QN_OTHER, each);
    }
}

static void add_neurons(qn_layout *layout, const qn_study *study) {
    const qn_dataset_axes raster = {{"time", "neuron"}};
    const qn_dataset_axes steps = {{"time"}};
    if (qn_study_is_analog(study)) {
        qn_layout_add(layout, "activation", "activation, from 0 to 1", QN_FLOAT32, QN_OTHER,
                      raster);
        qn_layout_add(layout, "activity", "activations added up", QN_FLOAT32, QN_OTHER, steps);
        return;
    }
    qn_layout_add(layout, "spikes", "1 for a spike", QN_UINT8, QN_OTHER, raster);
    qn_layout_add(layout, "potential", "potential, before any reset", QN_FLOAT32, QN_OTHER, raster);
    qn_layout_add(layout, "activity", "spikes at the step", QN_UINT32, QN_OTHER, steps);
}

void qn_layout_replay(qn_layout *layout, const qn_study *study,
                      const qn_replay_contents *contents) {
    const qn_point point = qn_study_point(study, contents->point);
    const uint64_t neurons = (uint64_t)qn_point_get(&point, "neurons");
    qn_layout_begin(layout, study, "replay", contents->backend);
    layout->remedy = contents->weights != QN_NO_WEIGHTS ? "leave the weights out"
                                                        : "replay a study with fewer steps";
    qn_layout_dimension(layout, qn_study_model(study)->continuous ? &instant : &step,
                        (uint64_t)qn_study_steps(study) + 1);
    qn_layout_dimension(layout, &neuron, neurons);
    add_weights(layout, contents, neurons);
    add_neurons(layout, study);

    qn_layout_attribute(layout, (qn_attribute){"point", QN_INT64, (double)contents->point});
    qn_layout_attribute(layout, (qn_attribute){"network", QN_INT64, contents->network});
    const qn_key *key;
    for (size_t k = 0; (key = qn_study_key(study, k)) != NULL; k++) {
        if (key->sweeps) {
            qn_layout_attribute(layout,
                                (qn_attribute){key->name, qn_key_type(key), point.values[k]});
        }
    }
}
