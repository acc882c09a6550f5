/* The least eigenvalue of a small symmetric matrix, by way of a tridiagonal one. These are plain
 * loops, for orders at which a call of LAPACK costs more than its arithmetic. */
#ifndef CQSDO_DENSE_TRIDIAGONAL_H
#define CQSDO_DENSE_TRIDIAGONAL_H

#include <stdint.h>

enum {
    TRIDIAGONAL_LARGEST = 300
};

typedef struct tridiagonal {
    int64_t order;
    double diagonal[TRIDIAGONAL_LARGEST];
    double off_diagonal[TRIDIAGONAL_LARGEST]; /* none is negative, and the last is 0 */
} tridiagonal;

/* Makes T similar to the matrix in the lower triangle of A, which is overwritten. */
void tridiagonal_reduce(tridiagonal *T, int64_t n, double *A);

/* The least eigenvalue; NaN unless T is finite. `last` is NULL, or gets the size of the last entry
 * of its unit eigenvector. T is overwritten. */
double tridiagonal_least(tridiagonal *T, double *last);

#endif
