/* The emulator is only worth having if it is as strict as a GPU. */
#include <cublas_v2.h>

#include "kernels/cuda/draw.cuh"
#include "tests/cuda/child.h"
#include "tests/cuda/emulation.h"

extern "C" {
#include "tests/check.h"
}

namespace {

constexpr uint32_t words = 4096;
cudaStream_t stream;
uint32_t *device, *pinned;

int set_up(void **) {
    qn_emulation_reset();
    return cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking) ||
           cudaMalloc(reinterpret_cast<void **>(&device), 4 * words) ||
           cudaMallocHost(reinterpret_cast<void **>(&pinned), 4 * words);
}

int tear_down(void **) {
    return cudaFree(device) || cudaFreeHost(pinned) || cudaStreamDestroy(stream);
}

cudaError_t queue_fetch() {
    return cudaMemcpyAsync(pinned, device, 4 * words, cudaMemcpyDeviceToHost, stream);
}

/* One block of two warps, with a word of shared memory for each thread. */
bool simulation(void (*kernel)(uint32_t *)) {
    return launch(kernel, {1, 64, 64 * 4, stream}, device) == cudaSuccess &&
           queue_fetch() == cudaSuccess && cudaStreamSynchronize(stream) == cudaSuccess;
}

void the_gpus_weights_are_the_cpus_for_all_bits(void **) {
    for (uint32_t bits = 0; bits < 65536; bits++) {
        const uint32_t word = bits | bits * 40503 << 16;
        assert_int_equal(add_weight(7, word, false), 7 + qn_weight(bits));
        assert_int_equal(add_weight(7, word, true), 7 - qn_weight(bits));
    }
}

void votes_and_shuffles_stay_within_a_warp(void **) {
    assert_true(simulation([](uint32_t *out) {
        out[threadIdx.x] = __ballot_sync(whole_warp, threadIdx.x % 3 == 0);
        out[64 + threadIdx.x] = __shfl_up_sync(whole_warp, threadIdx.x, 2);
        out[128 + threadIdx.x] = __shfl_sync(whole_warp, threadIdx.x, 5);
    }));
    for (uint32_t thread = 0; thread < 64; thread++) {
        assert_int_equal(pinned[thread], thread < 32 ? 0x49249249U : 0x92492492U);
        assert_int_equal(pinned[64 + thread], thread % 32 < 2 ? thread : thread - 2);
        assert_int_equal(pinned[128 + thread], thread < 32 ? 5 : 37);
    }
}

void misused_barriers_and_votes_end_the_process(void **) {
    assert_true(passes_in_child([] { return simulation([](uint32_t *) { __syncthreads(); }); }));
    assert_false(passes_in_child(
        [] { return simulation([](uint32_t *) { threadIdx.x > 0 ? __syncthreads() : void(); }); }));
    assert_false(passes_in_child([] {
        return simulation(
            [](uint32_t *out) { *out = threadIdx.x ? __ballot_sync(whole_warp, 1) : 0; });
    }));
}

void memory_out_of_bounds_or_on_the_wrong_side_ends_the_process(void **) {
    assert_true(
        passes_in_child([] { return simulation([](uint32_t *out) { out[words - 1] = 0; }); }));
    assert_false(passes_in_child([] { return simulation([](uint32_t *out) { out[words] = 0; }); }));
    assert_false(
        passes_in_child([] { return simulation([](uint32_t *) { qn_shared[16].x = 0; }); }));
    assert_false(passes_in_child([] { return (*(volatile uint32_t *)device | 1) != 0; }));
}

void work_waits_for_a_synchronisation(void **) {
    pinned[0] = 1;
    assert_int_equal(cudaMemsetAsync(device, 0, 4, stream), cudaSuccess);
    assert_int_equal(queue_fetch(), cudaSuccess);
    assert_int_equal(pinned[0], 1);
    assert_int_equal(cudaStreamSynchronize(stream), cudaSuccess);
    assert_int_equal(pinned[0], 0);
    assert_int_not_equal(pinned[1], 0);
}

