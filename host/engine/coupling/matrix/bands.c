/* Rows as bands, stored or made on the spot. Threads split the targets. */
#include "host/engine/coupling/matrix/level_sums.h"

/* The sources of a band. */
typedef struct band_sources {
    uint32_t first, count;
} band_sources;

static uint32_t band_count(const qn_level_sums *self) {
    const uint32_t *first = self->network->batch.graph.first + self->source;
    return (uint32_t)qn_ceil_div(first[1] - first[0], QN_BAND_SOURCES);
}

static band_sources sources_of(const qn_level_sums *self, size_t band) {
    const uint32_t *first = self->network->batch.graph.first + self->source;
    const uint32_t start = first[0] + (uint32_t)band * QN_BAND_SOURCES;
    return (band_sources){start, (uint32_t)qn_min(first[1] - start, QN_BAND_SOURCES)};
}

static qn_band stored_band(const qn_level_sums *self, band_sources from, size_t first, size_t end) {
    const size_t row = from.first + self->source;
    const uint32_t pairs = (from.count + 1) / 2;
    return (qn_band){(int16_t *)self->rows + row * self->shape.columns + 2 * pairs * first, pairs,
                     end - first};
}

/* `even` has room for two rows. */
static void make_band(const qn_level_sums *self, band_sources from, size_t first, qn_band band,
                      int16_t *even) {
    int16_t *odd = even + band.width;
    for (uint32_t k = 0; k < from.count && !qn_stop_raised(self->network->stop); k += 2) {
        qn_draw_row(self->network, &self->shape, from.first + k, first, band.width, even);
        if (k + 1 < from.count) {
            qn_draw_row(self->network, &self->shape, from.first + k + 1, first, band.width, odd);
        } else {
            memset(odd, 0, band.width * sizeof *odd);
        }
        self->kernels->weave(band, k / 2, even, odd);
    }
}

static void store_bands(void *context, qn_part part) {
    const qn_level_sums *self = context;
    for (size_t band = part.first; band < part.end; band++) {
        const band_sources from = sources_of(self, band);
        make_band(self, from, 0, stored_band(self, from, 0, self->shape.columns),
                  self->scratch + part.index * self->scratch_size);
    }
}

void qn_bands_store(qn_level_sums *self) {
    for (self->source = 0; self->source < self->network->batch.graph.populations; self->source++) {
        qn_level_split(self, store_bands, band_count(self), 1);
    }
}

static void multiply(const qn_level_sums *self, band_sources from, size_t first, qn_band band,
                     bool backwards) {
    const qn_band_lanes lanes = {self->digits + from.first, self->sums + first, self->stride,
                                 self->lane_count};
    self->kernels->multiply(band, lanes, backwards);
}

/* Every other step goes backwards, and so starts with what the last one left in the cache. */
static void multiply_stored(void *context, qn_part part) {
    const qn_level_sums *self = context;
    const bool backwards = self->network->step % 2 == 1;
    const uint32_t bands = band_count(self);
    for (uint32_t k = 0; k < bands && !qn_stop_raised(self->network->stop); k++) {
        const band_sources from = sources_of(self, backwards ? bands - 1 - k : k);
        multiply(self, from, part.first, stored_band(self, from, part.first, part.end), backwards);
    }
    qn_round_sums(self, part);
}

static void multiply_fresh(void *context, qn_part part) {
    const qn_level_sums *self = context;
    int16_t *scratch = self->scratch + part.index * self->scratch_size;
    for (size_t first = part.first; first < part.end; first += QN_FRESH_BAND_WIDTH) {
        for (uint32_t k = 0; k < band_count(self) && !qn_stop_raised(self->network->stop); k++) {
            const band_sources from = sources_of(self, k);
            const qn_band band = {scratch + 2 * QN_FRESH_BAND_WIDTH, (from.count + 1) / 2,
                                  qn_min(part.end - first, QN_FRESH_BAND_WIDTH)};
            make_band(self, from, first, band, scratch);
            if (!qn_stop_raised(self->network->stop)) {
                multiply(self, from, first, band, false);
            }
        }
    }
    qn_round_sums(self, part);
}

void qn_bands_multiply(qn_level_sums *self) {
    qn_level_split(self, self->shape.stored ? multiply_stored : multiply_fresh, self->shape.columns,
                   QN_CPU_GRAIN);
}
