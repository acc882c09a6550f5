/* Runs the kernels of the splitting method on block-cyclic matrices.
 *
 * The formulas stay in the kernels' own bodies. This module points them at a rank's entries, and
 * does what takes communication: transposing, moving columns, and completing sums. */
#ifndef CQSDO_DISTRIBUTED_BACKEND_KERNELS_H
#define CQSDO_DISTRIBUTED_BACKEND_KERNELS_H

#include "backend/kernels.h"
#include "distributed/backend/arrays.h"

typedef struct kernel_workspace {
    arrays arrays;
    double *spare;    /* a matrix */
    double *gathered; /* kernels_gathered_length values */
} kernel_workspace;

/* Room for the entries of a vector that go with a rank's rows and columns, or for partial sums. */
int64_t kernels_gathered_length(const grid *g);

/* It is collective. False if the kernel, or this use of it, has no distributed form. */
bool kernels_launch(const kernel_workspace *room, const launch *l);

#endif
