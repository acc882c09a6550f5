/* Reads the constraints of a problem in one form, whether they are stored as rows or as bounds.
 *
 *     for (constraint_walk each = constraints_all(problem); constraint_next(&each);) {
 *         ... each.row.index, each.row.A, each.row.sense, each.row.b ...
 *     }
 *
 * CONSTRAINT_AT reads a single one by its index, which for a bound takes a search. */
#ifndef CQSDO_PROBLEM_CONSTRAINT_H
#define CQSDO_PROBLEM_CONSTRAINT_H

#include "problem/parts.h"

#include <stddef.h>

/* A_i•X compared with b_i. It borrows from the problem and points into itself, so do not copy it.
 */
typedef struct constraint {
    int64_t index; /* i, which is also its place in y */
    part_list A;
    cqsdo_sense sense;
    double b;

    /* Whether A_i has one non-zero in its lower triangle, and if so where. */
    bool is_single;
    int64_t block;
    matrix_entry entry;
    part part; /* that entry as a matrix, for A */
} constraint;

/* ---- Stored rows ---- */

/* An entry on a diagonal is packed as its row, with this bit set. Any other has its column above
 * the lowest 16 bits and its row within them, and the limit on a block's order keeps the bit clear.
 */
static const uint32_t CONSTRAINT_DIAGONAL = UINT32_C(1) << 31;
enum {
    CONSTRAINT_ROW_BITS = 16
};

static inline stored_constraint constraint_pack(int64_t block, matrix_entry at, cqsdo_sense sense,
                                                double b)
{
    const int64_t entry = at.row == at.column ? CONSTRAINT_DIAGONAL | at.row
                                              : at.column << CONSTRAINT_ROW_BITS | at.row;
    return (stored_constraint){.b = b,
                               .value = at.value,
                               .sense = sense,
                               .block = (unsigned)block & ((1U << STORED_BLOCK_BITS) - 1),
                               .entry = (uint32_t)entry};
}

/* The entry of a row that has a single one. */
static inline matrix_entry constraint_unpack(const stored_constraint *stored)
{
    if (stored->entry & CONSTRAINT_DIAGONAL) {
        const int64_t i = stored->entry - CONSTRAINT_DIAGONAL;
        return (matrix_entry){i, i, stored->value};
    }
    return (matrix_entry){stored->entry & ((1U << CONSTRAINT_ROW_BITS) - 1),
                          stored->entry >> CONSTRAINT_ROW_BITS, stored->value};
}

/* The A_i whose product with X is X_ij. */
static inline matrix_entry constraint_picking(int64_t i, int64_t j)
{
    return (matrix_entry){i, j, i == j ? 1 : 0.5};
}

/* A_i•X is this times the entry of X, since an entry off the diagonal counts twice. */
static inline double constraint_coefficient(matrix_entry entry)
{
    return entry.row == entry.column ? entry.value : 2 * entry.value;
}

/* The number of the row that stores constraint i, or −1 if it is one of a set of bounds. */
int64_t constraint_find_row(const cqsdo_problem *problem, int64_t i);

/* Constraint i as a row, in either case. */
stored_constraint constraint_as_row(const cqsdo_problem *problem, int64_t i);

/* Writes the rows that measured bounds stand for. */
void constraint_expand(const bound_set *set, stored_constraint *rows);

/* ---- One constraint ---- */

static inline void constraint_present(const cqsdo_problem *problem, int64_t index,
                                      const stored_constraint *stored, constraint *row)
{
    row->index = index;
    row->sense = stored->sense;
    row->b = stored->b;
    row->is_single = stored->entry != NOT_SINGLE;
    if (row->is_single) {
        row->block = stored->block;
        row->entry = constraint_unpack(stored);
        row->part = (part){row->block, {problem->blocks[row->block].order, NULL, 1, &row->entry}};
        row->A = (part_list){1, 1, &row->part};
    } else {
        row->A = stored->A ? *stored->A : (part_list){0};
    }
}

