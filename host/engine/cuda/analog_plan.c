/* Analog neurons store their rows as spiking ones do, so this starts from the plan for those. */
#include "host/engine/cuda/analog_plan.h"

#include "host/engine/analog/analog.h"

/* A shorter chunk would be little else than atomic additions. */
#define LONGEST_CHUNK (QN_DIGIT_TERMS / 16 * 16)
#define SHORTEST_CHUNK 32

static void size_buffers(const qn_analog_job *job, double *bytes) {
    const qn_gpu_job *base = &job->base;
    const double runs = (double)qn_gpu_job_runs(base);
    const double word = sizeof(uint64_t);
    bytes[QN_BUFFER_SPIKES] = 0;
    bytes[QN_BUFFER_SUMS] *= job->floats ? 1 : 2;
    bytes[QN_BUFFER_MATRIX] *= job->floats ? 2 : 1;
    bytes[QN_BUFFER_CENSUS] =
        QN_TOTAL_STEPS * runs * base->replicas * base->graph.populations * word;
    bytes[QN_BUFFER_REPORT] = QN_ROUND_STEPS * runs * qn_analog_report_words(job) * word;
}

/* That plan allows for every neuron changing at every step, which is the work of a step here. Where
 * a round has only one, a launch takes the same share of the step's blocks as there. */
static void size_launches(qn_analog_plan *plan, qn_cuda_gpu gpu) {
    qn_analog_job *job = &plan->job;
    const uint64_t their_blocks = plan->base.path == QN_CUDA_FUSED
                                      ? qn_gpu_job_runs(&job->base)
                                      : qn_propagate_blocks(&job->base);
    job->chunk = LONGEST_CHUNK;
    while (job->chunk > SHORTEST_CHUNK && qn_multiply_blocks(job) < 8ULL * gpu.multiprocessors) {
        job->chunk /= 2;
    }
    const double share = fmin((double)plan->base.step_blocks / (double)their_blocks, 1);
    plan->base.step_blocks =
        (uint32_t)fmax(fmin(ceil(share * (double)qn_multiply_blocks(job)), INT32_MAX), 1);
}

qn_analog_plan qn_analog_plan_for(const qn_batch *batch, qn_cuda_gpu gpu) {
    qn_analog_plan plan = {qn_cuda_plan_for(batch, (qn_cuda_gpu){gpu.multiprocessors, false})};
    plan.job.floats = gpu.products && qn_analog_may_round(batch) &&
                      batch->graph.neurons <= QN_PRODUCT_MOST_NEURONS &&
                      batch->networks <= QN_PRODUCT_MOST_NETWORKS;
    if (plan.job.floats) {
        plan.base.job.rows = QN_ROWS_DRAWN; /* none are stored as integers */
    }
    plan.job.base = plan.base.job;
    size_buffers(&plan.job, plan.base.bytes);
    size_launches(&plan, gpu);
    return plan;
}

static double bytes_for(qn_batch batch, uint32_t networks, bool products) {
    batch.networks = networks;
    const qn_analog_plan plan = qn_analog_plan_for(&batch, (qn_cuda_gpu){1, products});
    double bytes = plan.job.floats ? QN_CUBLAS_BYTES : 0;
    for (int buffer = 0; buffer < QN_BUFFER_COUNT; buffer++) {
        bytes += plan.base.bytes[buffer] + (plan.base.bytes[buffer] > 0 ? QN_GPU_PAGE_BYTES : 0);
    }
    return bytes;
}

/* Sizes are linear in the networks. With cuBLAS the matrix is larger, and without it the sums. */
qn_requirements qn_analog_cuda_requirements(const qn_batch *batch) {
    qn_requirements requirements = {.networks = qn_cuda_requirements(batch).networks, .threads = 1};
    for (int products = 0; products < 2; products++) {
        const double one = bytes_for(*batch, 1, products);
        const double each = bytes_for(*batch, 2, products) - one;
        requirements.network_bytes = fmax(requirements.network_bytes, each);
        requirements.fixed_bytes = fmax(requirements.fixed_bytes, one - each);
    }
    return requirements;
}
