/* A point (X, y, Z) in the shape of the caller's problem, and what a solve found out about it. */
#ifndef CQSDO_PROBLEM_SOLUTION_H
#define CQSDO_PROBLEM_SOLUTION_H

#include "base/hash.h"
#include "base/report.h"
#include "cone/block.h"

#include <stdbool.h>

/* What a snapshot needs, beside the point, to resume a solve. Checkpoints store it. */
typedef struct resume_state {
    bool present;
    char method[32]; /* the name of the method that was running */
    int64_t iteration;
    double parameters[8]; /* the method's own scalars, such as its μ */
} resume_state;

/* The matrix of a nearest correlation problem, as the verifier has made it from X. */
typedef struct repaired_matrix {
    double *values; /* NULL if there is none */
    double distance;
    uint64_t digest; /* of the problem and the X that it is for */
} repaired_matrix;

/* The x and z of a conic model as a file held them. The forward map to X, y and Z drops what
 * presolve has eliminated, and postsolve would make that anew, so a check needs the original. */
typedef struct stored_point {
    double *x; /* followed by z; NULL if there is none */
    int64_t length;
    uint64_t hash; /* of the X, y and Z that were made from them, which the caller may change */
} stored_point;

struct cqsdo_solution {
    int64_t block_count;
    int64_t constraint_count;
    block_shape *blocks;
    int64_t *offsets; /* of each block in X and Z; offsets[block_count] is their length */
    double *X;
    double *y;
    double *Z;
    cqsdo_status status;
    double error; /* the least tol at which it would be optimal, if a solve has judged it */
    cqsdo_report report;
    repaired_matrix repaired;
    resume_state resume;
    stored_point stored;
};

static inline uint64_t solution_hash(const cqsdo_solution *point)
{
    uint64_t hash = 0;
    for (int64_t k = 0; k < point->offsets[point->block_count]; k++) {
        hash = hash_number(hash_number(hash, point->X[k]), point->Z[k]);
    }
    for (int64_t i = 0; i < point->constraint_count; i++) {
        hash = hash_number(hash, point->y[i]);
    }
    return hash;
}

cqsdo_code solution_check_shape(const cqsdo_solution *solution, const cqsdo_problem *problem,
                                char *message);

/* Fails unless the point has the problem's shape and is finite and symmetric to rounding. */
cqsdo_code solution_validate(const cqsdo_solution *solution, const cqsdo_problem *problem,
                             char *message);

/* Sets the free blocks of a matrix that is laid out as Z is to 0. */
void solution_clear_free(const cqsdo_solution *shape, double *Z);

cqsdo_code solution_copy(const cqsdo_solution *solution, cqsdo_solution **copy, char *message);

#endif
