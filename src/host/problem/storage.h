/* Stores C and the constraints: lists of parts, rows that are compact if they are on a single
 * entry, and sets of bounds. Nothing here checks its arguments or notes a revision; edit.h does. */
#ifndef CQSDO_PROBLEM_STORAGE_H
#define CQSDO_PROBLEM_STORAGE_H

#include "problem/constraint.h"

/* The array with room for `needed` elements, or NULL. Doubling keeps a run of appends linear. */
void *storage_grow(void *elements, int64_t *capacity, int64_t needed, size_t size, char *message);

static inline stored_constraint storage_empty_row(cqsdo_sense sense, double b)
{
    const stored_constraint row = {.b = b, .A = NULL, .sense = sense, .entry = NOT_SINGLE};
    return row;
}

/* Makes room for this many rows in all, so that adding them moves nothing. */
cqsdo_code storage_reserve(cqsdo_problem *problem, int64_t rows, char *message);

/* Appends measured bounds, as they are or as rows, whichever takes less memory. It takes them over,
 * even if it fails. */
cqsdo_code storage_add_bounds(cqsdo_problem *problem, bound_set set, char *message);

/* Writes every constraint as a row. `rows` has room for them, and may be the problem's own. */
void storage_write_rows(const cqsdo_problem *problem, stored_constraint *rows);

/* The row of a constraint that is about to be changed, or NULL if there is no memory. A bound has
 * none, so all the problem's bounds are then turned into rows. */
stored_constraint *storage_claim_row(cqsdo_problem *problem, int64_t index, char *message);

/* Whether two problems have the same constraints but for b, and store them alike. Both have the
 * same blocks, and constraints only on single entries. */
bool storage_are_alike(const cqsdo_problem *one, const cqsdo_problem *other);

/* ‖b‖₂ over all constraints. */
double storage_norm_of_b(const cqsdo_problem *problem);

/* Each replaces the part on one block, and takes over the matrix even if it fails. */
cqsdo_code storage_put_part(const cqsdo_problem *problem, part_list *list, part given,
                            char *message);
cqsdo_code storage_put_row_part(cqsdo_problem *problem, int64_t index, part given, char *message);

void storage_release_parts(part_list *list);
void storage_release_constraints(cqsdo_problem *problem);

#endif
