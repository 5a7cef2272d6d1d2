/* The double of the CUDA runtime. It refuses what the real one is documented to refuse, and the
 * default stream too. A call that releases something does so even when it is made to fail. */
#include "cuda_runtime.h"

#include <cstdio>

#include "tests/cuda/double/machine.h"

using emulated::current_device;
using emulated::host;
using emulated::machine;

namespace {

thread_local cudaError_t last_error;

cudaError_t reason(const emulated::call &call) {
    if (call.fails) {
        return cudaErrorUnknown;
    }
    if (call.gpu.settings.driver < CUDART_VERSION) {
        return cudaErrorInsufficientDriver;
    }
    return call.gpu.settings.devices == 0 ? cudaErrorNoDevice : cudaSuccess;
}

cudaError_t remember(cudaError_t code) {
    last_error = code != cudaSuccess ? code : last_error;
    return code;
}

template <class Body> cudaError_t api(Body body) {
    const emulated::call call;
    const cudaError_t code = reason(call);
    return remember(code != cudaSuccess ? code : body(call.gpu));
}

template <class Body> cudaError_t on_device(int device, Body body) {
    return api([&](machine &gpu) {
        if ((uint64_t)device >= gpu.settings.devices) {
            return cudaErrorInvalidDevice;
        }
        body(gpu);
        return cudaSuccess;
    });
}

template <class Body> cudaError_t in_stream(cudaStream_t stream, Body body) {
    return api([&](machine &gpu) {
        return gpu.can_use(stream) ? body(gpu) : cudaErrorInvalidResourceHandle;
    });
}

cudaError_t allocate(int device, void **address, size_t bytes) {
    return api([&](machine &gpu) {
        *address = gpu.allocate(device, bytes);
        return *address != nullptr ? cudaSuccess : cudaErrorMemoryAllocation;
    });
}

cudaError_t release(bool pinned, void *address) {
    const emulated::call call;
    return remember(call.gpu.release(pinned, address) ? reason(call) : cudaErrorInvalidValue);
}

/* Pageable memory is read before the call returns, and pinned memory when its turn comes. */
void upload(machine &gpu, void *to, const char *from, size_t bytes, cudaStream_t stream) {
    if (gpu.holds(host, from, bytes)) {
        stream->queue.push_back([=] { memcpy(to, from, bytes); });
    } else {
        stream->queue.push_back([to, staged = std::vector<char>(from, from + bytes)] {
            memcpy(to, staged.data(), staged.size());
        });
    }
}

/* Pageable memory is written before the call returns. */
void download(machine &gpu, char *to, const void *from, size_t bytes, cudaStream_t stream) {
    const uint64_t corrupt = gpu.settings.corrupt;
    stream->queue.push_back([=] {
        memcpy(to, from, bytes);
        to[corrupt == 2 && bytes >= 4 ? bytes - 4 : 0] ^= corrupt != 0;
    });
    if (!gpu.holds(host, to, bytes)) {
        gpu.drain(stream);
    }
}

} // namespace

cudaError_t cudaGetLastError(void) {
    const cudaError_t code = last_error;
    last_error = cudaSuccess;
    return code;
}

const char *cudaGetErrorName(cudaError_t code) {
    static thread_local char name[32];
    snprintf(name, sizeof name, "code %d", (int)code);
    return name;
}

const char *cudaGetErrorString(cudaError_t code) {
    return code == cudaErrorUnknown ? "injected failure" : "the emulated runtime refused a call";
}

cudaError_t cudaDriverGetVersion(int *version) {
    const emulated::call call;
    *version = (int)call.gpu.settings.driver;
    return remember(call.fails ? cudaErrorUnknown : cudaSuccess);
}

cudaError_t cudaGetDeviceCount(int *count) {
    return on_device(0, [&](machine &gpu) { *count = (int)gpu.settings.devices; });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device) {
    return on_device(device, [&](machine &) { *properties = {"emulated GPU", 8, 0}; });
}

