/* Lets a GPU do the O(n³) work of host_algebra.h, while the host checks each result.
 *
 * The host tests each factor and each product that comes back against a few random vectors, which
 * costs O(n²) (Freivalds, 1977). A wrong result would have to be orthogonal to all of them to pass.
 */
#ifndef CQSDO_DENSE_OFFLOAD_H
#define CQSDO_DENSE_OFFLOAD_H

#include <stdbool.h>
#include <stdint.h>

/* op(A) op(B), of size rows × columns. */
typedef struct offload_product {
    bool transpose_a;
    bool transpose_b;
    int64_t rows;
    int64_t columns;
    int64_t inner;
    const double *A;
    const double *B;
} offload_product;

/* The first two return false, and have then changed nothing, if the host must do the work. */
typedef struct offload {
    /* If A is positive definite, its lower triangle becomes the factor, and the rest is undefined.
     */
    bool (*factor)(struct offload *self, int64_t n, double *A, bool *definite);
    bool (*multiply)(struct offload *self, offload_product p, double *C);
    /* The last result has failed its test. Whoever installed the offload must then discard what
     * the host has computed from it. */
    void (*reject)(struct offload *self, const char *cause);
} offload;

/* Installs an offload, or NULL, for the calling thread. Returns the one before, to be put back. */
offload *offload_install(offload *next);

/* For host_algebra.c. Each returns false if the host must do the work itself. */
bool offload_cholesky(int64_t n, double *A, bool *definite);
bool offload_multiply(offload_product p, double alpha, double beta, double *C);

#endif
