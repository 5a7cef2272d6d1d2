/* The bound rule's kernels. */
#include "kernels/models/bound_rule.h"

#if QN_RULE_HAS(QN_ANALOG)
#include "kernels/cuda/analog_neurons.cuh"
#define RULE_KERNELS launch_update, nullptr, launch_add_up
#else
#include "kernels/cuda/fused.cuh"
#define RULE_KERNELS launch_update, launch_fused, nullptr
#endif

const qn_rule_kernels *QN_OF_RULE(_kernels)() {
    static const qn_rule_kernels kernels = {RULE_KERNELS};
    return &kernels;
}
