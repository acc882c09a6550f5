/* Finds the independent pieces of the caller's blocks.
 *
 * Where C and all A_i are block diagonal within a block that Q does not touch, so is Z, and X may
 * be. The pieces are the connected components of their joint pattern. */
#ifndef CQSDO_PRESOLVE_PARTITION_H
#define CQSDO_PRESOLVE_PARTITION_H

#include "base/pool.h"
#include "problem/problem.h"

/* Rows are numbered through all blocks. Those of a diagonal block are pieces of order 1. */
typedef struct partition {
    int64_t *leader; /* by row: the first row of its piece */
    int64_t *order;  /* by leader: of its piece; 0 if no data touches it */
} partition;

/* A row that is `pinned` is not dropped, and its block is not split. */
cqsdo_code partition_create(const cqsdo_problem *problem, const bool *pinned, pool *memory,
                            partition *result, char *message);

#endif
