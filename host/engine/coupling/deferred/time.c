/* How long deferred weights take, if every output adds a column until there is no room. */
#include "host/engine/coupling/deferred/deferred.h"

/* Nanoseconds, fitted to whole runs: to draw and store a normal, to add one, to multiply a word of
 * two outputs, for all else that a column takes in a step, and to use an entry of the factor. */
#define NORMAL_TIME 2.4
#define SUM_TIME 0.11
#define PRODUCT_TIME 0.6
#define COLUMN_TIME 7.5
#define ENTRY_TIME 0.4
/* A factor of more columns does not stay in the cache, and an entry takes so many times as long. */
#define CACHED_COLUMNS 700
#define UNCACHED_COST 4

double qn_deferred_time(const qn_batch *batch) {
    qn_factor_layout layouts[QN_MAX_POPULATIONS];
    qn_deferred_layout(batch, layouts);
    const double neurons = batch->graph.neurons;
    const double outputs = (double)batch->steps * batch->replicas;
    double time = 0;
    for (uint32_t p = 0; p < batch->graph.populations; p++) {
        const double columns = qn_batch_needs_weights(batch) ? layouts[p].room : 0;
        const double columns_used = columns * (outputs - columns / 2);
        const double entries_used = columns * columns * (outputs / 2 - columns / 3);
        const double column = SUM_TIME * neurons + PRODUCT_TIME * layouts[p].words + COLUMN_TIME;
        const double entry = ENTRY_TIME * (columns > CACHED_COLUMNS ? UNCACHED_COST : 1);
        time += NORMAL_TIME * neurons * columns +
                batch->points * (columns_used * column + entries_used * entry);
    }
    return time;
}
