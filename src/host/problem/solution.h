/* A point (X, y, Z) in the shape of the caller's problem, and what a solve found out about it. */
#ifndef CQSDO_PROBLEM_SOLUTION_H
#define CQSDO_PROBLEM_SOLUTION_H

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
};

cqsdo_code solution_check_shape(const cqsdo_solution *solution, const cqsdo_problem *problem,
                                char *message);

/* Fails unless the point has the problem's shape and is finite and symmetric to rounding. */
cqsdo_code solution_validate(const cqsdo_solution *solution, const cqsdo_problem *problem,
                             char *message);

/* Sets the free blocks of a matrix that is laid out as Z is to 0. */
void solution_clear_free(const cqsdo_solution *shape, double *Z);

cqsdo_code solution_copy(const cqsdo_solution *solution, cqsdo_solution **copy, char *message);

#endif
