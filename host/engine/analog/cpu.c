/* The cpu back end's engine for analog neurons. A batch is one network. */
#include <stdlib.h>

#include "host/base/error.h"
#include "host/base/units.h"
#include "host/engine/analog/network.h"
#include "host/engine/analog/openblas.h"

/* OpenBLAS packs the matrix anew at every call, which only so many lanes repay. */
#define BLAS_LANES 24
/* Its code, and the part of its buffer that a thread touches. */
#define BLAS_BYTES 8e6
#define BLAS_THREAD_BYTES 2e6
/* Costs, in products of a band's weight and a level: of a neuron's update, and the least of a step
 * that is worth waking a thread for. */
#define NEURON_COST 64
#define WORK_PER_THREAD 2e6

static bool has_lanes_for_blas(const qn_batch *batch) {
    return qn_analog_may_round(batch) && batch->points * batch->replicas >= BLAS_LANES;
}

static bool blas_is_faster(const qn_analog_network *network) {
    if (!has_lanes_for_blas(&network->batch) || network->kernels->matches_blas) {
        return false;
    }
    const bool portable = network->kernels == qn_analog_path_kernels(QN_CPU_PORTABLE);
    return qn_openblas_load() >= (portable ? QN_OPENBLAS_GENERIC : QN_OPENBLAS_TUNED);
}

static float *activations_of(const qn_batch *batch, const void *snapshots, size_t lane) {
    return qn_snapshot_of(batch, snapshots, lane / batch->replicas).state +
           lane % batch->replicas * batch->graph.neurons;
}

static qn_status begin(void *engine, const qn_batch *batch, uint32_t step, const void *snapshots,
                       qn_error *error) {
    qn_analog_network *network = engine;
    if (batch->networks != 1) {
        return qn_fail(error, QN_INVALID, "the cpu back end takes one network to a batch");
    }
    network->batch = *batch;
    network->step = step;
    qn_analog_shape(network, blas_is_faster(network));
    QN_TRY(qn_analog_allocate(network, error));
    if (batch->graph.restricts != 0) {
        qn_analog_draw_members(network);
    }
    if (step == 0) {
        qn_analog_start(network);
    }
    for (size_t lane = 0; step > 0 && lane < network->lane_count; lane++) {
        const float *activations = activations_of(batch, snapshots, lane);
        for (size_t i = 0; i < batch->graph.neurons; i++) {
            network->lanes[lane].levels[i] = qn_level_of(activations[i]);
        }
    }
    qn_analog_send(network);
    return QN_OK;
}

static qn_status store_rows(qn_analog_network *network, qn_error *error) {
    if (network->form == QN_FORM_LISTS) {
        QN_TRY(qn_lists_store(network, error));
    } else {
        (network->form == QN_FORM_BANDS ? qn_bands_store : qn_floats_store)(network);
    }
    network->made = !qn_stop_raised(network->stop);
    return QN_OK;
}

/* False if a stop made it give up. Gathering leaves the sums 0 even then. */
static bool take_step(const qn_analog_network *network) {
    static void (*const multiply[])(const qn_analog_network *,
                                    uint32_t) = {[QN_FORM_BANDS] = qn_bands_multiply,
                                                 [QN_FORM_LISTS] = qn_lists_multiply,
                                                 [QN_FORM_FLOATS] = qn_floats_multiply};
    for (uint32_t p = 0; p < network->batch.graph.populations; p++) {
        if (network->form != QN_FORM_NONE) {
            multiply[network->form](network, p);
        }
        qn_analog_gather(network, p);
    }
    if (qn_stop_raised(network->stop)) {
        return false;
    }
    qn_analog_update(network);
    qn_analog_send(network);
    return true;
}

static void report(const qn_analog_network *network, const qn_slice *slice) {
    const qn_batch *batch = &network->batch;
    for (size_t point = 0; point < batch->points; point++) {
        const qn_analog_lane *lanes = &network->lanes[point * batch->replicas];
        double *reals =
            slice->reals + (point * slice->steps + slice->taken) * qn_batch_reals(batch);
        for (uint32_t p = 0; p < batch->graph.populations; p++) {
            reals[p] = qn_levels_real(lanes[0].total[p]);
        }
        if (batch->replicas == 2) {
            reals[batch->graph.populations] = qn_squares_real(lanes[1].distance);
        }
    }
}