/* Fills `row`, and returns it. */
static inline const constraint *constraint_read(const cqsdo_problem *problem, int64_t i,
                                                constraint *row)
{
    const stored_constraint stored =
        problem->bounds_count == 0 ? problem->rows[i] : constraint_as_row(problem, i);
    constraint_present(problem, i, &stored, row);
    return row;
}

/* The same, for a result that lasts until the end of the enclosing block. */
#define CONSTRAINT_AT(problem, i) constraint_read(problem, i, &(constraint){0})

/* A_i•X, with X laid out as in the solution `shape`. */
static inline double constraint_dot(const constraint *row, const cqsdo_solution *shape,
                                    const double *X)
{
    if (!row->is_single) {
        return matrix_list_dot(&row->A, shape, X);
    }
    const matrix_entry at = row->entry;
    X += shape->offsets[row->block];
    return constraint_coefficient(at) *
           X[block_position(shape->blocks[row->block], at.row, at.column)];
}

/* X += alpha A_i. */
static inline void constraint_add(const constraint *row, const cqsdo_solution *shape, double alpha,
                                  double *X)
{
    if (!row->is_single) {
        matrix_list_add(&row->A, shape, alpha, X);
    } else if (alpha != 0) { /* most bounds are inactive, and the mirror image is a cache miss */
        const matrix_entry at = row->entry;
        X += shape->offsets[row->block];
        X[block_position(shape->blocks[row->block], at.row, at.column)] += alpha * at.value;
        if (at.row != at.column) {
            X[block_position(shape->blocks[row->block], at.column, at.row)] += alpha * at.value;
        }
    }
}

/* ‖A_i‖_F. */
static inline double constraint_norm(const constraint *row)
{
    if (!row->is_single) {
        return matrix_list_norm(&row->A);
    }
    return fabs(row->entry.value) * (row->entry.row == row->entry.column ? 1 : sqrt(2));
}

/* ---- Loops over the constraints, in the order of y ---- */

/* An entry of a set of bounds, and the index of its first constraint. */
typedef struct bounds_cursor {
    int64_t row;
    int64_t column;
    int64_t index;
} bounds_cursor;

/* The constraints on single entries off the diagonal that a walk passes over. */
typedef enum constraint_skip {
    SKIP_NONE,
    SKIP_INACTIVE,
    SKIP_SETS
} constraint_skip;

typedef struct constraint_walk {
    constraint row; /* the current one; the other members are the walk's own */
    const cqsdo_problem *problem;
    int64_t next;
    int64_t end;
    int64_t set;      /* the first set of bounds that ends after `next` */
    bounds_cursor at; /* in that set, at or before `next` */
    constraint_skip skips;
    const int64_t *offsets;
    const double *X;
    const double *y;
    int64_t zeros_end; /* y is known to be 0 from `next` up to here */
} constraint_walk;

/* The constraints from `first`, up to but not including `end`. */
constraint_walk constraints_between(const cqsdo_problem *problem, int64_t first, int64_t end);

static inline constraint_walk constraints_all(const cqsdo_problem *problem)
{
    return constraints_between(problem, 0, problem->constraint_count);
}

/* All constraints, except that it may pass over inactive bounds: inequalities on one entry off the
 * diagonal that X meets, and whose multiplier is 0. There can be n² of those, and they add nothing
 * to a residual. Block k of X begins at offsets[k]. X and y may each be NULL, for zeros. */
constraint_walk constraints_active(const cqsdo_problem *problem, const int64_t *offsets,
                                   const double *X, const double *y);

/* The same at X = 0 and y = 0, for an analysis of the data. The bounds that it passes over fix no
 * entry, expose no face and force no size on X. */
static inline constraint_walk constraints_active_at_zero(const cqsdo_problem *problem)
{
    return constraints_active(problem, NULL, NULL, NULL);
}

/* The rows, and the diagonal of each set of bounds: for code that reads the rest from L and U. */
static inline constraint_walk constraints_beside_sets(const cqsdo_problem *problem)
{
    constraint_walk each = constraints_all(problem);
    each.skips = SKIP_SETS;
    return each;
}

/* Moves to the next constraint, which at first is the first. False if there is none. */
bool constraint_next(constraint_walk *each);

#endif
