/* One simulation, as the block that works on it sees it, and what it does in a pass. */
#ifndef QN_CUDA_SIMULATION_CUH
#define QN_CUDA_SIMULATION_CUH

#include "kernels/cuda/block.cuh"

/* The last three are in global memory, or in the fused kernel's shared memory. */
struct simulation_view {
    uint32_t index, network;
    const qn_dynamics *dynamics;
    uint8_t *spikes;
    int32_t *sums;
    qn_lane_counts *lane_counts;
};

QN_DEVICE simulation_view simulation_of(const qn_gpu_job &job, uint32_t index) {
    const uint64_t lane = (uint64_t)index * job.replicas;
    return {index,
            index / job.points,
            job.dynamics + index % job.points,
            job.spikes + lane * job.pitch,
            static_cast<int32_t *>(job.sums) + lane * qn_gpu_job_sums(&job),
            job.lane_counts + lane * QN_LANE_COUNTS_PASSES};
}

/* These two give the entry of replica 0, which that of a twin follows. */
QN_DEVICE qn_lane_counts *lane_counts_at(const qn_gpu_job &job, const simulation_view &simulation,
                                         uint32_t pass) {
    return simulation.lane_counts + pass % QN_LANE_COUNTS_PASSES * job.replicas;
}

QN_DEVICE const qn_lane_counts *
lane_counts_before(const qn_gpu_job &job, const simulation_view &simulation, uint32_t pass) {
    return simulation.lane_counts + qn_lane_counts_before(&job, pass);
}

QN_DEVICE uint32_t senders_in(const qn_gpu_job &job, const qn_lane_counts &lane_counts) {
    uint32_t senders = 0;
#pragma unroll 1
    for (uint32_t population = 0; population < job.graph.populations; population++) {
        senders += lane_counts.senders[population];
    }
    return senders;
}

/* A simulation's part in one pass. */
struct pass_state {
    uint32_t pass, step;
    bool joins;  /* it goes on with the step's cascade, rather than begin the step */
    bool summed; /* its sums need no propagation */
    bool dead;   /* it fell silent for good before this step */
};

/* `cascading` is the trait QN_CASCADES. As a constant it spares the other rules some registers. */
QN_DEVICE pass_state pass_state_of(const qn_gpu_job &job, const simulation_view &simulation,
                                   uint32_t pass, bool cascading) {
    const qn_lane_counts &one = *lane_counts_before(job, simulation, pass);
    const qn_lane_counts &twin = (&one)[job.replicas - 1];
    const qn_phase phase = cascading ? one.phase : QN_SETTLED;
    if (phase == QN_FIRED || (phase == QN_JOINED && (one.changes | twin.changes) != 0)) {
        return {pass, one.steps - 1, true, false, false};
    }
    const bool dead = one.steps > simulation.dynamics->absorbing_from &&
                      senders_in(job, one) == 0 && senders_in(job, twin) == 0 &&
                      (one.restless | twin.restless) == 0;
    return {pass, one.steps, false, one.steps == 0 || phase == QN_JOINED, dead};
}

/* Whether the simulation has nothing more to do in this round. */
QN_DEVICE bool rests(const pass_state &now, qn_round round) {
    return now.dead || now.step == round.first_step + round.steps;
}

#endif
