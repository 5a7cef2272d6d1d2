/* Chooses the rows that bring a lane's sums up to date. They can start from 0, from the sums of the
 * last step, or from those of the neurons' *usual* state. Neurons lock to high or low rates, so
 * that is nearer to a step's spikes than the last step is. The sums come out the same every way. */
#include "host/engine/coupling/matrix/spike_sums.h"

/* A neuron's rate is a running mean over about 2^RATE_SHIFT steps, on a scale from 0 to twice
 * EVEN_RATE. */
#define RATE_SHIFT 4
#define EVEN_RATE 120
#define SPIKE_RATE (2 * EVEN_RATE >> RATE_SHIFT)
/* Following the usual state takes some passes over the neurons. It repays them if a step's rows
 * take this many nanoseconds for each. */
#define LEAST_TIME_A_NEURON 2.0

/* One source population of one lane. */
typedef struct sources {
    qn_spike_sums *self;
    uint32_t first, size;
    const uint8_t *now;
    uint8_t *summed, *usual, *rates;
    int32_t *sums, *usual_sums;
    uint32_t *room; /* for the next list */
} sources;

/* Lists the rows that take `sums` from one state to another. */
static void deliver(sources *from, int32_t *sums, const uint8_t *before, const uint8_t *after) {
    qn_spike_sums *self = from->self;
    const qn_cpu_kernels *kernels = self->network->kernels;
    uint32_t *room = from->room;
    const uint32_t rises = kernels->list_rises(after, before, from->size, from->first, room);
    const uint32_t falls = before == self->silence ? 0
                                                   : kernels->list_rises(before, after, from->size,
                                                                         from->first, room + rises);
    if (rises + falls > 0) {
        self->deliveries[self->delivery_count++] =
            (qn_delivery){sums, {{room, rises, false}, {room + rises, falls, true}}};
    }
    from->room += rises + falls;
}

/* A neuron's usual state changes only in a step that needs its row anyway, so that costs nothing.
 */
static void follow_rates(size_t count, const uint8_t *now, const uint8_t *usual,
                         uint8_t *restrict rates, uint8_t *restrict next) {
    for (size_t i = 0; i < count; i++) {
        const uint8_t spike = now[i];
        const uint8_t rate = (uint8_t)(rates[i] - (rates[i] >> RATE_SHIFT) + (-spike & SPIKE_RATE));
        const uint8_t mostly = rate > EVEN_RATE;
        rates[i] = rate;
        next[i] = (spike & usual[i]) | (mostly & (spike | usual[i]));
    }
}

/* The lane's own sums get only the exceptions, until qn_finish_deliveries. */
static void deliver_from_usual(sources *from) {
    qn_spike_sums *self = from->self;
    uint8_t *next = from->summed;
    follow_rates(from->size, from->now, from->usual, from->rates, next);
    memset(from->sums, 0, self->shape.columns * sizeof *from->sums);
    deliver(from, from->usual_sums, from->usual, next);
    deliver(from, from->sums, next, from->now);
    memcpy(from->usual, next, from->size);
}

/* Threads that share out sparse rows would each pass over sums of their own twice. */
static bool usual_state_pays(const qn_spike_sums *self, uint32_t rows) {
    const qn_network *network = self->network;
    return self->follows_usual && !(self->shape.lists && network->threads > 1) &&
           rows * self->row_time > LEAST_TIME_A_NEURON * network->batch.graph.neurons;
}

/* Returns whether it has started from the usual state. */
static bool plan_population(sources *from, uint32_t senders, bool valid, bool *has_usual) {
    qn_spike_sums *self = from->self;
    const qn_cpu_kernels *kernels = self->network->kernels;
    const size_t bytes = self->shape.columns * sizeof *from->sums;
    const uint32_t changes =
        valid ? kernels->count_differences(from->now, from->summed, from->size) : UINT32_MAX;
    const uint32_t rows = (uint32_t)qn_min(changes, senders);
    const bool follows = usual_state_pays(self, rows);
    if (follows && *has_usual &&
        kernels->count_differences(from->now, from->usual, from->size) <= rows) {
        deliver_from_usual(from);
        return true;
    }
    const uint8_t *before = changes > senders ? self->silence : from->summed;
    if (changes > senders) {
        memset(from->sums, 0, bytes);
    }
    if (!follows) {
        deliver(from, from->sums, before, from->now);
        return false;
    }
    if (!*has_usual) {
        memset(from->rates, EVEN_RATE, from->size);
    }
    *has_usual = true;
    memcpy(from->usual, before, from->size);
    memcpy(from->usual_sums, from->sums, bytes);
    deliver_from_usual(from);
    return true;
}

void qn_plan_deliveries(qn_spike_sums *self, qn_lane_sums *lane) {
    const qn_graph *graph = &self->network->batch.graph;
    uint32_t *room = lane->changes;
    for (uint32_t p = 0; p < graph->populations; p++) {
        lane->lacks_usual[p] = false;
        if (lane->senders[p] == 0 && lane->valid) {
            continue; /* its sums are not read, and still match `summed` */
        }
        const uint32_t first = graph->first[p];
        sources from = {self,
                        first,
                        graph->first[p + 1] - first,
                        lane->sent + first,
                        lane->summed + first,
                        .sums = lane->sums + p * self->shape.columns,
                        .room = room};
        if (self->follows_usual) {
            from.usual = lane->usual + first;
            from.rates = lane->rates + first;
            from.usual_sums = lane->usual_sums + p * self->shape.columns;
        }
        lane->lacks_usual[p] =
            plan_population(&from, lane->senders[p], lane->valid, &lane->has_usual[p]);
        memcpy(from.summed, from.now, from.size);
        room = from.room;
    }
}

void qn_finish_deliveries(const qn_spike_sums *self, qn_lane_sums *lane, bool whole) {
    const size_t columns = self->shape.columns;
    lane->valid = whole;
    for (uint32_t p = 0; p < self->network->batch.graph.populations; p++) {
        lane->has_usual[p] &= whole;
        int32_t *restrict sums = lane->sums + p * columns;
        for (size_t i = 0, end = lane->lacks_usual[p] ? columns : 0; i < end; i++) {
            sums[i] += lane->usual_sums[p * columns + i];
        }
    }
}
