/* What the CPU's sums of spikes and of levels share: their shape, the rows and the members. A batch
 * is one network, whose matrix stays in cache for all of its lanes. */
#ifndef QN_MATRIX_ROWS_H
#define QN_MATRIX_ROWS_H

#include "host/engine/split.h"

/* About the least that one core takes, in nanoseconds: to add a weight of a dense row from its
 * cache, to draw one, to add a listed synapse, and to draw one. */
#define QN_WEIGHT_TIME 0.04
#define QN_DRAWN_WEIGHT_TIME 0.3
#define QN_SYNAPSE_TIME 0.6
#define QN_DRAWN_SYNAPSE_TIME 3.0

/* A row of sums has the weighted sum for each target and then, if it is `counted`, the sum without
 * the weights; each part is `padded` long. */
typedef struct qn_rows_shape {
    bool weighted, counted;
    bool lists; /* whether rows are lists of synapses, as opposed to arrays over all targets */
    bool stored;
    size_t padded, columns; /* the second is 0 if there are no rows at all */
    double degree;          /* the mean synapses of a row */
} qn_rows_shape;

/* With room for so many spare targets. */
qn_rows_shape qn_rows_shape_of(const qn_batch *batch, size_t spares);
/* Nanoseconds to draw one row, and to add one that is an array to one lane's sums. */
double qn_row_draw_time(const qn_batch *batch, const qn_rows_shape *shape);
double qn_dense_row_time(const qn_batch *batch, const qn_rows_shape *shape);
/* Each thread that adds lists has sums of its own to merge. */
double qn_rows_most_threads(const qn_rows_shape *shape);

/* `width` columns of a source's row, from `first` on. A sparse graph gives only whole rows. */
void qn_draw_row(const qn_network *network, const qn_rows_shape *shape, uint32_t source,
                 size_t first, size_t width, int16_t *row);

/* For a dependent graph: 0 or 1 for each neuron. */
void qn_draw_members(const qn_network *network, uint8_t *members);
/* Rows reach members and others alike, so this takes the field of the others away. */
const float *qn_restrict_field(const qn_network *network, const uint8_t *members,
                               qn_neuron_range targets, float *field);

#endif
