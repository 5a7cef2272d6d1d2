#include "host/engine/cuda/plan.h"

#include "host/engine/coupling/matrix/sgemm.h"
#include "kernels/common/analog.h"

/* Work is counted in weights read from a matrix. These are estimates from bytes and instructions,
 * not measurements. */
#define SCATTER_WORK 16.0 /* a synapse that is added atomically */
#define NEURON_WORK 64.0  /* an update */
/* For each multiprocessor: 2^28 bytes, or tens of milliseconds. */
#define LAUNCH_WORK 134217728.0
/* However little work a pass is, it takes microseconds. */
#define MOST_PASSES (4 * QN_ROUND_STEPS)
/* A share of the neurons that changes in a step, for choosing a storage. */
#define CHANGING_SHARE 0.1

/* Every GPU gives a block this much without being asked. */
#define SHARED_BYTES 49152
/* With more, gathering is better spread over the GPU. Scattering gains more from shared memory. */
#define FUSED_GATHER_NEURONS 1024

/* A product reads the whole matrix, where a lane reads a tenth of it. */
#define PRODUCT_LANES 16
#define PRODUCT_LEAST_NEURONS 256

/* Of a thread that multiplies levels. A shorter one would be little else than atomic additions. */
#define LONGEST_LEVEL_CHUNK (QN_DIGIT_TERMS / 16 * 16)
#define SHORTEST_LEVEL_CHUNK 32

/* Enough to fill the largest GPUs several times over. */
#define BATCH_NEURONS 2097152.0
#define BATCH_SIMULATIONS 16384

static uint32_t clamp(double value, double least, double most) {
    return (uint32_t)fmax(least, fmin(value, most));
}

static qn_rows rows_of(const qn_batch *batch, uint32_t layers) {
    if (batch->storage == QN_PROCEDURAL || layers == 0) {
        return batch->graph.sparse ? QN_ROWS_WALKED : QN_ROWS_DRAWN;
    }
    return batch->storage == QN_DENSE ? QN_ROWS_MATRIX : QN_ROWS_LISTED;
}

static bool products_pay(const qn_batch *batch) {
    const qn_graph *graph = &batch->graph;
    if (graph->neurons > QN_PRODUCT_MOST_NEURONS || batch->networks > QN_PRODUCT_MOST_NETWORKS) {
        return false;
    }
    if (qn_batch_is_analog(batch)) {
        return qn_sgemm_may_serve(batch);
    }
    return batch->storage == QN_DENSE && !graph->sparse && graph->populations == 1 &&
           qn_batch_needs_weights(batch) && batch->points * batch->replicas >= PRODUCT_LANES &&
           graph->neurons >= PRODUCT_LEAST_NEURONS;
}

/* All but what the coupling decides. */
static qn_gpu_job job_of_neurons(const qn_batch *batch) {
    const bool analog = qn_batch_is_analog(batch);
    qn_gpu_job job = {.graph = batch->graph,
                      .rule = batch->rule,
                      .traits = qn_rules[batch->rule]->traits,
                      .histograms = batch->histograms,
                      .first_network = batch->first_network,
                      .networks = batch->networks,
                      .points = batch->points,
                      .replicas = batch->replicas,
                      .pitch = (uint32_t)qn_round_up(batch->graph.neurons, 16),
                      .variables = qn_batch_variables(batch),
                      .channels = qn_batch_channels(batch),
                      .reals = analog ? batch->graph.populations + 2 : qn_batch_reals(batch)};
    job.threads = (uint32_t)qn_min(qn_round_up(job.pitch / QN_QUAD, QN_WARP), QN_BLOCK_THREADS);
    job.rows = QN_ROWS_DRAWN;
    return job;
}

static qn_gpu_job job_of(const qn_batch *batch, bool products) {
    qn_gpu_job job = job_of_neurons(batch);
    job.floats = products && qn_batch_is_analog(batch);
    job.weight_layers = products && !job.floats ? 2 : qn_batch_needs_weights(batch);
    job.layers = job.weight_layers + qn_batch_needs_counts(batch);
    job.rows = rows_of(batch, job.layers);
    return job;
}

