/* Brings a lane's sums up to date with its spikes, by the rows of the neurons that changed.
 * The sums are integers, so the order in which threads add to them does not matter. */
#ifndef QN_CUDA_PROPAGATE_CUH
#define QN_CUDA_PROPAGATE_CUH

#include "kernels/cuda/draw.cuh"
#include "kernels/cuda/simulation.cuh"

/* A thread starts this many loads of weights before it uses one. Merely unrolling the loops leaves
 * a branch between the loads, and each then waits for the last. */
constexpr uint32_t loads_in_flight = 4;

/* The changed sources of one chunk, in shared memory. `total` runs on from chunk to chunk, since
 * clearing it would take one more barrier. */
struct change_list {
    uint32_t total;
    uint32_t entries[QN_MAX_CHUNK]; /* 2 * source, plus 1 if its row is to be subtracted */
};

/* In the shared memory of the fused kernel. The sums follow it, and then the spikes. */
struct fused_header {
    change_list list;
    qn_lane_counts lane_counts[QN_LANE_COUNTS_PASSES * 2];
    uint32_t intervals[QN_MAX_INTERVAL_BINS];
};

/* The changes of sources of one population, and the sums that they go to. */
struct delivery {
    uint32_t network;
    const uint32_t *entries;
    uint32_t count;
    int32_t *sums; /* of the first layer */
};

struct range {
    uint32_t first, end;
};

QN_DEVICE int32_t *layer_of(const qn_gpu_job &job, const delivery &changes, uint32_t layer) {
    return changes.sums + (uint64_t)layer * job.graph.populations * job.pitch;
}

/* One dot product unpacks a weight, gives it its sign and adds it. */
QN_DEVICE void add_stored_octet(uint4 octet, bool subtract, int32_t (&sums)[QN_OCTET]) {
    const uint32_t words[] = {octet.x, octet.y, octet.z, octet.w};
    const int32_t pick = (int32_t)(subtract ? 0xFF0000FFU : 0x01000001U);
#pragma unroll
    for (uint32_t j = 0; j < QN_OCTET; j += 2) {
        sums[j] = __dp2a_lo((int32_t)words[j / 2], pick, sums[j]);
        sums[j + 1] = __dp2a_hi((int32_t)words[j / 2], pick, sums[j + 1]);
    }
}

/* Adds one octet of each of the next few changed rows, `stride` apart. */
QN_DEVICE void add_stored_rows(const qn_gpu_job &job, const delivery &changes, const uint4 *column,
                               uint32_t first, uint32_t stride, int32_t (&sums)[QN_OCTET]) {
    uint32_t entries[loads_in_flight] = {};
    uint4 octets[loads_in_flight] = {};
#pragma unroll
    for (uint32_t i = 0; i < loads_in_flight; i++) {
        if (first + i * stride < changes.count) {
            entries[i] = changes.entries[first + i * stride];
            octets[i] = __ldg(column + (uint64_t)(entries[i] / 2) * (job.pitch / QN_OCTET));
        }
    }
#pragma unroll
    for (uint32_t i = 0; i < loads_in_flight; i++) {
        add_stored_octet(octets[i], entries[i] % 2, sums);
    }
}

/* Adds up one octet of every `stride`-th changed row from the `first` on. */
template <qn_rows Rows>
QN_DEVICE void gather_octet(const qn_gpu_job &job, const delivery &changes, uint32_t layer,
                            uint32_t octet, uint32_t first, uint32_t stride) {
    int32_t sums[QN_OCTET] = {};
    if (Rows == QN_ROWS_MATRIX) {
        const uint4 *column =
            reinterpret_cast<const uint4 *>(matrix_row(job, changes.network, layer, 0)) + octet;
#pragma unroll 1
        for (uint32_t k = first; k < changes.count; k += loads_in_flight * stride) {
            add_stored_rows(job, changes, column, k, stride, sums);
        }
    } else {
#pragma unroll 1
        for (uint32_t k = first; k < changes.count; k += stride) {
            const uint32_t entry = changes.entries[k];
            add_drawn_octet(job, changes.network, entry / 2, octet, entry % 2, sums);
        }
    }
#pragma unroll
    for (uint32_t j = 0; j < QN_OCTET; j++) {
        atomicAdd(layer_of(job, changes, layer) + qn_gpu_job_place(&job, octet * QN_OCTET + j),
                  sums[j]);
    }
}

