/* Makes and changes a problem. The functions here do so without copying, for the API's own
 * functions and the builders. */
#ifndef CQSDO_PROBLEM_EDIT_H
#define CQSDO_PROBLEM_EDIT_H

#include "problem/problem.h"

/* Fails if a block of this size is empty or past the limit. */
cqsdo_code edit_check_size(int64_t size, char *message);

/* Fails unless there is a problem, and it has the block. */
cqsdo_code edit_check_block(const cqsdo_problem *problem, int64_t block, char *message);

/* Each takes over the matrix, even if it fails. `index` is a constraint's, or CQSDO_COST. */
cqsdo_code edit_set_part(cqsdo_problem *problem, int64_t index, part given, char *message);
cqsdo_code edit_add_term(cqsdo_problem *problem, term given, char *message);

/* Appends bounds of which the block, L, U and off_diagonal are given. It reads only the lower
 * triangles of L and U, and takes them over even if it fails. */
cqsdo_code edit_add_bounds(cqsdo_problem *problem, bound_set given, char *message);

/* Makes room for this many rows in all, so that adding them moves nothing. */
cqsdo_code edit_reserve(cqsdo_problem *problem, int64_t count, char *message);

/* Adds the constraint that X_ij of a block is equal to, at most or at least b. The entry must be in
 * the block's lower triangle, and b finite. */
cqsdo_code edit_constrain_entry(cqsdo_problem *problem, int64_t block, int64_t i, int64_t j,
                                cqsdo_sense sense, double b, char *message);

#endif
