/* Dense algebra on host arrays, for the work around a solve: building, presolving and verifying.
 * Matrices are stored by columns, without padding. During a solve on a GPU, large products and
 * Cholesky factorisations go there; see offload.h. */
#ifndef CQSDO_DENSE_HOST_ALGEBRA_H
#define CQSDO_DENSE_HOST_ALGEBRA_H

#include <cqsdo/cqsdo.h>

#include <stdbool.h>

struct watch;

/* C = alpha op(A) op(B) + beta C, where C is rows × columns. */
void host_multiply(bool transpose_a, bool transpose_b, int64_t rows, int64_t columns, int64_t inner,
                   double alpha, const double *A, const double *B, double beta, double *C);

/* Overwrites the lower triangle with L, where A = LLᵀ, and may spoil the upper one. False unless A
 * is positive definite. */
bool host_cholesky(int64_t n, double *A);

/* The same, a panel of columns at a time. It is also false if the clock expires on the way. */
bool host_cholesky_by_panels(int64_t n, double *A, struct watch *clock);

/* The same for a semidefinite A with its rows in the order of `pivots`, up to the first pivot below
 * `tolerance`, or until the clock cuts it short. Returns the number of columns of L. `work` holds n
 * values. */
int64_t host_pivoted_cholesky(int64_t n, double *A, double tolerance, struct watch *clock,
                              int *pivots, double *work);

/* Eigenvalues in ascending order. A is overwritten: by the eigenvectors, if they are wanted. */
cqsdo_code host_eigen(int64_t n, double *A, bool vectors, double *values, char *message);

#endif
