/* How a batch of analog neurons is to run on a GPU. It touches no device. */
#ifndef QN_CUDA_ANALOG_PLAN_H
#define QN_CUDA_ANALOG_PLAN_H

#include "host/engine/cuda/plan.h"
#include "kernels/cuda/analog.h"

typedef struct qn_analog_plan {
    /* The buffers and the sizes of launches. The totals take the place of the census. */
    qn_cuda_plan base;
    qn_analog_job job; /* but for its pointers */
} qn_analog_plan;

qn_analog_plan qn_analog_plan_for(const qn_batch *batch, qn_cuda_gpu gpu);
qn_requirements qn_analog_cuda_requirements(const qn_batch *batch);

#endif
