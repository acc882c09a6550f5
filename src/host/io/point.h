/* What the formats of solutions share: filling X and Z entry by entry, which notices an entry that
 * is given twice, and the x and z of conic models. */
#ifndef CQSDO_IO_POINT_H
#define CQSDO_IO_POINT_H

#include "io/stream/sink.h"
#include "io/stream/source.h"
#include "problem/problem.h"

/* Marks values as not yet given. */
void point_begin(double *values, int64_t count);
/* Sets an entry and its mirror image in the dense form of a block; false if it was set before. */
bool point_set(double *block, block_shape shape, matrix_entry entry);
/* What was never given is 0. */
void point_end(double *values, int64_t count);

/* Zeroed room in a new solution for the x and then the z of the conic model that the problem stands
 * for; NULL after a failure. */
double *point_begin_model(source *in, const cqsdo_problem *problem, cqsdo_solution *solution);
/* Maps them forward to the solution's X, y and Z, unless the source has failed. */
void point_end_model(source *in, const cqsdo_problem *problem, cqsdo_solution *solution);

/* A solution's x and then z, for the caller to free; NULL after a failure. */
double *point_of_model(sink *out, const cqsdo_problem *problem, const cqsdo_solution *solution);

/* NULL if the solution can be written as one of this problem; otherwise the reason. */
const char *point_defect(const cqsdo_solution *solution, const cqsdo_problem *problem);

#endif
