/* One network of analog neurons on the CPU, at every point of a batch.
 *
 * A step takes the source populations in turn: it multiplies their levels by their rows, and adds
 * the sums to the fields. Only then do the neurons change, so a stop can give the step up. */
#ifndef QN_ANALOG_NETWORK_H
#define QN_ANALOG_NETWORK_H

#include "host/base/thread_team.h"
#include "host/engine/analog/analog.h"
#include "kernels/cpu/analog/analog.h"

/* How rows are held. Bands and lists may be stored, or made again at each step. */
typedef enum qn_analog_form {
    QN_FORM_NONE,  /* the populations' totals are all that a neuron feels */
    QN_FORM_BANDS, /* see qn_band */
    QN_FORM_LISTS, /* of synapses */
    QN_FORM_FLOATS /* a matrix for OpenBLAS */
} qn_analog_form;

/* One replica at one point. */
typedef struct qn_analog_lane {
    const qn_dynamics *dynamics;
    uint32_t replica;
    uint32_t *levels;
    uint32_t *sent; /* `levels` itself, or a copy with 0 for sources that the graph leaves out */
    float *field;
    uint64_t total[QN_MAX_POPULATIONS], total_sent[QN_MAX_POPULATIONS];
    qn_squares distance; /* of a twin, from the lane before it */
} qn_analog_lane;

typedef struct qn_analog_network {
    const qn_cpu_kernels *draws;
    const qn_analog_kernels *kernels;
    const qn_stop *stop;
    uint32_t threads;
    qn_thread_team *team;
    qn_batch batch;
    uint32_t step; /* the next to take */

    qn_analog_form form;
    bool stored, made;
    bool counted; /* whether a row of sums goes on, at `padded`, with sums without the weights */
    size_t lane_count, padded, columns;
    size_t stride; /* more than `columns`, and no power of two: from lane to lane, or row to row */

    qn_analog_lane *lanes; /* [point][replica] */
    uint8_t *members;      /* [neurons] 0 or 1, for a dependent graph */
    int16_t *digits;       /* bands: [lane][low, high][stride] */
    int64_t *sums;         /* bands and lists: [sum_copies][lane][stride], 0 between uses */
    size_t sum_copies;
    float *factors, *products; /* floats: [lane][stride] */
    int16_t *scratch;          /* [thread][scratch_size] */
    size_t scratch_size;
    void *rows;
    uint64_t *starts;  /* stored lists: [source + 1]; `rows` has the targets, then the weights */
    uint64_t capacity; /* of those */

    void *memory; /* holds all of the above, and is kept from one batch to the next */
    size_t memory_bytes;
} qn_analog_network;

/* A band that is made on the spot has so many targets. */
#define QN_FRESH_BAND_WIDTH 512

/* memory.c */
/* Sets the form and the sizes, from the batch and the threads. Returns the bytes that they take. */
double qn_analog_shape(qn_analog_network *network, bool floats);
qn_status qn_analog_allocate(qn_analog_network *network, qn_error *error);

/* bands.c, lists.c and floats.c: each stores all rows, or multiplies by those of a population. All
 * give up if a stop is raised. */
void qn_bands_store(const qn_analog_network *network);
void qn_bands_multiply(const qn_analog_network *network, uint32_t population);
qn_status qn_lists_store(const qn_analog_network *network, qn_error *error);
void qn_lists_multiply(const qn_analog_network *network, uint32_t population);
void qn_floats_store(const qn_analog_network *network);
void qn_floats_multiply(const qn_analog_network *network, uint32_t population);
/* `width` columns of a source's row. A sparse graph gives only whole rows. */
void qn_analog_row(const qn_analog_network *network, uint32_t source, size_t first, size_t width,
                   int16_t *row);

/* neurons.c */
void qn_analog_draw_members(const qn_analog_network *network);
void qn_analog_start(const qn_analog_network *network);
/* Moves a population's sums into the fields. */
void qn_analog_gather(const qn_analog_network *network, uint32_t population);
void qn_analog_update(const qn_analog_network *network);
/* Brings all that follows from the levels up to date. */
void qn_analog_send(const qn_analog_network *network);

/* One thread's work on the things from `first` to `end`, which concerns a source population. */
typedef struct qn_analog_task {
    const qn_analog_network *network;
    uint32_t population, thread;
    size_t first, end;
} qn_analog_task;

typedef struct qn_analog_work {
    qn_analog_task whole;
    size_t unit;
    void (*work)(qn_analog_task);
} qn_analog_work;

static inline void qn_analog_run_part(void *context, uint32_t part, uint32_t parts) {
    const qn_analog_work *all = context;
    const size_t units = qn_ceil_div(all->whole.end, all->unit);
    qn_analog_task task = all->whole;
    task.thread = part;
    task.first = qn_min(units * part / parts * all->unit, all->whole.end);
    task.end = qn_min(units * (part + 1) / parts * all->unit, all->whole.end);
    all->work(task);
}

/* Cuts `count` things at multiples of `unit`. All of a step's work is split alike, so a thread gets
 * the same ones at every step, and finds their rows in its cache. */
static inline void qn_analog_deal(const qn_analog_network *network, uint32_t population,
                                  size_t count, size_t unit, void (*work)(qn_analog_task)) {
    qn_analog_work all = {{network, population, 0, 0, count}, unit, work};
    qn_thread_team_run(network->team, qn_thread_team_parts(network->team, INFINITY),
                       qn_analog_run_part, &all);
}

static inline int16_t *qn_analog_scratch(qn_analog_task task) {
    return task.network->scratch + task.thread * task.network->scratch_size;
}

#endif
