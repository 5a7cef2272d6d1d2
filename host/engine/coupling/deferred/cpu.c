/* Deferred weights on a CPU. A batch is one network, whose normals all of its points share. A step
 * extends the factors, and then makes one pass over the normals, a piece at a time for all lanes.
 * Threads split the neurons. */
#include "host/engine/coupling/deferred/deferred.h"
#include "host/engine/split.h"
#include "kernels/cpu/analog/analog.h"
#include "kernels/cpu/deferred/deferred.h"

/* About the least nanoseconds to draw a normal, to add one, and to multiply a word of two outputs.
 */
#define DRAW_TIME 0.7
#define ADD_TIME 0.025
#define WORD_TIME 0.3
/* The words of an output that stay in L1 while the kept ones go by. */
#define WORDS_A_PIECE 1024
#define OUTPUTS_A_PIECE 64

typedef struct deferred {
    const qn_network *network;
    const qn_deferred_kernels *kernels;
    qn_factor_layout layouts[QN_MAX_POPULATIONS];
    qn_strata strata;
    size_t lane_count, row_length;
    size_t draws;                          /* rounded up to whole grains */
    qn_panels normals[QN_MAX_POPULATIONS]; /* by source population */
    uint32_t drawn[QN_MAX_POPULATIONS];    /* pairs */
    uint32_t needed[QN_MAX_POPULATIONS];
    qn_overlap *overlaps; /* [row_length], of the stratum under way */
    double *row;
    qn_row_digits *rows; /* [lane][source population] */
    int16_t *digits;     /* likewise, [high, low][row_length] each */
    float *sums;         /* likewise, [draws] each */
} deferred;

static void lay_out(void *context, qn_network *network, qn_arena *arena) {
    deferred *self = context;
    const qn_batch *batch = &network->batch;
    self->network = network;
    self->kernels = qn_deferred_path_kernels(network->path);
    qn_deferred_layout(batch, self->layouts);
    qn_batch_strata(batch, &self->strata);
    self->lane_count = qn_batch_lanes(batch);
    self->row_length = qn_round_up(qn_deferred_most_columns(batch) + 1, 2);
    self->draws = qn_round_up(batch->graph.neurons >> batch->graph.mirrored, QN_CPU_GRAIN);
    const double outputs = (double)self->lane_count * batch->graph.populations;
    const bool spread = qn_batch_needs_weights(batch);
    self->overlaps = qn_arena_take(arena, (double)self->row_length, sizeof *self->overlaps);
    self->row = qn_arena_take(arena, (double)self->row_length, sizeof *self->row);
    self->rows = qn_arena_take(arena, outputs, sizeof *self->rows);
    self->digits = qn_arena_take(arena, outputs, 2 * self->row_length * sizeof *self->digits);
    self->sums = qn_arena_take(arena, spread * outputs, self->draws * sizeof *self->sums);
    for (uint32_t p = 0; spread && p < batch->graph.populations; p++) {
        /* An odd number of pairs, so that the panels' first ones spread over all cache sets. */
        const size_t stride = (size_t)((self->layouts[p].room + 1) / 2 | 1) * QN_PANEL_DRAWS;
        const size_t panels = self->draws / QN_PANEL_DRAWS;
        self->normals[p] = (qn_panels){
            qn_arena_take(arena, (double)panels, stride * sizeof(uint32_t)), panels, stride};
    }
}

/* One stratum of one lane's newest output. */
typedef struct newest_output {
    const deferred *self;
    const qn_lane *lane;
    const qn_stratum *stratum;
    qn_factor factor;
    uint32_t per_word; /* neurons */
} newest_output;

static void keep_piece(const newest_output *output, size_t first, size_t count, uint64_t *words) {
    const qn_network *network = output->self->network;
    if (qn_batch_is_analog(&network->batch)) {
        uint32_t levels[2 * WORDS_A_PIECE + 1];
        qn_analog_path_kernels(network->path)
            ->levels(output->lane->state + first, (uint32_t)count, levels);
        levels[count] = 0;
        memcpy(words, levels, qn_round_up(count, 2) * sizeof *levels);
    } else {
        output->self->kernels->pack(output->lane->spikes + first, count, words);
    }
}

