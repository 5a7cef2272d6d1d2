/* Deferred weights as the GPU holds them, and the kernels that turn outputs into fields. The
 * factors are the job's `coupling_state`. */
#ifndef QN_CUDA_DEFERRED_H
#define QN_CUDA_DEFERRED_H

#include "kernels/common/deferred.h"
#include "kernels/cuda/job.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct qn_gpu_deferred {
    qn_factor_layout layouts[QN_MAX_POPULATIONS];
    qn_strata strata;
    uint32_t most_words; /* of an output */
    uint32_t row_length; /* the most columns, and one */
    uint32_t pairs;      /* the most of any population; 0 if no weight has a spread */
    uint32_t draws;      /* rounded up to whole warps */

    qn_overlap *overlaps; /* [simulation][stratum][row_length]; 0 between steps */
    double *rows;         /* [simulation][source population][products, row of L][row_length] */
    qn_deferred_output *outputs; /* [lane][source population] */
    int32_t *coefficients;       /* likewise, [row_length] each */
    uint32_t *normals;           /* [network][source population][pairs][draws] */
} qn_gpu_deferred;

/* The outputs of one replica of every simulation, at the step before `step`. */
typedef struct qn_gpu_outputs {
    uint32_t step, replica;
    uint32_t most_rank; /* that a factor can have by then */
} qn_gpu_outputs;

cudaError_t qn_launch_draw_pair(const qn_gpu_job *job, const qn_gpu_deferred *deferred,
                                uint32_t pair, cudaStream_t stream);
/* Gives each of these outputs its row of the factor. */
cudaError_t qn_launch_extend(const qn_gpu_job *job, const qn_gpu_deferred *deferred,
                             qn_gpu_outputs outputs, cudaStream_t stream);
/* Fills the job's fields from those rows. */
cudaError_t qn_launch_combine(const qn_gpu_job *job, const qn_gpu_deferred *deferred,
                              cudaStream_t stream);

#ifdef __cplusplus
}
#endif

#endif
