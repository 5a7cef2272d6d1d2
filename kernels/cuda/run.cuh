/* One run, as the block that works on it sees it, and what it does in a pass. */
#ifndef QN_CUDA_RUN_CUH
#define QN_CUDA_RUN_CUH

#include "kernels/cuda/block.cuh"

/* The last three are in global memory, or in the fused kernel's shared memory. */
struct run_view {
    uint32_t index, network;
    const qn_dynamics *dynamics;
    uint8_t *spikes;
    int32_t *sums;
    qn_census *census;
};

QN_DEVICE run_view run_of(const qn_gpu_job &job, uint32_t index) {
    const uint64_t lane = (uint64_t)index * job.replicas;
    return {index,
            index / job.points,
            job.dynamics + index % job.points,
            job.spikes + lane * job.pitch,
            job.sums + lane * qn_gpu_job_sums(&job),
            job.census + lane * QN_CENSUS_PASSES};
}

/* These two give the entry of replica 0, which that of a twin follows. */
QN_DEVICE qn_census *census_at(const qn_gpu_job &job, const run_view &run, uint32_t pass) {
    return run.census + pass % QN_CENSUS_PASSES * job.replicas;
}

QN_DEVICE const qn_census *census_before(const qn_gpu_job &job, const run_view &run,
                                         uint32_t pass) {
    return run.census + qn_census_before(&job, pass);
}

QN_DEVICE uint32_t senders_in(const qn_gpu_job &job, const qn_census &census) {
    uint32_t senders = 0;
#pragma unroll 1
    for (uint32_t population = 0; population < job.graph.populations; population++) {
        senders += census.senders[population];
    }
    return senders;
}

/* A run's part in one pass. */
struct turn {
    uint32_t pass, step;
    bool joins;  /* it goes on with the step's cascade, rather than begin the step */
    bool summed; /* its sums need no propagation */
    bool dead;   /* it fell silent for good before this step */
};

/* `cascading` is qn_rule_cascades. As a constant it spares the other rules some registers. */
QN_DEVICE turn turn_of(const qn_gpu_job &job, const run_view &run, uint32_t pass, bool cascading) {
    const qn_census &one = *census_before(job, run, pass);
    const qn_census &twin = (&one)[job.replicas - 1];
    const qn_phase phase = cascading ? one.phase : QN_SETTLED;
    if (phase == QN_FIRED || (phase == QN_JOINED && (one.changes | twin.changes) != 0)) {
        return {pass, one.steps - 1, true, false, false};
    }
    const bool dead = one.steps > run.dynamics->absorbing_from && senders_in(job, one) == 0 &&
                      senders_in(job, twin) == 0 && (one.restless | twin.restless) == 0;
    return {pass, one.steps, false, one.steps == 0 || phase == QN_JOINED, dead};
}

/* Whether the run has nothing more to do in this round. */
QN_DEVICE bool rests(const turn &now, qn_round round) {
    return now.dead || now.step == round.first_step + round.steps;
}

#endif
