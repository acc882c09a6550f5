/* Plain loops for matrices so small that a call into BLAS or LAPACK costs more than its work. */
#ifndef CQSDO_BACKEND_CPU_TINY_H
#define CQSDO_BACKEND_CPU_TINY_H

#include "backend/operations.h"

enum {
    TINY_ORDER = 24 /* up to which they factor and solve faster */
};

/* As the operations of operations.h, for one matrix. */
bool tiny_cholesky(int64_t n, double *A);
void tiny_inverse(int64_t n, const double *L, double *out);

/* The same, for the matrices [begin, end) of a batch. */
void tiny_solve(const triangular_solve *s, int64_t begin, int64_t end);
void tiny_multiply(const product *p, int64_t begin, int64_t end);

#endif
