/* Dense algebra on whole matrices of a grid, for the work around a solve. It is all collective. */
#ifndef CQSDO_DISTRIBUTED_ALGEBRA_H
#define CQSDO_DISTRIBUTED_ALGEBRA_H

#include "distributed/grid.h"

/* out = Aᵀ, where out is not A. */
void algebra_transpose(const grid *g, double *out, const double *A);

/* Copies the lower triangle of A to the upper one. `work` is a matrix. */
void algebra_mirror(const grid *g, double *A, double *work);

/* Makes the functions of dense/distribution.h on g->local act across the grid, which must stay in
 * place from now on. */
void algebra_connect(grid *g);

#endif
