#include "host/engine/coupling/matrix/level_sums.h"

#include "host/base/error.h"
#include "host/engine/coupling/matrix/openblas.h"
#include "host/engine/coupling/matrix/sgemm.h"

/* OpenBLAS packs the matrix anew at every call, which only so many lanes repay. */
#define BLAS_LANES 24
/* Its code, and the part of its buffer that a thread touches. */
#define BLAS_BYTES 8e6
#define BLAS_THREAD_BYTES 2e6
/* Nanoseconds to multiply a listed synapse by a level. */
#define SYNAPSE_TIME 0.8

/* A network that is only being measured has no kernels, and counts on floats wherever they may be
 * used, since they take more room. */
static bool blas_is_faster(const qn_level_sums *self) {
    if (!qn_sgemm_may_serve(&self->network->batch) || self->lane_count < BLAS_LANES) {
        return false;
    }
    const bool portable = self->network->path == QN_CPU_PORTABLE;
    return self->network->kernels == NULL ||
           (!self->kernels->matches_blas &&
            qn_openblas_load() >= (portable ? QN_OPENBLAS_GENERIC : QN_OPENBLAS_TUNED));
}

static double stored_bytes(const qn_level_sums *self) {
    const qn_graph *graph = &self->network->batch.graph;
    if (self->form == QN_FORM_FLOATS) {
        return (double)graph->neurons * (double)self->stride * sizeof(float);
    }
    if (self->form == QN_FORM_LISTS) {
        return (double)self->capacity * (sizeof(uint32_t) + sizeof(int16_t));
    }
    /* Each population may end in half a pair. */
    return ((double)graph->neurons + graph->populations) * (double)self->shape.columns *
           sizeof(int16_t);
}

static void choose_form(qn_level_sums *self) {
    const qn_rows_shape *shape = &self->shape;
    self->form = shape->columns == 0    ? QN_FORM_NONE
                 : shape->lists         ? QN_FORM_LISTS
                 : blas_is_faster(self) ? QN_FORM_FLOATS
                                        : QN_FORM_BANDS;
    self->stride = qn_max(shape->columns, shape->padded) + QN_CPU_GRAIN / 2;
    self->scratch_size = shape->columns == 0 || shape->lists ? 0
                         : shape->stored                     ? 2 * shape->columns
                                         : (2 + QN_BAND_SOURCES) * QN_FRESH_BAND_WIDTH;
    self->capacity = (uint64_t)qn_graph_most_synapses(&self->network->batch.graph, 1);
}

static void lay_out(void *context, qn_network *network, qn_arena *arena) {
    qn_level_sums *self = context;
    const qn_graph *graph = &network->batch.graph;
    self->network = network;
    self->kernels = qn_analog_path_kernels(network->path);
    self->lane_count = qn_batch_lanes(&network->batch);
    self->shape = qn_rows_shape_of(&network->batch, 0);
    choose_form(self);
    network->rounded = self->form == QN_FORM_FLOATS;
    const bool bands = self->form == QN_FORM_BANDS;
    const double all = (double)self->lane_count * (double)self->stride;
    const double copies = self->shape.lists ? network->threads : bands;
    const double layers = self->form != QN_FORM_NONE ? graph->populations : 0;
    self->sent = qn_arena_take(arena, all, sizeof *self->sent);
    self->totals =
        qn_arena_take(arena, (double)self->lane_count * graph->populations, sizeof *self->totals);
    self->members = qn_arena_take(arena, graph->restricts != 0 ? graph->neurons : 0, 1);
    self->digits = qn_arena_take(arena, bands * 2 * all, sizeof *self->digits);
    self->factors = qn_arena_take(arena, network->rounded * all, sizeof *self->factors);
    self->sums = qn_arena_take(arena, copies * all, sizeof *self->sums);
    self->rounded = qn_arena_take(arena, layers * all, sizeof *self->rounded);
    self->scratch = qn_arena_take(arena, network->threads, self->scratch_size * sizeof(int16_t));
    self->starts = qn_arena_take(
        arena, self->shape.lists && self->shape.stored ? graph->neurons + 1 : 0, sizeof(uint64_t));
    self->rows = qn_arena_take(arena, self->shape.stored ? stored_bytes(self) : 0, 1);
}

/* All but the rows start as zeros. */
static void begin(void *context) {
    const qn_level_sums *self = context;
    memset(self->sent, 0, (size_t)((char *)self->rows - (char *)self->sent));
    qn_draw_members(self->network, self->members);
}

