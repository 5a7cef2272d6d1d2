/* The matrix on a CPU, for analog neurons. A step takes the source populations in turn, multiplies
 * their levels by their rows, and rounds the sums to floats. */
#ifndef QN_LEVEL_SUMS_H
#define QN_LEVEL_SUMS_H

#include "host/engine/coupling/matrix/rows.h"
#include "kernels/cpu/analog/analog.h"

/* How rows are held. Bands and lists may be stored, or made again at each step. */
typedef enum qn_row_form {
    QN_FORM_NONE,  /* the populations' totals are all that a neuron feels */
    QN_FORM_BANDS, /* see qn_band */
    QN_FORM_LISTS, /* of synapses */
    QN_FORM_FLOATS /* a matrix for OpenBLAS */
} qn_row_form;

typedef struct qn_level_sums {
    const qn_network *network;
    const qn_analog_kernels *kernels;
    qn_rows_shape shape;
    qn_row_form form;
    bool made; /* whether the stored rows are */
    size_t lane_count;
    size_t
        stride; /* more than the columns, and no power of two: from lane to lane, or row to row */
    uint32_t source; /* the population that is being multiplied */

    uint8_t *members;
    uint32_t *sent;   /* [lane][stride]: the levels, with 0 for sources that the graph leaves out */
    uint64_t *totals; /* [lane][population]: of those */
    int16_t *digits;  /* bands: [lane][low, high][stride] */
    float *factors;   /* floats: [lane][stride] */
    int64_t *sums;    /* bands: [lane][stride]; lists: that for each thread. 0 between uses */
    float *rounded;   /* [source population][lane][stride] */
    int16_t *scratch; /* [thread][scratch_size] */
    size_t scratch_size;
    void *rows;
    uint64_t *starts;  /* stored lists: [source + 1]; `rows` has the targets, then the weights */
    uint64_t capacity; /* of those */
} qn_level_sums;

/* A band that is made on the spot has so many targets. */
#define QN_FRESH_BAND_WIDTH 512

/* bands.c, lists.c and floats.c: each stores all rows, or fills `rounded` for the `source`. All
 * give up if a stop is raised. */
void qn_bands_store(qn_level_sums *self);
void qn_bands_multiply(qn_level_sums *self);
qn_status qn_lists_store(qn_level_sums *self, qn_error *error);
void qn_lists_multiply(qn_level_sums *self);
void qn_floats_store(qn_level_sums *self);
void qn_floats_multiply(qn_level_sums *self);

static inline float *qn_rounded_sums(const qn_level_sums *self, uint32_t source, size_t lane) {
    return self->rounded + (source * self->lane_count + lane) * self->stride;
}

/* Moves some columns of every lane's sums to `rounded`. */
static inline void qn_round_sums(const qn_level_sums *self, qn_part columns) {
    for (size_t lane = 0; lane < self->lane_count; lane++) {
        self->kernels->drain(self->sums + lane * self->stride + columns.first,
                             (uint32_t)(columns.end - columns.first),
                             qn_rounded_sums(self, self->source, lane) + columns.first);
    }
}

/* Every row is used at every step, so all work is split alike, and a thread finds its rows in its
 * cache. */
static inline void qn_level_split(qn_level_sums *self, void (*task)(void *, qn_part), size_t things,
                                  size_t unit) {
    qn_split(self->network, INFINITY, (qn_split_work){task, self, things, unit});
}

#endif
