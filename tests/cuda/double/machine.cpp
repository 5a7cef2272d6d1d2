#include "tests/cuda/double/machine.h"

#include <algorithm>
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>
#include <sys/mman.h>

#include "tests/cuda/double/sanitizer.h"

namespace emulated {

thread_local int current_device;

namespace {

constexpr size_t page = 65536;            /* whole pages on every system */
constexpr size_t alignment = 256;         /* all that cudaMalloc promises */
constexpr size_t garbage_bytes = 1 << 24; /* the rest costs the host nothing until it is used */

size_t round_up(size_t bytes, size_t unit) {
    return (bytes + unit - 1) / unit * unit;
}

const char *variable(const char *name) {
    return getenv((std::string("QUENCH_EMULATED_") + name).c_str());
}

uint64_t number(const char *name, double default_value) {
    const char *text = variable(name);
    char *end = nullptr;
    const double value = text != nullptr ? strtod(text, &end) : default_value;
    if (!(value >= 0 && value < 1e18) || (text != nullptr && (end == text || *end != '\0'))) {
        simt::fault("a QUENCH_EMULATED_ variable is not a count");
    }
    return (uint64_t)value;
}

void reset(machine &gpu) {
    gpu.settings = {};
    gpu.settings.devices = number("DEVICES", 1);
    gpu.settings.memory = number("MEMORY", 4e9);
    gpu.settings.taken = number("TAKEN", 0);
    gpu.settings.multiprocessors = number("MULTIPROCESSORS", 4);
    gpu.settings.driver = number("DRIVER", CUDART_VERSION);
    gpu.settings.no_image = number("NO_IMAGE", 0);
    gpu.settings.no_cublas = number("NO_CUBLAS", 0);
    gpu.settings.lost_bits = number("LOST_BITS", 0);
    gpu.settings.fail_call = number("FAIL_CALL", 0);
    gpu.settings.corrupt = number("CORRUPT", 0);
    gpu.settings.schedule = number("SCHEDULE", 1);
    const uint64_t resources = gpu.record.resources;
    gpu.record = {};
    gpu.record.resources = resources;
    gpu.order = {};
    gpu.kernels.clear();
}

void write_report() {
    const qn_emulation_record record = qn_emulation_report();
    FILE *file = fopen(variable("REPORT"), "w");
    if (file == nullptr) {
        simt::fault("cannot write QUENCH_EMULATED_REPORT");
    }
    fprintf(file,
            "calls %" PRIu64 "\nlaunches %" PRIu64 "\nproducts %" PRIu64 "\npeak_bytes %" PRIu64
            "\nresources %" PRIu64 "\ncontexts %" PRIu64 "\n",
            record.calls, record.launches, record.products, record.peak_bytes, record.resources,
            record.contexts);
    fclose(file);
}

void protect(const allocation &memory, int access) {
    if (mprotect(memory.area, memory.area_bytes, access) != 0) {
        simt::fault("the host has too little memory for the device's");
    }
}

void protect_all(const machine &gpu, int device, int access) {
    for (const auto &[address, memory] : gpu.allocations) {
        if (memory.device == device) {
            protect(memory, access);
        }
    }
}

} // namespace

/* Never destroyed, so that it outlasts every exit handler. */
machine &the_machine() {
    static machine *const gpu = [] {
        machine *made = new machine();
        reset(*made);
        if (variable("REPORT") != nullptr) {
            atexit(write_report);
        }
        return made;
    }();
    return *gpu;
}

size_t machine::used_bytes(int device) const {
    size_t used = 0;
    for (const auto &[address, memory] : allocations) {
        used += memory.device == device ? round_up(memory.bytes, alignment) : 0;
    }
    return used;
}

/* It ends as near to the guard behind it as its alignment allows. */
void *machine::allocate(int device, size_t bytes) {
    const size_t taken = round_up(bytes, alignment);
    if (device != host && used_bytes(device) + taken + settings.taken > settings.memory) {
        return nullptr;
    }
    const size_t area_bytes = round_up(bytes, page);
    void *mapped = mmap(nullptr, area_bytes + 2 * page, PROT_NONE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapped == MAP_FAILED) {
        return nullptr;
    }
    const allocation memory = {device, bytes, static_cast<char *>(mapped) + page, area_bytes};
    char *address = memory.area + area_bytes - taken;
    protect(memory, PROT_READ | PROT_WRITE);
    memset(address, 0xA5, std::min(bytes, garbage_bytes));
    ASAN_POISON_MEMORY_REGION(memory.area, area_bytes - taken);
    ASAN_POISON_MEMORY_REGION(address + bytes, taken - bytes);
    allocations[address] = memory;
    record.resources++;
    if (device != host) {
        protect(memory, PROT_NONE);
        record.peak_bytes = std::max<uint64_t>(record.peak_bytes, used_bytes(device));
    }
    return address;
}

bool machine::release(bool pinned, void *address) {
    const auto found = allocations.find(static_cast<char *>(address));
    if (found == allocations.end() || (found->second.device == host) != pinned) {
        return false;
    }
    for (cudaStream_t stream : streams) {
        drain(stream);
    }
    const allocation &memory = found->second;
    ASAN_UNPOISON_MEMORY_REGION(memory.area, page);
    ASAN_UNPOISON_MEMORY_REGION(memory.area + memory.area_bytes - page, page);
    munmap(memory.area - page, memory.area_bytes + 2 * page);
    allocations.erase(found);
    record.resources--;
    return true;
}

bool machine::holds(int device, const void *address, size_t bytes) const {
    auto found = allocations.upper_bound(static_cast<const char *>(address));
    if (found == allocations.begin()) {
        return false;
    }
    --found;
    const size_t offset = (uintptr_t)address - (uintptr_t)found->first;
    return found->second.device == device && offset + bytes <= found->second.bytes;
}

bool machine::can_use(cudaStream_t stream) const {
    return streams.count(stream) > 0 && stream->device == current_device;
}

void machine::drain(cudaStream_t stream) {
    if (stream->queue.empty()) {
        return;
    }
    order.random += settings.schedule;
    order.dropped = settings.drop_barrier;
    protect_all(*this, stream->device, PROT_READ | PROT_WRITE);
    for (const auto &work : stream->queue) {
        work();
    }
    stream->queue.clear();
    protect_all(*this, stream->device, PROT_NONE);
}

} // namespace emulated

qn_emulation_settings *qn_emulation_reset(void) {
    emulated::machine &gpu = emulated::the_machine();
    const std::lock_guard<std::mutex> guard(gpu.lock);
    emulated::reset(gpu);
    return &gpu.settings;
}

qn_emulation_record qn_emulation_report(void) {
    emulated::machine &gpu = emulated::the_machine();
    const std::lock_guard<std::mutex> guard(gpu.lock);
    gpu.record.kernels = gpu.kernels.size();
    gpu.record.barriers = gpu.order.barriers.size();
    return gpu.record;
}