static void size_buffers(const qn_gpu_job *job, double *bytes) {
    const double simulations = (double)qn_gpu_job_simulations(job);
    const double lanes = simulations * job->replicas;
    const double pitch = job->pitch;
    bytes[QN_BUFFER_STATE] = lanes * job->variables * pitch * sizeof(float);
    if (qn_gpu_job_is_analog(job)) {
        bytes[QN_BUFFER_TOTALS] =
            lanes * QN_TOTAL_STEPS * job->graph.populations * sizeof(uint64_t);
    } else {
        bytes[QN_BUFFER_SPIKES] = lanes * pitch;
        bytes[QN_BUFFER_LANE_COUNTS] = lanes * QN_LANE_COUNTS_PASSES * sizeof(qn_lane_counts);
    }
    bytes[QN_BUFFER_SUMS] =
        lanes * (double)qn_gpu_job_sums(job) *
        (double)(qn_gpu_job_is_analog(job) && !job->floats ? sizeof(int64_t) : sizeof(int32_t));
    bytes[QN_BUFFER_DYNAMICS] = (double)job->points * sizeof(qn_dynamics);
    bytes[QN_BUFFER_REPORT] = (double)qn_report_bytes(job, QN_ROUND_STEPS);
    bytes[QN_BUFFER_MEMBERS] = job->graph.restricts != 0 ? job->networks * pitch : 0;
    if (qn_histograms_wanted(job->histograms)) {
        bytes[QN_BUFFER_LAST_SPIKE] = simulations * pitch * sizeof(uint32_t);
        bytes[QN_BUFFER_SPIKE_COUNT] = simulations * pitch * sizeof(uint32_t);
        bytes[QN_BUFFER_INTERVALS] = simulations * job->histograms.interval_bins * sizeof(uint64_t);
        bytes[QN_BUFFER_NEURON_BINS] = simulations * qn_gpu_job_neuron_bins(job) * sizeof(uint64_t);
    }
    if (job->rows == QN_ROWS_MATRIX) {
        const size_t entry = job->floats                     ? sizeof(float)
                             : qn_gpu_job_uses_products(job) ? sizeof(int8_t)
                                                             : sizeof(int16_t);
        bytes[QN_BUFFER_MATRIX] = pitch * pitch * (double)entry * job->layers * job->networks;
    }
    if (job->rows == QN_ROWS_LISTED) {
        const double rows = (double)job->networks * job->graph.neurons;
        const double capacity = qn_graph_most_synapses(&job->graph, job->networks);
        bytes[QN_BUFFER_SYNAPSES] = sizeof(uint64_t);
        bytes[QN_BUFFER_LISTED] = rows * sizeof(qn_listed_row);
        bytes[QN_BUFFER_TARGETS] = capacity * sizeof(uint32_t);
        bytes[QN_BUFFER_WEIGHTS] = capacity * sizeof(int16_t) * job->weight_layers;
    }
}

/* Of a warp that follows the longest kind of row: at least one turn in each population. */
static double walk_work(const qn_graph *graph) {
    double degree = 0;
    for (uint32_t population = 0; population < graph->populations; population++) {
        degree = fmax(degree, qn_graph_out_degree(graph, population));
    }
    return SCATTER_WORK * (degree + QN_WARP * graph->populations);
}

/* Of adding one row to one lane's sums. */
static double row_work(const qn_gpu_job *job) {
    return job->layers * (qn_rows_are_gathered(job->rows) ? job->pitch : walk_work(&job->graph));
}

/* Of one block of qn_launch_propagate, for each of its sources. */
static double tile_row_work(const qn_gpu_job *job) {
    return qn_rows_are_gathered(job->rows)
               ? fmin(row_work(job), job->layers * job->threads * QN_OCTET)
               : row_work(job);
}