static void add_products(qn_overlap *restrict all, const uint64_t *products, size_t count,
                         bool shared) {
    for (size_t k = 0; k < (shared ? 0 : count); k++) {
        all[k].low += qn_overlap_of(products[k]).low;
        all[k].high += qn_overlap_of(products[k]).high;
    }
    for (size_t k = 0; k < (shared ? count : 0); k++) {
        __atomic_fetch_add(&all[k].low, qn_overlap_of(products[k]).low, __ATOMIC_RELAXED);
        __atomic_fetch_add(&all[k].high, qn_overlap_of(products[k]).high, __ATOMIC_RELAXED);
    }
}

/* Keeps some words of the output, and adds their products with all that are kept to `overlaps`. */
static void multiply_words(void *context, qn_part part) {
    const newest_output *output = context;
    const deferred *self = output->self;
    const qn_stratum *stratum = output->stratum;
    const qn_factor factor = output->factor;
    const size_t rank = *factor.rank;
    const uint64_t *kept =
        factor.kept +
        (stratum->first - self->network->batch.graph.first[stratum->population]) / output->per_word;
    for (size_t word = part.first; word < part.end; word += WORDS_A_PIECE) {
        const size_t words = qn_min(part.end - word, WORDS_A_PIECE);
        const size_t first = stratum->first + word * output->per_word;
        uint64_t *newest = (uint64_t *)kept + rank * factor.words + word;
        keep_piece(output, first, qn_min(words * output->per_word, stratum->end - first), newest);
        for (size_t k = 0; k <= rank; k += OUTPUTS_A_PIECE) {
            uint64_t products[OUTPUTS_A_PIECE];
            const size_t count = qn_min(rank + 1 - k, OUTPUTS_A_PIECE);
            self->kernels->multiply(
                (qn_kept_words){newest, kept + k * factor.words + word, count, factor.words, words},
                output->per_word == 2, products);
            add_products(self->overlaps + k, products, count, part.count > 1);
        }
    }
}

/* Fills `row` with the newest output's products. */
static void find_products(const deferred *self, const qn_lane *lane, uint32_t source,
                          qn_factor factor) {
    const size_t count = *factor.rank + 1;
    newest_output output = {self, lane, self->strata.of, factor,
                            qn_neurons_of_a_word(qn_batch_is_analog(&self->network->batch))};
    memset(self->row, 0, count * sizeof *self->row);
    for (; output.stratum < self->strata.of + self->strata.count; output.stratum++) {
        if (output.stratum->population != source) {
            continue;
        }
        const size_t words =
            qn_ceil_div(output.stratum->end - output.stratum->first, output.per_word);
        memset(self->overlaps, 0, count * sizeof *self->overlaps);
        qn_split(self->network, WORD_TIME * (double)(words * (count + 4)),
                 (qn_split_work){multiply_words, &output, words, 8});
        for (size_t k = 0; k < count; k++) {
            self->row[k] += output.stratum->weight * qn_overlap_real(self->overlaps[k]);
        }
    }
}

static void receive_output(deferred *self, size_t index, uint32_t source, const void *state) {
    const qn_batch *batch = &self->network->batch;
    const qn_lane *lane = &self->network->lanes[index];
    const bool analog = qn_batch_is_analog(batch);
    const size_t place = index * batch->graph.populations + source;
    int16_t *high = self->digits + place * 2 * self->row_length;
    int16_t *low = high + self->row_length;
    qn_deferred_output *output = &self->rows[place].output;
    self->rows[place] = (qn_row_digits){high, low};
    if (lane->totals[source] == 0) {
        return;
    }
    const qn_factor factor = qn_factor_at(self->layouts[source], state);
    find_products(self, lane, source, factor);
    const double square = self->row[*factor.rank];
    const double norm = sqrt(square);
    output->total = (float)(analog ? qn_levels_real(lane->totals[source]) : square);
    output->unit = qn_deferred_unit(norm, analog);
    if (square > 0 && qn_has_spread(lane->dynamics, batch->graph.populations, source)) {
        output->columns = self->kernels->extend(factor, self->row);
    }
    self->kernels->digits(self->row, output->columns, norm, high, low);
    high[output->columns] = low[output->columns] = 0;
    self->needed[source] = (uint32_t)qn_max(self->needed[source], (output->columns + 1) / 2);
}

