/* SGEMM from OpenBLAS. The library is loaded when it is first asked for, and may be missing. */
#ifndef QN_OPENBLAS_H
#define QN_OPENBLAS_H

#include <stdbool.h>

typedef enum qn_openblas {
    QN_OPENBLAS_MISSING,
    QN_OPENBLAS_GENERIC, /* it does not know this processor, and falls back on SSE */
    QN_OPENBLAS_TUNED
} qn_openblas;

qn_openblas qn_openblas_load(void);

/* product = left * right, in row-major matrices that all have one stride. */
typedef struct qn_sgemm {
    int rows, columns, terms, stride;
    const float *left, *right;
    float *product;
} qn_sgemm;

/* Runs on the calling thread alone. Any number of threads may call it. */
void qn_openblas_multiply(qn_sgemm call);

#endif
