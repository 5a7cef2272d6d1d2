/* Takes neurons through one pass, from sums that are up to date, and counts what they did. */
#ifndef QN_CUDA_UPDATE_CUH
#define QN_CUDA_UPDATE_CUH

#include "kernels/cuda/apply_rule.cuh"

/* The flags of the step's spikes that an earlier pass has recorded and tallied. */
QN_DEVICE uint32_t counted(const quad_view &quad) {
    return quad.now.joins ? quad.before : 0;
}

/* `intervals` is the block's histogram. */
QN_DEVICE void record_spikes(const qn_gpu_job &job, const simulation_view &simulation,
                             const quad_view &quad, uint32_t spikes, uint32_t *intervals) {
    const uint32_t step = quad.now.step;
#pragma unroll 1
    for (uint32_t j = 0; j < QN_QUAD; j++) {
        const uint64_t at = (uint64_t)simulation.index * job.pitch + quad.index * QN_QUAD + j;
        if (step == 0) {
            job.last_spike[at] = flag_of(spikes, j) ? 0 : QN_NEVER;
        } else if (flag_of(spikes, j)) {
            const uint32_t last = job.last_spike[at];
            if (job.histograms.interval_bins > 0 && last != QN_NEVER) {
                atomicAdd(intervals + qn_interval_bin(job.histograms, step - last), 1U);
            }
            job.last_spike[at] = step;
            job.spike_count[at]++;
        }
    }
}

/* Whether the next propagation starts from sums of 0. Which way is fewer rows is known only once
 * all threads are done, so the step before decides, if it was neither a cascade nor missing. Either
 * way the sums come out the same. */
QN_DEVICE bool starts_afresh(const qn_gpu_job &job, const simulation_view &simulation,
                             const quad_view &quad) {
    const qn_lane_counts &lane_counts = lane_counts_before(job, simulation, quad);
    return !quad.now.joins &&
           (quad.now.summed || senders_in(job, lane_counts) <= lane_counts.changes);
}

/* Sets `quad.before`. */
QN_DEVICE outcome update_quad(const qn_gpu_job &job, const simulation_view &simulation,
                              quad_view &quad, uint32_t *intervals, bool given_fields) {
    uint32_t *flags =
        reinterpret_cast<uint32_t *>(simulation.spikes + (uint64_t)quad.replica * job.pitch) +
        quad.index;
    quad.before = *flags & quad_flags;
    const bool products = qn_gpu_job_uses_products(&job);
    const bool afresh = products || starts_afresh(job, simulation, quad);
    float fields[QN_QUAD] = {};
    if (given_fields) {
        const uint64_t lane = (uint64_t)simulation.index * job.replicas + quad.replica;
#pragma unroll
        for (uint32_t j = 0; j < QN_QUAD; j++) {
            fields[j] = job.fields[lane * job.pitch + quad.index * QN_QUAD + j];
        }
    } else if (quad.now.step > 0) {
        read_fields(job, simulation, quad,
                    quad.before & admitted(job, simulation, quad, QN_SOURCES), afresh && !products,
                    fields);
    }
    const outcome result = apply_rule(job, simulation, quad, fields);
    *flags = result.spikes * QN_SPIKING | (afresh ? 0 : quad.before * QN_SUMMED);
    if (quad.replica == 0 && qn_histograms_wanted(job.histograms)) {
        record_spikes(job, simulation, quad, result.spikes & ~counted(quad), intervals);
    }
    return result;
}

/* `count` is the whole warp's. */
QN_DEVICE void add_once(uint32_t *counter, uint32_t count) {
    if (threadIdx.x % QN_WARP == 0 && count != 0) {
        atomicAdd(counter, count);
    }
}

QN_DEVICE void count_spikes(const qn_gpu_job &job, const simulation_view &simulation,
                            const quad_view &quad, const outcome &result, uint32_t *activity) {
    qn_lane_counts &lane_counts = lane_counts_at(job, simulation, quad.now.pass)[quad.replica];
    const bool all_send = (job.graph.restricts & QN_SOURCES) == 0;
    const uint32_t sources =
        all_send || is_neuron(job, quad, 0) ? admitted(job, simulation, quad, QN_SOURCES) : 0;
    add_once(&lane_counts.changes, warp_count((result.spikes ^ quad.before) & sources));
    if (QN_RULE_HAS(QN_LINGERS) || !all_send) {
        const bool restless = result.charged || (result.spikes & ~sources) != 0;
        add_once(&lane_counts.restless, __ballot_sync(whole_warp, restless) != 0);
    }
    const uint32_t first = quad.index / QN_WARP * QN_WARP * QN_QUAD;
    const uint32_t last = qn_population_of(&job.graph, first + QN_WARP * QN_QUAD - 1);
#pragma unroll 1
    for (uint32_t p = qn_population_of(&job.graph, first); p <= last; p++) {
        uint32_t spikes = 0;
#pragma unroll
        for (uint32_t j = 0; j < QN_QUAD; j++) {
            spikes |= (uint32_t)(quad.population[j] == p) << 8 * j & result.spikes;
        }
        const uint32_t senders = warp_count(spikes & sources);
        add_once(&lane_counts.senders[p], senders);
        if (quad.replica == 0) {
            add_once(activity + p,
                     all_send && !quad.now.joins ? senders : warp_count(spikes & ~counted(quad)));
        }
    }
}