cudaError_t cudaDeviceGetAttribute(int *value, cudaDeviceAttr, int device) {
    return on_device(device, [&](machine &gpu) { *value = (int)gpu.settings.multiprocessors; });
}

cudaError_t cudaSetDevice(int device) {
    return on_device(device, [&](machine &gpu) {
        current_device = device;
        gpu.record.contexts |= 1ULL << device % 64;
    });
}

cudaError_t cudaMemGetInfo(size_t *free_bytes, size_t *total_bytes) {
    return on_device(current_device, [&](machine &gpu) {
        *total_bytes = gpu.settings.memory;
        *free_bytes = gpu.settings.memory - gpu.used_bytes(current_device);
    });
}

cudaError_t cudaMalloc(void **address, size_t bytes) {
    return allocate(current_device, address, bytes);
}

cudaError_t cudaMallocHost(void **address, size_t bytes) {
    return allocate(host, address, bytes);
}

cudaError_t cudaFree(void *address) {
    return release(false, address);
}

cudaError_t cudaFreeHost(void *address) {
    return release(true, address);
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned) {
    return on_device(current_device, [&](machine &gpu) {
        *stream = new CUstream_st{current_device, {}};
        gpu.streams.insert(*stream);
        gpu.record.resources++;
    });
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    const emulated::call call;
    if (call.gpu.streams.erase(stream) == 0) {
        return remember(cudaErrorInvalidResourceHandle);
    }
    call.gpu.drain(stream);
    delete stream;
    call.gpu.record.resources--;
    return remember(reason(call));
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    return in_stream(stream, [&](machine &gpu) {
        gpu.drain(stream);
        return cudaSuccess;
    });
}

cudaError_t cudaMemsetAsync(void *address, int value, size_t bytes, cudaStream_t stream) {
    return in_stream(stream, [&](machine &gpu) {
        if (!gpu.holds(current_device, address, bytes)) {
            return cudaErrorInvalidValue;
        }
        stream->queue.push_back([=] { memset(address, value, bytes); });
        return cudaSuccess;
    });
}

cudaError_t cudaMemcpyAsync(void *to, const void *from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
    return in_stream(stream, [&](machine &gpu) {
        const bool up = kind == cudaMemcpyHostToDevice;
        if (bytes == 0 || !gpu.holds(current_device, up ? to : from, bytes) ||
            gpu.holds(current_device, up ? from : to, 1)) {
            return cudaErrorInvalidValue;
        }
        if (up) {
            upload(gpu, to, static_cast<const char *>(from), bytes, stream);
        } else {
            download(gpu, static_cast<char *>(to), from, bytes, stream);
        }
        return cudaSuccess;
    });
}

cudaError_t emulated::find_kernel() {
    return api([](machine &gpu) {
        return gpu.settings.no_image ? cudaErrorNoKernelImageForDevice : cudaSuccess;
    });
}

cudaError_t emulated::queue_kernel(launch work, cudaStream_t stream) {
    return in_stream(stream, [&](machine &gpu) {
        if (gpu.settings.no_image) {
            return cudaErrorNoKernelImageForDevice;
        }
        if (work.blocks.x == 0 || work.blocks.x > INT32_MAX || work.threads.x == 0 ||
            work.threads.x > simt::most_threads) {
            return cudaErrorInvalidConfiguration;
        }
        if (work.shared_bytes > simt::most_shared_bytes || work.argument_bytes > 4096) {
            return cudaErrorInvalidValue;
        }
        if (gpu.settings.stop != nullptr) {
            qn_stop_set(gpu.settings.stop, true);
        }
        gpu.record.launches++;
        gpu.kernels.insert(work.kernel);
        stream->queue.push_back([work, &gpu] {
            simt::run({work.blocks.x, work.threads.x, work.shared_bytes}, work.thread, gpu.order);
        });
        return cudaSuccess;
    });
}
