/* Deferred weights on a GPU. The host never learns a factor's rank, so it draws the normals of
 * every column that there could be by each step. */
#include "host/engine/coupling/deferred/deferred.h"
#include "host/engine/cuda/context.h"
#include "host/engine/cuda/device.h"
#include "kernels/cuda/deferred.h"

static qn_gpu_deferred lay_out(const qn_batch *batch, double networks, qn_arena *arena) {
    const qn_graph *graph = &batch->graph;
    qn_gpu_deferred self = {.row_length = qn_deferred_most_columns(batch) + 1,
                            .draws =
                                (uint32_t)qn_round_up(graph->neurons >> graph->mirrored, QN_WARP)};
    self.pairs = qn_batch_needs_weights(batch) ? self.row_length / 2 : 0;
    qn_deferred_layout(batch, self.layouts);
    qn_batch_strata(batch, &self.strata);
    for (uint32_t p = 0; p < graph->populations; p++) {
        self.most_words = (uint32_t)qn_max(self.most_words, self.layouts[p].words);
    }
    const double entries = networks * batch->points * self.row_length;
    const double outputs = networks * batch->points * batch->replicas * graph->populations;
    self.overlaps = qn_arena_take(arena, entries * self.strata.count, sizeof *self.overlaps);
    self.rows = qn_arena_take(arena, 2 * entries * graph->populations, sizeof *self.rows);
    self.outputs = qn_arena_take(arena, outputs, sizeof *self.outputs);
    self.coefficients = qn_arena_take(arena, outputs * self.row_length, sizeof *self.coefficients);
    self.normals = qn_arena_take(arena, networks * graph->populations * self.pairs * self.draws,
                                 sizeof *self.normals);
    return self;
}

static qn_gpu_deferred arrays_of(const qn_cuda_context *context) {
    return lay_out(&context->batch, context->batch.networks,
                   &(qn_arena){.base = context->memory.device[QN_BUFFER_COUPLING_OWN]});
}

static qn_field_cost cost_of(const qn_batch *batch) {
    qn_arena sizes = {0};
    const qn_gpu_deferred self = lay_out(batch, 1, &sizes);
    const double rows = (double)batch->points * batch->replicas * batch->graph.populations;
    /* An entry of a row meets a normal of each draw, a kept output, and half a column of doubles.
     */
    return (qn_field_cost){sizes.used,
                           rows * self.row_length *
                               (self.draws + 4.0 * self.most_words + 2.0 * self.row_length),
                           2.0 * batch->replicas * self.row_length * self.row_length};
}

static qn_requirements requirements(const qn_batch *batch) {
    return qn_cuda_field_requirements(batch, cost_of(batch));
}

static qn_status reserve(qn_cuda_context *context, qn_error *error) {
    context->plan = qn_cuda_field_plan(&context->batch, context->gpu, cost_of(&context->batch));
    return qn_cuda_reserve(&context->memory, &context->plan, error);
}

/* That the steps before `step` can have needed. */
static uint32_t pairs_before(const qn_cuda_context *context, const qn_gpu_deferred *self,
                             uint32_t step) {
    const uint64_t outputs = step > 0 ? (step - 1ULL) * context->batch.replicas : 0;
    return (uint32_t)qn_min((outputs + 1) / 2, self->pairs);
}

static qn_status draw_pairs(const qn_cuda_context *context, const qn_gpu_deferred *self,
                            uint32_t first, uint32_t end, qn_error *error) {
    for (uint32_t pair = first; pair < end; pair++) {
        QN_CUDA_TRY(qn_launch_draw_pair(&context->plan.job, self, pair, context->stream),
                    "making the weights");
    }
    return QN_OK;
}

static qn_status load(const qn_cuda_context *context, qn_error *error) {
    const qn_gpu_deferred self = arrays_of(context);
    return draw_pairs(context, &self, 0, pairs_before(context, &self, context->first_step), error);
}

/* It changes the snapshots, so a stop must not come between it and the update. */
static uint64_t count_blocks(const qn_cuda_context *context) {
    (void)context;
    return 1;
}

/* A twin's output is the next row of the same factor. */
static qn_status queue(const qn_cuda_context *context, qn_cuda_pass pass, qn_block_range blocks,
                       qn_error *error) {
    (void)blocks;
    const qn_gpu_job *job = &context->plan.job;
    const qn_gpu_deferred self = arrays_of(context);
    QN_TRY(draw_pairs(context, &self, pairs_before(context, &self, pass.step),
                      pairs_before(context, &self, pass.step + 1), error));
    for (uint32_t replica = 0; replica < job->replicas; replica++) {
        const uint64_t earlier = (pass.step - 1ULL) * job->replicas + replica;
        const qn_gpu_outputs outputs = {pass.step, replica,
                                        (uint32_t)qn_min(earlier, self.row_length - 1)};
        QN_CUDA_TRY(qn_launch_extend(job, &self, outputs, context->stream), "simulating");
    }
    return qn_cuda_check(qn_launch_combine(job, &self, context->stream), "simulating", error);
}

const qn_cuda_coupling qn_deferred_on_cuda = {&qn_deferred_coupling, requirements, reserve, load,
                                              count_blocks,          queue};
