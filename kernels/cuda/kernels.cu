/* The kernels that serve every rule, and the way to those of each. */
#include "kernels/cuda/deferred.cuh"
#include "kernels/cuda/ends.cuh"
#include "kernels/cuda/store.cuh"
#include "kernels/cuda/tiled.cuh"

#define DECLARE(name) const qn_rule_kernels *qn_##name##_kernels();
QN_RULES(DECLARE)

const qn_rule_kernels *qn_cuda_rule_kernels(qn_rule rule) {
#define ENTRY(name) qn_##name##_kernels,
    const qn_rule_kernels *(*const kernels[])() = {QN_RULES(ENTRY)};
    return kernels[rule]();
}

uint64_t qn_fused_shared_bytes(const qn_gpu_job *job) {
    return sizeof(fused_header) +
           job->replicas * (qn_gpu_job_sums(job) * sizeof(int32_t) + job->pitch);
}

cudaError_t qn_probe_kernels(void) {
    cudaFuncAttributes attributes;
    return cudaFuncGetAttributes(&attributes, store_matrix);
}
