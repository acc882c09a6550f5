/* The eigendecomposition of a block-cyclic matrix: by ELPA where the build has it, and otherwise by
 * ScaLAPACK. Single precision is always ScaLAPACK's, since ELPA is often built without it. */
#ifndef CQSDO_DISTRIBUTED_BACKEND_EIGEN_H
#define CQSDO_DISTRIBUTED_BACKEND_EIGEN_H

#include "distributed/grid.h"

typedef struct grid_eigensolver {
    grid *grid;
    void *elpa; /* NULL if ELPA is not used */
    pool memory;
    double *work;
    int work_length; /* in doubles or, for single precision, in floats */
    int *integers;
    int integer_length;
    float *values;
} grid_eigensolver;

/* All are collective. eigen_destroy must follow even a failed eigen_create. */
cqsdo_code eigen_create(grid_eigensolver *e, grid *g, char *message);
void eigen_destroy(grid_eigensolver *e);

/* The symmetric A becomes its eigenvectors, and every rank gets the eigenvalues, which ascend.
 * `spare` is a matrix. A failure in single precision is redone in double. False if A is not finite,
 * or that fails too. */
bool eigen_decompose(const grid_eigensolver *e, double *A, double *values, bool single,
                     double *spare);

#endif
