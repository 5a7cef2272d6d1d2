/* The cpu back end's work on one lane's neurons. Threads split them, and each goes through its part
 * a piece at a time, so that the inputs stay in L1. */
#ifndef QN_CPU_UPDATE_H
#define QN_CPU_UPDATE_H

#include "host/engine/neurons/host_engine.h"

/* Nanoseconds of one neuron's update. */
double qn_neuron_time(qn_rule rule, bool noisy);

/* These four set the lane's totals, and leave its outputs pending. */
void qn_lane_start(const qn_host_engine *engine, qn_lane *lane);
void qn_lane_update(const qn_host_engine *engine, qn_lane *lane);
void qn_lane_add_up(const qn_host_engine *engine, qn_lane *lane);
/* A round of a cascade. Returns whether it added a spike; if not, nothing is pending. */
bool qn_lane_join(const qn_host_engine *engine, qn_lane *lane);

uint64_t qn_lane_total(const qn_batch *batch, const qn_lane *lane);
bool qn_lane_is_charged(const qn_host_engine *engine, qn_lane *lane);
void qn_lane_measure(const qn_host_engine *engine, qn_lane *lane, double *reals);
/* Enters the spikes of a simulation in the records that histograms are made from. */
void qn_record_spikes(const qn_network *network, size_t simulation);

#endif
