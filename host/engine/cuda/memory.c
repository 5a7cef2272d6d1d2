#include "host/engine/cuda/memory.h"

#include "host/base/units.h"
#include "host/engine/cuda/device.h"

/* Beyond any GPU, and within a size_t. */
#define MOST_BYTES 1e15

cudaError_t qn_cuda_release(qn_cuda_memory *memory) {
    cudaError_t first = cudaSuccess;
    for (int buffer = 0; buffer < QN_BUFFER_COUNT; buffer++) {
        const cudaError_t code =
            memory->device[buffer] != NULL ? cudaFree(memory->device[buffer]) : cudaSuccess;
        first = first != cudaSuccess ? first : code;
    }
    for (int half = 0; half < 2; half++) {
        const cudaError_t code =
            memory->staging[half] != NULL ? cudaFreeHost(memory->staging[half]) : cudaSuccess;
        first = first != cudaSuccess ? first : code;
    }
    *memory = (qn_cuda_memory){0};
    return first;
}

static cudaError_t allocate(qn_cuda_memory *memory, const double *bytes) {
    cudaError_t code = cudaSuccess;
    for (int buffer = 0; buffer < QN_BUFFER_COUNT && code == cudaSuccess; buffer++) {
        void *address = NULL;
        memory->bytes[buffer] = (size_t)fmin(bytes[buffer], MOST_BYTES);
        code = bytes[buffer] > 0 ? cudaMalloc(&address, memory->bytes[buffer]) : cudaSuccess;
        memory->device[buffer] = code == cudaSuccess ? address : NULL;
    }
    for (int half = 0; half < 2 && code == cudaSuccess; half++) {
        void *address = NULL;
        code = cudaMallocHost(&address, memory->bytes[QN_BUFFER_REPORT]);
        memory->staging[half] = code == cudaSuccess ? address : NULL;
    }
    return code;
}

static void bind(const qn_cuda_memory *memory, qn_cuda_plan *plan) {
    qn_gpu_job *job = &plan->job;
    job->state = memory->device[QN_BUFFER_STATE];
    job->spikes = memory->device[QN_BUFFER_SPIKES];
    job->sums = memory->device[QN_BUFFER_SUMS];
    job->fields = plan->bytes[QN_BUFFER_FIELDS] > 0 ? memory->device[QN_BUFFER_FIELDS] : NULL;
    job->coupling_state = memory->device[QN_BUFFER_COUPLING_STATE];
    job->lane_counts = memory->device[QN_BUFFER_LANE_COUNTS];
    job->totals = memory->device[QN_BUFFER_TOTALS];
    job->last_spike = memory->device[QN_BUFFER_LAST_SPIKE];
    job->spike_count = memory->device[QN_BUFFER_SPIKE_COUNT];
    job->intervals = memory->device[QN_BUFFER_INTERVALS];
    job->synapses = memory->device[QN_BUFFER_SYNAPSES];
    job->dynamics = memory->device[QN_BUFFER_DYNAMICS];
    job->report = memory->device[QN_BUFFER_REPORT];
    job->neuron_bins = memory->device[QN_BUFFER_NEURON_BINS];
    job->members = memory->device[QN_BUFFER_MEMBERS];
    job->matrix = memory->device[QN_BUFFER_MATRIX];
    job->listed = memory->device[QN_BUFFER_LISTED];
    job->targets = memory->device[QN_BUFFER_TARGETS];
    job->weights = memory->device[QN_BUFFER_WEIGHTS];
    job->capacity = (uint64_t)plan->bytes[QN_BUFFER_TARGETS] / sizeof *job->targets;
}

qn_status qn_cuda_reserve(qn_cuda_memory *memory, qn_cuda_plan *plan, qn_error *error) {
    bool fits = true;
    double total = 0;
    for (int buffer = 0; buffer < QN_BUFFER_COUNT; buffer++) {
        fits = fits && plan->bytes[buffer] <= (double)memory->bytes[buffer];
        total += plan->bytes[buffer];
    }
    if (!fits) {
        QN_CUDA_TRY(qn_cuda_release(memory), "freeing memory");
        const qn_status status = qn_cuda_check(allocate(memory, plan->bytes), "allocating", error);
        if (status == QN_NO_MEMORY) {
            QN_CUDA_TRY(qn_cuda_release(memory), "freeing memory");
            qn_error_set(error,
                         "out of memory on the GPU for a batch of %s; see what else uses it "
                         "(nvidia-smi)%s",
                         qn_format_bytes(total).text,
                         plan->bytes[QN_BUFFER_FIELDS] > 0 ? "" : ", or try --storage procedural");
        }
        QN_TRY(status);
    }
    bind(memory, plan);
    return QN_OK;
}