/* Chunks are as long as leaves every multiprocessor several blocks, and each block short. */
static void choose_chunk(qn_gpu_job *job, qn_cuda_gpu gpu) {
    const bool analog = qn_gpu_job_is_analog(job);
    job->chunk = analog ? LONGEST_LEVEL_CHUNK
                        : clamp(LAUNCH_WORK / 64 / fmax(tile_row_work(job), 1), 1, QN_MAX_CHUNK);
    while (job->chunk > (analog ? SHORTEST_LEVEL_CHUNK : 64) &&
           qn_propagate_blocks(job) < 8ULL * gpu.multiprocessors) {
        job->chunk /= 2;
    }
}

/* Of one step of one simulation. */
static double simulation_work(const qn_gpu_job *job) {
    return (double)job->replicas * job->graph.neurons * (row_work(job) + NEURON_WORK);
}

/* It depends on neither the GPU nor the number of networks, so a small trial takes the same. */
static qn_cuda_path path_of(const qn_gpu_job *job) {
    if (qn_gpu_job_uses_products(job) || job->floats) {
        return QN_CUDA_PRODUCTS;
    }
    const bool fits = !qn_gpu_job_is_analog(job) && qn_fused_shared_bytes(job) <= SHARED_BYTES &&
                      simulation_work(job) <= LAUNCH_WORK / 4;
    const bool spreads =
        qn_rows_are_gathered(job->rows) && job->graph.neurons > FUSED_GATHER_NEURONS;
    return fits && !spreads ? QN_CUDA_FUSED : QN_CUDA_TILED;
}

/* Of one block of qn_launch_store. */
static double store_work(const qn_gpu_job *job) {
    return qn_gpu_job_stores_by_walking(job) ? walk_work(&job->graph) * QN_BLOCK_THREADS / QN_WARP
                                             : NEURON_WORK * QN_BLOCK_THREADS;
}

static void size_launches(qn_cuda_plan *plan, qn_cuda_gpu gpu) {
    const qn_gpu_job *job = &plan->job;
    const double budget = LAUNCH_WORK * gpu.multiprocessors;
    const double simulations = (double)qn_gpu_job_simulations(job);
    double step_work = simulations * simulation_work(job);
    double pass_work = simulations * job->replicas * job->graph.neurons * NEURON_WORK;
    double block_work = job->chunk * fmax(tile_row_work(job), 1);
    if (plan->path == QN_CUDA_FUSED) {
        /* A block has only one multiprocessor, however few simulations there are. */
        block_work = simulation_work(job);
        step_work = fmax(simulations, gpu.multiprocessors) * block_work;
        pass_work *= fmax(1, gpu.multiprocessors / simulations);
    } else if (plan->path == QN_CUDA_PRODUCTS) {
        step_work = pass_work += plan->bytes[QN_BUFFER_MATRIX];
    } else if (qn_gpu_job_is_analog(job)) {
        block_work = step_work / fmax((double)qn_propagate_blocks(job), 1);
    }
    plan->round_steps = clamp(budget / step_work, 1, QN_ROUND_STEPS);
    plan->passes = clamp(budget / pass_work, plan->round_steps, MOST_PASSES);
    plan->step_blocks =
        plan->round_steps > 1 ? INT32_MAX : clamp(budget / block_work, 1, INT32_MAX);
    plan->store_blocks = clamp(budget / store_work(job), 1, INT32_MAX);
}

qn_cuda_plan qn_cuda_plan_for(const qn_batch *batch, qn_cuda_gpu gpu) {
    qn_cuda_plan plan = {.job = job_of(batch, gpu.products && products_pay(batch))};
    plan.path = path_of(&plan.job);
    size_buffers(&plan.job, plan.bytes);
    choose_chunk(&plan.job, gpu);
    size_launches(&plan, gpu);
    return plan;
}

static double pages_of(const double *sizes) {
    double bytes = 0;
    for (int buffer = 0; buffer < QN_BUFFER_COUNT; buffer++) {
        bytes += sizes[buffer] + (sizes[buffer] > 0 ? QN_GPU_PAGE_BYTES : 0);
    }
    return bytes;
}

