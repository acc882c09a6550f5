/* Looks for multipliers w with S = Aᵀw ⪰ 0 and bᵀw = 0, where −w has the signs that y may have.
 *
 * Every feasible X then has S•X = 0, and so SX = 0: S exposes a face of the cone that holds the
 * whole feasible set. Finding all such w is itself a semidefinite program, so only two kinds are
 * sought: a constraint with a semidefinite A_i and b_i = 0, and a principal submatrix of X that the
 * constraints fix at a singular value, such as a correlation of ±1. */
#ifndef CQSDO_PROBLEM_FACE_EXPOSURE_H
#define CQSDO_PROBLEM_FACE_EXPOSURE_H

#include "base/pool.h"
#include "base/watch.h"
#include "problem/problem.h"

/* A principal submatrix that is fixed and singular. */
typedef struct fixed_submatrix {
    struct fixed_submatrix *next;
    int64_t block;
    int64_t order;
    int64_t nullity;
    int64_t *members;     /* its rows in the block */
    int64_t *constraints; /* order × order: the one that fixes each entry */
} fixed_submatrix;

typedef struct exposure {
    double *w;     /* by constraint; NULL if no face was found */
    bool *implied; /* by constraint: on the face, it follows from the others */
    fixed_submatrix *submatrices;
} exposure;

/* It finds nothing if the clock cuts it short. */
cqsdo_code exposure_find(const cqsdo_problem *problem, watch *clock, pool *memory, exposure *found,
                         char *message);

/* Adds to w_i. It does nothing once the pool has failed. */
void exposure_add(exposure *found, const cqsdo_problem *problem, int64_t i, double weight,
                  pool *memory);

/* The part of exposure_find that looks for fixed submatrices. False if memory ran out. */
bool exposure_add_submatrices(exposure *found, const cqsdo_problem *problem, watch *clock,
                              pool *memory);

#endif
