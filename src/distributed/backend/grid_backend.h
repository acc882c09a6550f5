/* The distributed back end: the operations that the splitting method uses, for a single block whose
 * matrices are spread over a grid. Products are PBLAS's.
 *
 * Every rank makes the same calls and gets the same numbers back. Only an allocation can fail on
 * one rank alone, so the ranks must agree on backend.code after set-up, before their first
 * product, eigendecomposition or sum. */
#ifndef CQSDO_DISTRIBUTED_BACKEND_GRID_BACKEND_H
#define CQSDO_DISTRIBUTED_BACKEND_GRID_BACKEND_H

#include "backend/operations.h"
#include "distributed/grid.h"

/* The matrices that the back end holds: a spare one, and at most four in either eigensolver. */
static const double GRID_BACKEND_MATRICES = 5;

/* Collective, and so is backend_close. */
cqsdo_code grid_backend_open(grid *g, backend **result, char *message);

/* This rank's part of a matrix. */
double *grid_backend_local(const backend *device, array matrix);

/* A matrix that is free to use between two operations. */
double *grid_backend_spare(const backend *device);

/* "ELPA" or "ScaLAPACK". */
const char *grid_backend_eigensolver(const backend *device);

#endif