static qn_status advance(void *engine, qn_slice *slice, qn_error *error) {
    qn_analog_network *network = engine;
    const double deadline = qn_now() + QN_SLICE_SECONDS;
    slice->taken = 0;
    slice->dead = false;
    slice->rounded = network->form == QN_FORM_FLOATS;
    do {
        if (network->step > 0 && !network->made) {
            QN_TRY(store_rows(network, error));
        }
        if (network->step > 0 && !(network->made && take_step(network))) {
            break;
        }
        report(network, slice);
        network->step++;
    } while (++slice->taken < slice->steps && qn_now() < deadline);
    return QN_OK;
}

static qn_status save(void *engine, void *snapshots, qn_error *error) {
    (void)error;
    const qn_analog_network *network = engine;
    const qn_batch *batch = &network->batch;
    memset(snapshots, 0, batch->points * qn_snapshot_bytes(batch));
    for (size_t lane = 0; lane < network->lane_count; lane++) {
        float *activations = activations_of(batch, snapshots, lane);
        for (size_t i = 0; i < batch->graph.neurons; i++) {
            activations[i] = qn_activation_of(network->lanes[lane].levels[i]);
        }
    }
    return QN_OK;
}

static qn_status open_engine(const qn_engine_setup *setup, void **engine, qn_error *error) {
    if (qn_cpu_path_kernels(setup->device) == NULL) {
        return qn_fail(error, QN_FAILED, "this processor cannot run the %s path",
                       qn_cpu_path_name(setup->device));
    }
    qn_analog_network *network = *engine = malloc(sizeof *network);
    if (network == NULL) {
        return qn_fail_memory(error, "the engine");
    }
    *network = (qn_analog_network){qn_cpu_path_kernels(setup->device),
                                   qn_analog_path_kernels(setup->device), setup->stop,
                                   setup->threads > 1 ? (uint32_t)setup->threads : 1};
    network->team = qn_thread_team_new(network->threads, setup->always_split);
    return QN_OK;
}

static void close_engine(void *engine) {
    qn_thread_team_free(((qn_analog_network *)engine)->team);
    free(((qn_analog_network *)engine)->memory);
    free(engine);
}

/* It counts on floats wherever they may be used, since they take more room. */
static qn_requirements requirements(const qn_batch *batch) {
    const bool floats = has_lanes_for_blas(batch);
    qn_analog_network network = {.threads = 2, .batch = *batch};
    const double in_a_pair = qn_analog_shape(&network, floats);
    network.threads = 1;
    const double alone = qn_analog_shape(&network, floats);
    const double neurons = batch->graph.neurons;
    const double degree = qn_graph_synapses(&batch->graph) / neurons;
    const bool lists = network.form == QN_FORM_LISTS;
    const double row = network.form == QN_FORM_NONE ? 0
                       : lists                      ? QN_ANALOG_SYNAPSE_COST * degree
                                                    : (double)network.columns;
    const double work = neurons * (row + NEURON_COST) * (double)network.lane_count;
    /* With lists, each further thread costs a pass over its copy of the sums. */
    const double most = fmin(lists ? fmax(degree / 4, 2) : neurons / QN_CPU_GRAIN / 8, 4096);
    return (qn_requirements){.networks = 1,
                             .threads = (uint32_t)fmax(fmin(work / WORK_PER_THREAD, most), 1),
                             .network_bytes = alone,
                             .thread_bytes = in_a_pair - alone + floats * BLAS_THREAD_BYTES,
                             .fixed_bytes = floats * BLAS_BYTES};
}

static int count_devices(qn_error *error) {
    return qn_backend_cpu.count_devices(error);
}

static void describe(int device, qn_device *description) {
    qn_backend_cpu.describe(device, description);
}

const qn_backend qn_analog_cpu = {.name = "cpu",
                                  .count_devices = count_devices,
                                  .describe = describe,
                                  .requirements = requirements,
                                  .preferred_storage = qn_analog_preferred_storage,
                                  .open = open_engine,
                                  .begin = begin,
                                  .advance = advance,
                                  .save = save,
                                  .close = close_engine};
