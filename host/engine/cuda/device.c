#include "host/engine/cuda/device.h"

#include <stdio.h>

#include "kernels/cuda/job.h"

#define MAJOR(version) ((version) / 1000)
#define MINOR(version) ((version) % 1000 / 10)

static void explain_driver(qn_error *error) {
    int driver = 0;
    if (cudaDriverGetVersion(&driver) != cudaSuccess || driver == 0) {
        qn_error_set(error, "no NVIDIA driver is loaded; on a cluster or in a container, ask for "
                            "a GPU, and otherwise install the driver");
    } else {
        qn_error_set(error,
                     "the NVIDIA driver is too old: it supports CUDA %d.%d, and quench was built "
                     "with %d.%d; update the driver, or build with an older toolkit",
                     MAJOR(driver), MINOR(driver), MAJOR(CUDART_VERSION), MINOR(CUDART_VERSION));
    }
}

qn_status qn_cuda_check(cudaError_t code, const char *doing, qn_error *error) {
    if (code == cudaSuccess) {
        return QN_OK;
    }
    (void)cudaGetLastError(); /* or cuBLAS would take it for its own */
    switch (code) {
    case cudaErrorMemoryAllocation:
        return qn_fail(error, QN_NO_MEMORY,
                       "the GPU ran out of memory while %s; see what else uses it (nvidia-smi)",
                       doing);
    case cudaErrorInsufficientDriver:
    case cudaErrorCallRequiresNewerDriver:
    case cudaErrorStubLibrary:
    case cudaErrorUnsupportedPtxVersion:
        explain_driver(error);
        return QN_FAILED;
    case cudaErrorNoDevice:
        return qn_fail(error, QN_FAILED,
                       "the NVIDIA driver finds no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES");
    case cudaErrorNoKernelImageForDevice:
    case cudaErrorInvalidDeviceFunction:
        return qn_fail(error, QN_FAILED,
                       "this build has no code for the GPU's architecture; build again on this "
                       "machine or with -DQUENCH_CUDA_ALL=ON (compute capability 7.0 needs CUDA 11 "
                       "or 12, and older GPUs are not supported)");
    default:
        return qn_fail(error, QN_FAILED,
                       "the GPU failed while %s: %s (%s); check it with nvidia-smi, or use "
                       "--backend cpu",
                       doing, cudaGetErrorString(code), cudaGetErrorName(code));
    }
}

int qn_cuda_count_devices(qn_error *error) {
    int count = 0;
    cudaError_t code = cudaGetDeviceCount(&count);
    if (code == cudaSuccess && count == 0) {
        code = cudaErrorNoDevice;
    }
    return qn_cuda_check(code, "being counted", error) == QN_OK ? count : 0;
}

static qn_status examine(int device, qn_device *description, qn_error *error) {
    struct cudaDeviceProp properties;
    QN_CUDA_TRY(cudaGetDeviceProperties(&properties, device), "being examined");
    (void)snprintf(description->name, sizeof description->name, "%.80s, compute capability %d.%d",
                   properties.name, properties.major, properties.minor);
    QN_CUDA_TRY(cudaSetDevice(device), "starting");
    QN_CUDA_TRY(qn_probe_kernels(), "loading the kernels");
    size_t free_bytes = 0;
    size_t total_bytes = 0;
    QN_CUDA_TRY(cudaMemGetInfo(&free_bytes, &total_bytes), "being examined");
    description->free_bytes = (double)free_bytes;
    return QN_OK;
}

void qn_cuda_describe(int device, qn_device *description) {
    qn_error error;
    *description = (qn_device){.name = "unknown GPU"};
    if (examine(device, description, &error) != QN_OK) {
        (void)snprintf(description->why_unusable, sizeof description->why_unusable, "%.*s",
                       (int)sizeof description->why_unusable - 1, error.message);
    }
}