void calls_beyond_the_limits_are_refused(void **) {
    void (*const idle)(uint32_t *) = [](uint32_t *) {};
    assert_int_equal(launch(idle, {1, 1024, 49152, stream}, device), cudaSuccess);
    assert_int_equal(launch(idle, {0, 32, 0, stream}, device), cudaErrorInvalidConfiguration);
    assert_int_equal(launch(idle, {1, 1025, 0, stream}, device), cudaErrorInvalidConfiguration);
    assert_int_equal(launch(idle, {1, 32, 49153, stream}, device), cudaErrorInvalidValue);
    assert_int_equal(cudaMemsetAsync(device + 1, 0, 4 * words, stream), cudaErrorInvalidValue);
    assert_int_equal(cudaMemcpyAsync(pinned, device, 4, cudaMemcpyHostToDevice, stream),
                     cudaErrorInvalidValue);
    qn_emulation_reset()->devices = 2;
    assert_int_equal(cudaSetDevice(1), cudaSuccess);
    assert_int_equal(launch(idle, {1, 32, 0, stream}, device), cudaErrorInvalidResourceHandle);
    assert_int_equal(cudaSetDevice(0), cudaSuccess);
}

void products_must_follow_the_rules_for_int8(void **) {
    cublasHandle_t handle = nullptr;
    assert_int_equal(cublasCreate_v2(&handle), CUBLAS_STATUS_SUCCESS);
    assert_int_equal(cublasSetStream_v2(handle, stream), CUBLAS_STATUS_SUCCESS);
    const auto product = [&](cublasOperation_t form, int k, int lead, int offset) {
        const int32_t one = 1;
        const char *bytes = reinterpret_cast<char *>(device) + offset;
        return cublasGemmStridedBatchedEx(handle, form, CUBLAS_OP_N, 4, 3, k, &one, bytes,
                                          CUDA_R_8I, lead, 0, bytes, CUDA_R_8I, lead, 0, &one,
                                          device + 100, CUDA_R_32I, 4, 0, 1, CUBLAS_COMPUTE_32I,
                                          CUBLAS_GEMM_DEFAULT);
    };
    assert_int_equal(product(CUBLAS_OP_T, 8, 8, 4), CUBLAS_STATUS_SUCCESS);
    assert_int_equal(product(CUBLAS_OP_N, 8, 8, 4), CUBLAS_STATUS_NOT_SUPPORTED);
    assert_int_equal(product(CUBLAS_OP_T, 6, 8, 4), CUBLAS_STATUS_NOT_SUPPORTED);
    assert_int_equal(product(CUBLAS_OP_T, 8, 10, 4), CUBLAS_STATUS_NOT_SUPPORTED);
    assert_int_equal(product(CUBLAS_OP_T, 8, 8, 2), CUBLAS_STATUS_NOT_SUPPORTED);
    assert_int_equal(product(CUBLAS_OP_T, 8, 4, 4), CUBLAS_STATUS_INVALID_VALUE);
    assert_int_equal(product(CUBLAS_OP_T, 8, 8192, 4), CUBLAS_STATUS_INVALID_VALUE);
    assert_int_equal(cublasDestroy_v2(handle), CUBLAS_STATUS_SUCCESS);
}

} // namespace

int main() {
#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
    const CMUnitTest tests[] = {TEST(the_gpus_weights_are_the_cpus_for_all_bits),
                                TEST(votes_and_shuffles_stay_within_a_warp),
                                TEST(misused_barriers_and_votes_end_the_process),
                                TEST(memory_out_of_bounds_or_on_the_wrong_side_ends_the_process),
                                TEST(work_waits_for_a_synchronisation),
                                TEST(calls_beyond_the_limits_are_refused),
                                TEST(products_must_follow_the_rules_for_int8)};
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
