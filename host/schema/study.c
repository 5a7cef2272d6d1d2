#include "host/schema/study.h"

#include <stdlib.h>
#include <string.h>

#include "host/base/error.h"
#include "host/base/nearest.h"
#include "host/schema/study_data.h"

/* Unlike assert, it holds in release builds, where going on would give a wrong number. */
static void require(bool condition) {
    if (!condition) {
        abort();
    }
}

/* Keys are looked up dozens of times a point, so this reads no further than it must. */
static size_t first_slot(const char *name) {
    size_t hash = 0;
    for (size_t i = 0; i < 3 && name[i] != '\0'; i++) {
        hash = hash * 37 + (unsigned char)name[i];
    }
    return hash % QN_KEY_SLOTS;
}

size_t qn_key_index(const qn_study *study, const char *name) {
    for (size_t slot = first_slot(name); study->slots[slot] != 0;
         slot = (slot + 1) % QN_KEY_SLOTS) {
        const size_t k = study->slots[slot] - 1U;
        if (study->names[k] == name || strcmp(study->names[k], name) == 0) {
            return k;
        }
    }
    return study->key_count;
}

const qn_key_override *qn_key_override_of(const qn_model *model, const char *name) {
    for (const qn_key_override *key_override = model->key_overrides; key_override->key != NULL;
         key_override++) {
        if (qn_same_name(name, key_override->key)) {
            return key_override;
        }
    }
    return NULL;
}

static double value_lacked(const qn_study *study, const char *name) {
    const qn_key_override *key_override = qn_key_override_of(study->model, name);
    require(key_override != NULL);
    return key_override->default_value;
}

static void add_keys(qn_study *study, const qn_key *table) {
    for (; table->name != NULL; table++) {
        const qn_key_override *key_override = qn_key_override_of(study->model, table->name);
        if (key_override != NULL && key_override->lacking != NULL) {
            continue;
        }
        require(study->key_count < QN_MAX_KEYS);
        const size_t k = study->key_count++;
        qn_key *key = &study->rows[k];
        *key = *table;
        if (key_override != NULL) {
            key->default_value = key_override->default_value;
            key->high = key_override->high != 0 ? key_override->high : key->high;
        }
        study->keys[k] = key;
        study->names[k] = key->name;
        study->values[k] = key->default_value;
        size_t slot = first_slot(key->name);
        while (study->slots[slot] != 0) {
            slot = (slot + 1) % QN_KEY_SLOTS;
        }
        study->slots[slot] = (uint8_t)(k + 1);
        if (key->kind == QN_KEY_SEED) {
            study->seed = (uint64_t)key->default_value;
        }
        for (size_t i = 0; i < (size_t)QN_MAX_POPULATIONS * QN_MAX_POPULATIONS; i++) {
            study->blocks[k][i / QN_MAX_POPULATIONS][i % QN_MAX_POPULATIONS] = key->default_value;
        }
    }
}

qn_status qn_study_new(const qn_model *model, qn_study **study, qn_error *error) {
    qn_study *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return qn_fail_memory(error, "the study");
    }
    made->model = model;
    made->points = 1;
    made->population_count = 1;
    made->populations[0] = (qn_population){.name = "all", .fraction = 1};
    add_keys(made, qn_study_keys);
    add_keys(made, qn_weight_keys);
    add_keys(made, model->keys);
    *study = made;
    return QN_OK;
}

void qn_study_free(qn_study *study) {
    if (study == NULL) {
        return;
    }
    for (size_t s = 0; s < study->sweep_count; s++) {
        free(study->sweeps[s].values);
    }
    free(study->config);
    free(study);
}

const qn_sweep *qn_sweep_of(const qn_study *study, size_t key) {
    for (size_t s = 0; s < study->sweep_count; s++) {
        if (study->sweeps[s].key == key) {
            return &study->sweeps[s];
        }
    }
    return NULL;
}

const char *qn_study_config(const qn_study *study) {
    return study->config;
}