QN_DEVICE void sum_measures(const outcome &result, unsigned long long *totals) {
#pragma unroll
    for (uint32_t k = 0; k < QN_MEASURES; k++) {
        const unsigned long long sum = warp_sum((unsigned long long)result.measures[k]);
        if (threadIdx.x % QN_WARP == 0 && sum != 0) {
            atomicAdd(totals + k, sum);
        }
    }
}

/* A whole warp calls this, for consecutive quads from a multiple of 32 on, which may lie past the
 * last neuron. It updates both replicas, so that a thread can compare them. `given_fields` says
 * whether the job has `fields`; as a constant it spares the fused kernel some registers. */
QN_DEVICE void update(const qn_gpu_job &job, const simulation_view &simulation, qn_round round,
                      const pass_state &now, uint32_t index, uint32_t *intervals,
                      bool given_fields) {
    const uint64_t place = (uint64_t)simulation.index * round.steps + (now.step - round.first_step);
    const qn_round_report report = qn_report_at(&job, round, job.report);
    uint32_t *activity = report.activity + place * job.channels;
    quad_view quad = {now, 0, index, {}, 0};
#pragma unroll 1
    for (uint32_t p = 1; p < job.graph.populations; p++) {
#pragma unroll
        for (uint32_t j = 0; j < QN_QUAD; j++) {
            quad.population[j] += index * QN_QUAD + j >= job.graph.first[p];
        }
    }
    uint32_t differing = 0;
    uint32_t differed = 0;
#pragma unroll 1
    for (; quad.replica < job.replicas; quad.replica++) {
        const outcome result = is_neuron(job, quad, 0)
                                   ? update_quad(job, simulation, quad, intervals, given_fields)
                                   : outcome{};
        count_spikes(job, simulation, quad, result, activity);
        if (QN_RULE_HAS(QN_MEASURED) && quad.replica == 0 && !now.joins) {
            sum_measures(result, report.measures + place * QN_MEASURES);
        }
        differing ^= result.spikes;
        differed ^= counted(quad);
    }
    if (job.replicas == 2) {
        /* A cascade can also bring twins together: then the addition wraps. */
        add_once(activity + job.graph.populations,
                 warp_count(differing) - (now.joins ? warp_count(differed) : 0));
    }
}

/* One block of each simulation calls this in each pass. It sets no field that `update` adds to. */
QN_DEVICE void keep_lane_counts(const qn_gpu_job &job, const simulation_view &simulation,
                                const pass_state &now) {
    if (threadIdx.x < job.replicas) {
        qn_lane_counts &lane_counts = lane_counts_at(job, simulation, now.pass)[threadIdx.x];
        lane_counts.steps = now.step + 1;
        if (QN_RULE_HAS(QN_CASCADES) && simulation.dynamics->cascades && now.step > 0) {
            lane_counts.phase = now.joins ? QN_JOINED : QN_FIRED;
        }
        lane_counts_at(job, simulation, now.pass + 1)[threadIdx.x] = {};
    }
}

/* Blocks are numbered [simulation][tile]. */
QN_KERNEL_WITH(rule_blocks)
update_tile(QN_JOB job, qn_round round, uint32_t pass) {
    uint32_t index = blockIdx.x;
    const uint32_t tile = take_index(index, update_tiles(job));
    const simulation_view simulation = simulation_of(job, index);
    const pass_state now = pass_state_of(job, simulation, pass, QN_RULE_HAS(QN_CASCADES));
    if (rests(now, round)) {
        if (tile == 0 && threadIdx.x < job.replicas) {
            lane_counts_at(job, simulation, pass)[threadIdx.x] =
                lane_counts_before(job, simulation, pass)[threadIdx.x];
            lane_counts_at(job, simulation, pass + 1)[threadIdx.x] = {};
        }
        return;
    }
    if (tile == 0) {
        keep_lane_counts(job, simulation, now);
    }
    const uint32_t bins = job.histograms.interval_bins;
    uint32_t *intervals = reinterpret_cast<uint32_t *>(qn_shared);
    if (bins > 0) {
        block_clear(intervals, bins);
        __syncthreads();
    }
    update(job, simulation, round, now, tile * blockDim.x + threadIdx.x, intervals,
           job.fields != nullptr);
    if (bins > 0) {
        __syncthreads();
        block_add_bins(job.intervals + (uint64_t)index * bins, intervals, bins);
    }
}

static cudaError_t launch_update(const qn_gpu_job *job, qn_round round, uint32_t pass,
                                 cudaStream_t stream) {
    const launch_shape shape = {qn_gpu_job_simulations(job) * update_tiles(*job), job->threads,
                                job->histograms.interval_bins * sizeof(uint32_t), stream};
    return launch(update_tile, shape, *job, round, pass);
}

#endif