static void take_levels(const qn_level_sums *self, size_t index) {
    const qn_graph *graph = &self->network->batch.graph;
    const qn_lane *lane = &self->network->lanes[index];
    const uint32_t neurons = graph->neurons;
    uint32_t *sent = self->sent + index * self->stride;
    uint64_t *totals = self->totals + index * graph->populations;
    self->kernels->levels(lane->state, neurons, sent);
    for (uint32_t p = 0; p < graph->populations; p++) {
        totals[p] = lane->totals[p];
        for (size_t i = graph->first[p]; graph->restricts & QN_SOURCES && i < graph->first[p + 1];
             i++) {
            totals[p] -= self->members[i] ? 0 : sent[i];
            sent[i] = self->members[i] ? sent[i] : 0;
        }
    }
    if (self->form == QN_FORM_BANDS) {
        int16_t *low = self->digits + 2 * index * self->stride;
        self->kernels->split(sent, neurons, low, low + self->stride);
    } else if (self->form == QN_FORM_FLOATS) {
        float *factors = self->factors + index * self->stride;
        for (size_t i = 0; i < neurons; i++) {
            factors[i] = (float)(int32_t)sent[i];
        }
    }
}

static qn_status receive(void *context, qn_error *error) {
    static void (*const multiply[])(qn_level_sums *) = {[QN_FORM_BANDS] = qn_bands_multiply,
                                                        [QN_FORM_LISTS] = qn_lists_multiply,
                                                        [QN_FORM_FLOATS] = qn_floats_multiply};
    qn_level_sums *self = context;
    const qn_network *network = self->network;
    if (self->shape.stored && !self->made) {
        if (self->form == QN_FORM_LISTS) {
            QN_TRY(qn_lists_store(self, error));
        } else {
            (self->form == QN_FORM_BANDS ? qn_bands_store : qn_floats_store)(self);
        }
        self->made = !qn_stop_raised(network->stop);
        if (!self->made) {
            return QN_STOPPED;
        }
    }
    for (size_t index = 0; index < self->lane_count; index++) {
        take_levels(self, index);
    }
    for (self->source = 0;
         self->form != QN_FORM_NONE && self->source < network->batch.graph.populations;
         self->source++) {
        multiply[self->form](self);
    }
    return qn_stop_raised(network->stop) ? QN_STOPPED : QN_OK;
}

/* On a full graph all targets have the same sources, but for themselves. */
static const float *totals_of(const qn_level_sums *self, size_t lane, uint32_t source,
                              qn_neuron_range targets, float *room) {
    const qn_graph *graph = &self->network->batch.graph;
    const int64_t total = (int64_t)self->totals[lane * graph->populations + source];
    if (self->shape.counted) {
        return qn_rounded_sums(self, source, lane) + self->shape.padded + targets.first;
    }
    if (source == targets.population && !graph->self_connections) {
        const uint32_t *own = self->sent + lane * self->stride + targets.first;
        for (size_t i = 0; i < targets.count; i++) {
            room[i] = (float)(total - own[i]);
        }
    } else {
        for (size_t i = 0; i < targets.count; i++) {
            room[i] = (float)total;
        }
    }
    return room;
}

static const float *field(const void *context, size_t lane, uint32_t source,
                          qn_neuron_range targets, float *room) {
    static const float no_sums[QN_CPU_PIECE];
    const qn_level_sums *self = context;
    const qn_dynamics *dynamics = self->network->lanes[lane].dynamics;
    _Alignas(64) float totals[QN_CPU_PIECE];
    self->kernels->field(
        room, targets.count, dynamics->population[targets.population].from[source],
        totals_of(self, lane, source, targets, totals),
        self->form != QN_FORM_NONE ? qn_rounded_sums(self, source, lane) + targets.first : no_sums);
    return qn_restrict_field(self->network, self->members, targets, room);
}

static double list_time(const qn_rows_shape *shape) {
    return shape->degree * SYNAPSE_TIME * (1 + shape->counted);
}

static qn_coupling_cost cost(const void *context) {
    const qn_level_sums *self = context;
    const qn_rows_shape *shape = &self->shape;
    const double neurons = self->network->batch.graph.neurons;
    const double row = shape->lists ? list_time(shape) : QN_WEIGHT_TIME * (double)shape->columns;
    const bool floats = self->form == QN_FORM_FLOATS;
    return (qn_coupling_cost){row * neurons * (double)self->lane_count,
                              shape->lists ? qn_rows_most_threads(shape)
                                           : fmax(neurons / QN_CPU_GRAIN / 8, 1),
                              floats * BLAS_BYTES, floats * BLAS_THREAD_BYTES};
}

/* Every row is used at every step, so storing it pays from the second. */
static qn_storage preferred_storage(const qn_batch *batch, uint32_t steps) {
    const qn_rows_shape shape = qn_rows_shape_of(batch, 0);
    if (steps <= 1 || shape.columns == 0) {
        return QN_PROCEDURAL;
    }
    return batch->graph.sparse && list_time(&shape) < qn_dense_row_time(batch, &shape) ? QN_SPARSE
                                                                                       : QN_DENSE;
}

const qn_host_coupling qn_matrix_level_sums = {
    sizeof(qn_level_sums), lay_out, begin, receive, field, cost, preferred_storage};