/* A thread owns an octet of targets. If there are threads to spare, teams share out the rows. */
template <qn_rows Rows>
QN_DEVICE void gather(const qn_gpu_job &job, const delivery &changes, range octets) {
    const uint32_t width = octets.end - octets.first;
    const uint32_t teams = blockDim.x / width;
    const uint32_t team = threadIdx.x / width;
    if (team >= min(teams, changes.count)) {
        return;
    }
    for (uint32_t layer = 0; layer < job.layers; layer++) {
        gather_octet<Rows>(job, changes, layer, octets.first + threadIdx.x % width, team, teams);
    }
}

/* What `walk_row` does, from the lists. */
template <class Visit> QN_DEVICE void read_row(const qn_gpu_job &job, row_walk row, Visit visit) {
    const qn_listed_row list = job.listed[(uint64_t)row.network * job.graph.neurons + row.source];
    const uint32_t length = (uint32_t)list.length;
#pragma unroll 1
    for (uint32_t k = threadIdx.x % QN_WARP; k < length; k += loads_in_flight * QN_WARP) {
        uint32_t targets[loads_in_flight] = {};
        int32_t weights[loads_in_flight] = {};
#pragma unroll
        for (uint32_t i = 0; i < loads_in_flight; i++) {
            if (k + i * QN_WARP < length) {
                targets[i] = __ldg(job.targets + (list.start + k) + i * QN_WARP);
                weights[i] = row.weighted ? __ldg(job.weights + (list.start + k) + i * QN_WARP) : 0;
            }
        }
#pragma unroll
        for (uint32_t i = 0; i < loads_in_flight; i++) {
            if (k + i * QN_WARP < length) {
                visit(k + i * QN_WARP, targets[i], weights[i]);
            }
        }
    }
}

/* A warp follows the synapses of one row. */
template <qn_rows Rows> QN_DEVICE void scatter(const qn_gpu_job &job, const delivery &changes) {
    const bool weighted = job.weight_layers > 0;
    for (uint32_t k = threadIdx.x / QN_WARP; k < changes.count; k += blockDim.x / QN_WARP) {
        const uint32_t source = changes.entries[k] / 2;
        const int32_t sign = changes.entries[k] % 2 ? -1 : 1;
        const auto deliver = [&](uint32_t, uint32_t target, int32_t weight) {
            if (is_dropped(job, source, target)) {
                return;
            }
            if (weighted) {
                atomicAdd(changes.sums + qn_gpu_job_place(&job, target), sign * weight);
            }
            if (job.layers > job.weight_layers) {
                atomicAdd(layer_of(job, changes, job.weight_layers) +
                              qn_gpu_job_place(&job, target),
                          sign);
            }
        };
        if (Rows == QN_ROWS_WALKED) {
            walk_row(job, {changes.network, source, weighted}, deliver);
        } else {
            read_row(job, {changes.network, source, weighted}, deliver);
        }
    }
}

/* The whole block calls this, for some sources of one lane, and finds the sums ready afterwards.
 * Gathered rows reach only the given octets, which are no more than the block has threads.
 * `listed` is each thread's copy of `list.total`. */
template <qn_rows Rows>
QN_DEVICE void propagate(const qn_gpu_job &job, const simulation_view &simulation, uint32_t replica,
                         range sources, range octets, change_list &list, uint32_t &listed) {
    const uint8_t *spikes = simulation.spikes + (uint64_t)replica * job.pitch;
    int32_t *sums = simulation.sums + replica * qn_gpu_job_sums(&job);
    for (uint32_t first = sources.first, end; first < sources.end; first = end) {
        const uint32_t population = qn_population_of(&job.graph, first);
        end = min(min(first + QN_MAX_CHUNK, sources.end), job.graph.first[population + 1]);
        for (uint32_t source = first + threadIdx.x; source < end; source += blockDim.x) {
            const uint32_t flags = spikes[source];
            if ((flags == QN_SPIKING || flags == QN_SUMMED) &&
                sends(job, simulation.network, source)) {
                list.entries[atomicAdd(&list.total, 1U) - listed] =
                    2 * source + (flags == QN_SUMMED);
            }
        }
        __syncthreads();
        const delivery changes = {simulation.network, list.entries, list.total - listed,
                                  sums + (uint64_t)population * job.pitch};
        listed += changes.count;
        if (qn_rows_are_gathered(Rows)) {
            gather<Rows>(job, changes, octets);
        } else {
            scatter<Rows>(job, changes);
        }
        __syncthreads();
    }
}

#endif
