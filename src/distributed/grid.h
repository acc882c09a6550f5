/* A grid of MPI ranks that holds n × n matrices block-cyclically, and what its ranks do together.
 * dense/distribution.h describes a rank's part. */
#ifndef CQSDO_DISTRIBUTED_GRID_H
#define CQSDO_DISTRIBUTED_GRID_H

#include "base/pool.h"
#include "dense/distribution.h"
#include "distributed/cyclic.h"
#include "distributed/scalapack.h"

#include <cqsdo/cqsdo.h>

typedef struct grid {
    MPI_Comm all;
    MPI_Comm column; /* the ranks that have the same columns as this one, by their grid row */
    MPI_Comm node;   /* those that share its memory */
    int rank;
    int size;
    int system_handle; /* BLACS's name for `all` if the context is ours, and otherwise −1 */
    int descriptor[DESCRIPTOR_LENGTH];

    int64_t n;
    cyclic down;   /* how the rows are dealt */
    cyclic across; /* and the columns */
    distribution local;

    cqsdo_message cause; /* of a failure on this rank, for grid_agree */
} grid;

/* All that follows is collective, and gives every rank the same result, bit for bit. */

/* Starts a grid that has no shape yet. grid_close must follow, whatever fails in between. */
void grid_open(grid *g, MPI_Comm communicator);
void grid_close(grid *g);

/* Each gives it a shape: that of the caller's descriptor, or one chosen for the order. */
cqsdo_code grid_adopt(grid *g, const int *descriptor, char *message);
cqsdo_code grid_arrange(grid *g, int64_t n, char *message);

/* Turns a failure on any rank, whose cause is in its g->cause, into the same failure on all. */
cqsdo_code grid_agree(const grid *g, cqsdo_code code, char *message);
/* Whether all ranks have the same value. */
bool grid_same(const grid *g, uint64_t value);

/* Fails unless each rank, and each node, has room for so many more matrices. */
cqsdo_code grid_require(grid *g, double matrices, const char *what, char *message);
/* A zeroed matrix, to be freed. NULL on all ranks after a failure. */
cqsdo_code grid_matrix(grid *g, const char *what, double **values, char *message);

#endif
