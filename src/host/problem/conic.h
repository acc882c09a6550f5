/* A model in the standard conic form of cqsdo/conic.h, as its caller has stated it. */
#ifndef CQSDO_PROBLEM_CONIC_H
#define CQSDO_PROBLEM_CONIC_H

#include "base/sparse.h"
#include "problem/problem.h"

#include <cqsdo/conic.h>

#include <math.h>
#include <stdbool.h>

/* In data of size 1, a number this small is the rounding error of something that should be 0. */
#define CONIC_NOISE 1e-14

typedef struct conic_cone {
    cqsdo_cone kind;
    int64_t size; /* the order, if it is PSD */
    int64_t first;
    int64_t rows;
} conic_cone;

typedef struct conic_model {
    int64_t variables;
    int64_t rows;
    int64_t cone_count;
    conic_cone *cones; /* a second-order or PSD cone below size 2 is listed as non-negative */
    sparse_rows A;     /* the indices of a row ascend, and no value is 0 */
    sparse_rows P;     /* its upper triangle, likewise; or no rows at all */
    double *b;
    double *c;
    double offset;
    bool maximise;
} conic_model;

/* The model that a problem stands for, or NULL if there is none or the caller has changed the
 * problem since. */
static inline const conic_model *conic_model_of(const cqsdo_problem *problem)
{
    const problem_origin *origin = &problem->origin;
    const bool unchanged = origin->data_revision == problem->data_revision &&
                           origin->structure_revision == problem->structure_revision;
    return unchanged ? origin->model : NULL;
}

/* Postsolves a point of the problem to the model's x and z. With an infeasible status, which is
 * said of the model, the point is a ray. A point from a file gives the x and z that the file held.
 */
cqsdo_code conic_postsolve(const cqsdo_problem *problem, const cqsdo_solution *point,
                           cqsdo_status status, double *x, double *z, char *message);

/* Where the entry (i, j) of a PSD block, or its mirror image, is in the block's svec. */
static inline int64_t conic_svec_index(int64_t i, int64_t j)
{
    return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j;
}

/* From svec of a block to its dense form, and back. */
void conic_unpack(block_shape shape, const double *svec, double *dense);
void conic_pack(block_shape shape, const double *dense, double *svec);

#endif