static void draw_pair(const deferred *self, uint32_t source, uint32_t pair, size_t first,
                      qn_panels panels) {
    const qn_network *network = self->network;
    const uint32_t count = (uint32_t)panels.count * QN_PANEL_DRAWS;
    const qn_stream radii = qn_deferred_stream(network->batch.graph.seed,
                                               network->batch.first_network, source, 2 * pair);
    qn_stream angles = radii;
    angles.line++;
    _Alignas(64) uint32_t room[2][QN_CPU_PIECE_ROOM];
    self->kernels->draw(
        qn_cpu_words(network->kernels, radii, (uint32_t)first, count, room[0]),
        qn_cpu_words(network->kernels, angles, (uint32_t)first / 2, count / 2, room[1]), panels,
        pair);
}

static void combine_piece(const deferred *self, uint32_t source, size_t first, size_t count) {
    const uint32_t populations = self->network->batch.graph.populations;
    qn_panels panels = self->normals[source];
    panels.pairs += first / QN_PANEL_DRAWS * panels.stride;
    panels.count = count / QN_PANEL_DRAWS;
    for (uint32_t pair = self->drawn[source]; pair < self->needed[source]; pair++) {
        draw_pair(self, source, pair, first, panels);
    }
    for (size_t place = source; place < self->lane_count * populations; place += populations) {
        if (self->rows[place].output.columns > 0) {
            self->kernels->combine(panels, &self->rows[place],
                                   self->sums + place * self->draws + first);
        }
    }
}

/* Every other step goes backwards, and so starts with what the last one left in the cache. */
static void combine_draws(void *context, qn_part part) {
    const deferred *self = context;
    const size_t pieces = qn_ceil_div(part.end - part.first, QN_CPU_PIECE);
    for (size_t k = 0; k < pieces; k++) {
        const size_t first =
            part.first + (self->network->step % 2 == 0 ? k : pieces - 1 - k) * QN_CPU_PIECE;
        for (uint32_t source = 0; source < self->network->batch.graph.populations; source++) {
            combine_piece(self, source, first, qn_min(part.end - first, QN_CPU_PIECE));
        }
    }
}

/* It changes the snapshots, so it is not given up at a stop. */
static qn_status receive(void *context, qn_error *error) {
    (void)error;
    deferred *self = context;
    const qn_batch *batch = &self->network->batch;
    double time = 0;
    for (size_t index = 0; index < self->lane_count; index++) {
        const void *state =
            qn_snapshot_of(batch, self->network->snapshots, index / batch->replicas).coupling;
        for (uint32_t source = 0; source < batch->graph.populations; source++) {
            receive_output(self, index, source, state);
            time += ADD_TIME * self->rows[index * batch->graph.populations + source].output.columns;
        }
    }
    if (time > 0) {
        qn_split(self->network, (time + DRAW_TIME) * (double)self->draws,
                 (qn_split_work){combine_draws, self, self->draws, QN_CPU_GRAIN});
        memcpy(self->drawn, self->needed, sizeof self->drawn);
    }
    return QN_OK;
}

static const float *field(const void *context, size_t lane, uint32_t source,
                          qn_neuron_range targets, float *room) {
    static const float no_sums[QN_CPU_PIECE];
    const deferred *self = context;
    const qn_graph *graph = &self->network->batch.graph;
    const size_t place = lane * graph->populations + source;
    const qn_deferred_output output = self->rows[place].output;
    if (output.total == 0 && output.columns == 0) {
        return NULL;
    }
    const qn_projection projection =
        self->network->lanes[lane].dynamics->population[targets.population].from[source];
    const float *sums = output.columns > 0
                            ? self->sums + place * self->draws + (targets.first >> graph->mirrored)
                            : no_sums;
    self->kernels->field(room, targets.count, sums, qn_deferred_mean(projection, output.total),
                         projection.spread, graph->mirrored);
    for (const qn_stratum *s = self->strata.of; s < self->strata.of + self->strata.count; s++) {
        const size_t first = qn_max(s->first, targets.first);
        const size_t end = qn_min(s->end, targets.first + targets.count);
        if (!s->receives && first < end) {
            memset(room + (first - targets.first), 0, (end - first) * sizeof *room);
        }
    }
    return room;
}

static qn_coupling_cost cost(const void *context) {
    const deferred *self = context;
    const double columns = (double)(self->row_length * self->network->batch.graph.populations);
    const double added = ADD_TIME * columns / 2 * (double)self->lane_count;
    return (qn_coupling_cost){(added + DRAW_TIME) * (double)self->draws,
                              (double)self->draws / QN_CPU_GRAIN};
}

const qn_host_coupling qn_deferred_cpu = {sizeof(deferred), lay_out, NULL, receive, field, cost};
