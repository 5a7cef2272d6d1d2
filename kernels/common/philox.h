/* Philox4x32-10 (Salmon et al. 2011), and the streams that are drawn from it.
 *
 * The counter is (block, line, network, purpose). Changing anything here changes what a seed
 * means, so new draws take a new purpose. */
#ifndef QN_PHILOX_H
#define QN_PHILOX_H

#include "kernels/common/portable.h"

#ifdef __CUDA_ARCH__
#include <curand_philox4x32_x.h> /* curand_kernel.h would add its tables to every object */
#endif

#define QN_PHILOX_M0 0xD2511F53U
#define QN_PHILOX_M1 0xCD9E8D57U
#define QN_PHILOX_W0 0x9E3779B9U
#define QN_PHILOX_W1 0xBB67AE85U
#define QN_PHILOX_ROUNDS 10

typedef struct qn_seed {
    uint32_t word[2];
} qn_seed;

typedef struct qn_block {
    uint32_t word[4];
} qn_block;

typedef enum qn_purpose {
    QN_DRAW_WEIGHTS = 0,  /* line: the source; 16 bits a synapse */
    QN_DRAW_GAPS = 1,     /* line: the source; 32 bits a synapse */
    QN_DRAW_START = 2,    /* line: 0; 32 bits a neuron */
    QN_DRAW_SHUFFLE = 3,  /* line: the round of the permutation */
    QN_DRAW_NOISE = 4,    /* line: the step; 32 bits a neuron */
    QN_DRAW_THEORY = 5,   /* the seed of a theory's samples */
    QN_DRAW_RESAMPLE = 6, /* line: the resample of a bootstrap; 32 bits a pick */
    QN_DRAW_CHANCE = 7,   /* line: the step; 32 bits a neuron */
    QN_DRAW_CLASS = 8,    /* line: 0; 32 bits a neuron */
    QN_DRAW_COHORTS = 9,  /* the methods of these names say how they lay theirs out */
    QN_DRAW_THINNING = 10,
    QN_DRAW_DEFERRED = 11 /* see deferred.h */
} qn_purpose;

/* A sequence of blocks. The purpose word holds the replica above its low byte. */
typedef struct qn_stream {
    qn_seed seed;
    uint32_t line, network, purpose;
} qn_stream;

QN_INLINE qn_block qn_philox(qn_block counter, qn_seed key) {
#ifdef __CUDA_ARCH__
    const uint4 out = curand_Philox4x32_10(
        make_uint4(counter.word[0], counter.word[1], counter.word[2], counter.word[3]),
        make_uint2(key.word[0], key.word[1]));
    const qn_block block = {{out.x, out.y, out.z, out.w}};
    return block;
#else
    for (int round = 0; round < QN_PHILOX_ROUNDS; round++) {
        const uint64_t even = (uint64_t)QN_PHILOX_M0 * counter.word[0];
        const uint64_t odd = (uint64_t)QN_PHILOX_M1 * counter.word[2];
        counter.word[0] = (uint32_t)(odd >> 32) ^ counter.word[1] ^ key.word[0];
        counter.word[1] = (uint32_t)odd;
        counter.word[2] = (uint32_t)(even >> 32) ^ counter.word[3] ^ key.word[1];
        counter.word[3] = (uint32_t)even;
        key.word[0] += QN_PHILOX_W0;
        key.word[1] += QN_PHILOX_W1;
    }
    return counter;
#endif
}

QN_INLINE qn_stream qn_stream_of(qn_seed seed, qn_purpose purpose, uint32_t network,
                                 uint32_t replica, uint32_t line) {
    const qn_stream stream = {seed, line, network, (uint32_t)purpose | replica << 8};
    return stream;
}

QN_INLINE qn_block qn_stream_block(qn_stream stream, uint32_t block) {
    const qn_block counter = {{block, stream.line, stream.network, stream.purpose}};
    return qn_philox(counter, stream.seed);
}

/* The stream read as 32-bit words, and as 16-bit halves with the low half first. */
QN_INLINE uint32_t qn_stream_word(qn_stream stream, uint32_t index) {
    return qn_stream_block(stream, index / 4).word[index % 4];
}

QN_INLINE uint32_t qn_stream_half(qn_stream stream, uint32_t index) {
    return qn_stream_word(stream, index / 2) >> (index % 2 * 16) & 0xFFFFU;
}

#endif