uint64_t qn_study_points(const qn_study *study) {
    return study->points;
}

const qn_model *qn_study_model(const qn_study *study) {
    return study->model;
}

qn_rule qn_study_rule(const qn_study *study) {
    return study->compensated ? study->model->compensated_rule : study->model->rule;
}

uint64_t qn_study_seed(const qn_study *study) {
    return study->seed;
}

const qn_key *qn_study_key(const qn_study *study, size_t index) {
    return index < study->key_count ? study->keys[index] : NULL;
}

double qn_study_get(const qn_study *study, const char *key) {
    const size_t k = qn_key_index(study, key);
    if (k == study->key_count) {
        return value_lacked(study, key);
    }
    require(!study->keys[k]->sweeps || qn_sweep_of(study, k) == NULL);
    return study->values[k];
}

double qn_study_dt(const qn_study *study) {
    return qn_study_model(study)->continuous ? qn_study_get(study, "dt") : 1;
}

double qn_steps_in(const qn_study *study, double time) {
    return floor(time / qn_study_dt(study) + 0.5 + QN_STEP_SLACK);
}

double qn_time_of(const qn_study *study, uint64_t step) {
    const double dt = qn_study_dt(study);
    double scale = 1;
    for (int decimals = 0; decimals <= 15; decimals++) {
        const double digits = round(dt * scale);
        if (digits / scale == dt) {
            return (double)step * digits / scale;
        }
        scale *= 10;
    }
    return (double)step * dt;
}

uint32_t qn_study_networks(const qn_study *study) {
    return (uint32_t)qn_study_get(study, "networks");
}

uint32_t qn_study_steps(const qn_study *study) {
    return (uint32_t)(study->model->continuous ? qn_steps_in(study, qn_study_get(study, "duration"))
                                               : qn_study_get(study, "steps"));
}

uint32_t qn_study_bin(const qn_study *study) {
    return (uint32_t)qn_study_get(study, "bin");
}

uint32_t qn_study_samples(const qn_study *study) {
    return 1 + qn_study_steps(study) / qn_study_bin(study);
}

size_t qn_study_axes(const qn_study *study) {
    return study->sweep_count;
}

qn_axis qn_study_axis(const qn_study *study, size_t axis) {
    return (qn_axis){study->keys[study->sweeps[axis].key], study->sweeps[axis].length};
}

qn_point qn_study_point(const qn_study *study, uint64_t index) {
    qn_point point = {.study = study, .index = index};
    memcpy(point.values, study->values, sizeof point.values);
    for (size_t s = study->sweep_count; s-- > 0;) {
        const qn_sweep *sweep = &study->sweeps[s];
        point.values[sweep->key] = sweep->values[index % sweep->length];
        index /= sweep->length;
    }
    return point;
}

double qn_point_get(const qn_point *point, const char *key) {
    const size_t k = qn_key_index(point->study, key);
    return k < point->study->key_count ? point->values[k] : value_lacked(point->study, key);
}

double qn_point_get_in(const qn_point *point, uint32_t population, const char *key) {
    const qn_population *own = &point->study->populations[population];
    const size_t k = qn_key_index(point->study, key);
    if (k == point->study->key_count) {
        return value_lacked(point->study, key);
    }
    return own->owns[k] ? own->values[k] : point->values[k];
}

uint32_t qn_study_populations(const qn_study *study) {
    return study->population_count;
}

const char *qn_study_population_name(const qn_study *study, uint32_t population) {
    return study->populations[population].name;
}

double qn_study_population_fraction(const qn_study *study, uint32_t population) {
    return study->populations[population].fraction;
}

double qn_study_block(const qn_study *study, const char *key, uint32_t target, uint32_t source) {
    const size_t k = qn_key_index(study, key);
    return k < study->key_count ? study->blocks[k][target][source] : value_lacked(study, key);
}

const qn_theory *const *qn_study_theories(const qn_study *study) {
    return study->theories;
}