static double bytes_for(qn_batch batch, uint32_t networks, bool products) {
    batch.networks = networks;
    const qn_gpu_job job = job_of(&batch, products);
    double sizes[QN_BUFFER_COUNT] = {0};
    size_buffers(&job, sizes);
    return pages_of(sizes) + (products ? QN_CUBLAS_BYTES : 0);
}

static qn_requirements enough_networks(const qn_batch *batch) {
    const double neurons = (double)batch->graph.neurons * batch->points * batch->replicas;
    const double networks =
        fmin(ceil(BATCH_NEURONS / neurons), (double)BATCH_SIMULATIONS / batch->points);
    return (qn_requirements){.networks = clamp(networks, 1, batch->networks), .threads = 1};
}

/* Every size is linear in the networks, so those of one and of two tell all. */
static void allow_for(qn_requirements *needs, double one, double two) {
    needs->network_bytes = fmax(needs->network_bytes, two - one);
    needs->fixed_bytes = fmax(needs->fixed_bytes, one - (two - one));
}

/* Whether cuBLAS is there is not known yet. */
qn_requirements qn_cuda_requirements(const qn_batch *batch) {
    qn_requirements needs = enough_networks(batch);
    qn_batch single = *batch;
    single.networks = 1;
    for (int products = 0; products <= products_pay(&single); products++) {
        allow_for(&needs, bytes_for(*batch, 1, products), bytes_for(*batch, 2, products));
    }
    return needs;
}

/* Storing a row costs about as much as drawing it twice. Analog neurons use every row at every
 * step. */
qn_storage qn_cuda_preferred_storage(const qn_batch *batch, uint32_t steps) {
    const double uses = qn_batch_is_analog(batch)
                            ? 2.0 * steps
                            : CHANGING_SHARE * steps * batch->points * batch->replicas;
    const double neurons = batch->graph.neurons;
    if (uses <= 2 || job_of(batch, false).layers == 0) {
        return QN_PROCEDURAL;
    }
    const double scatter = SCATTER_WORK * (1 + qn_batch_is_analog(batch)); /* in 64 bits */
    return scatter * qn_graph_synapses(&batch->graph) < neurons * neurons ? QN_SPARSE : QN_DENSE;
}

qn_cuda_plan qn_cuda_field_plan(const qn_batch *batch, qn_cuda_gpu gpu, qn_field_cost cost) {
    qn_cuda_plan plan = {
        .path = QN_CUDA_TILED, .job = job_of_neurons(batch), .step_blocks = INT32_MAX};
    const size_t state_bytes = batch->coupling_bytes != NULL ? batch->coupling_bytes(batch) : 0;
    const double neurons = (double)qn_batch_lanes(batch) * plan.job.pitch;
    plan.job.coupling_words = state_bytes / sizeof(uint64_t);
    size_buffers(&plan.job, plan.bytes);
    plan.bytes[QN_BUFFER_FIELDS] = neurons * sizeof(float);
    plan.bytes[QN_BUFFER_COUPLING_STATE] =
        (double)qn_batch_simulations(batch) * (double)state_bytes;
    plan.bytes[QN_BUFFER_COUPLING_OWN] = batch->networks * cost.own_bytes;
    const double step_work = fmax(batch->networks * cost.work + neurons * NEURON_WORK,
                                  cost.serial_work * gpu.multiprocessors);
    plan.passes = plan.round_steps =
        clamp(LAUNCH_WORK * gpu.multiprocessors / step_work, 1, QN_ROUND_STEPS);
    return plan;
}

static double field_bytes_for(qn_batch batch, uint32_t networks, qn_field_cost cost) {
    batch.networks = networks;
    const qn_cuda_plan plan = qn_cuda_field_plan(&batch, (qn_cuda_gpu){0}, cost);
    return pages_of(plan.bytes);
}

qn_requirements qn_cuda_field_requirements(const qn_batch *batch, qn_field_cost cost) {
    qn_requirements needs = enough_networks(batch);
    allow_for(&needs, field_bytes_for(*batch, 1, cost), field_bytes_for(*batch, 2, cost));
    return needs;
}
