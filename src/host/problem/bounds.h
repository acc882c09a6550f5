/* The bounds L ≤ X ≤ U on the entries of a block, held as L and U and not as a row each.
 *
 * To the caller they are consecutive constraints. The entries are taken by the columns of the lower
 * triangle. Each makes an equality if L = U there, and otherwise ≥ for a finite L and then ≤ for a
 * finite U. constraint.h presents them in that form; only code that must be fast on n² of them
 * reads L and U directly. */
#ifndef CQSDO_PROBLEM_BOUNDS_H
#define CQSDO_PROBLEM_BOUNDS_H

#include <cqsdo/cqsdo.h>

#include "cone/block.h"

#include <math.h>

/* A value for each entry of a block. */
typedef struct entry_values {
    double *each; /* the block's dense form, or NULL if `all` applies */
    double all;
} entry_values;

static inline double entry_value(entry_values values, int64_t position)
{
    return values.each ? values.each[position] : values.all;
}

typedef struct bound_set {
    int64_t block;
    block_shape shape;
    entry_values lower; /* −∞ where there is no bound */
    entry_values upper; /* +∞ likewise */
    bool off_diagonal;  /* the diagonal has no bounds, whatever L and U say */

    /* Set by bounds_measure. */
    int64_t count;   /* of the constraints that they make */
    double norm;     /* the 2-norm of those constraints' b */
    bool cross;      /* somewhere, L > U */
    bool admit_zero; /* off the diagonal, all are inequalities that X = 0 meets */

    /* Their place among the problem's constraints, which bounds_number sets. Each column is cut
     * into segments, so that a constraint is found from its index by a short search. */
    int64_t first;          /* the index of their first constraint */
    int64_t rows_before;    /* how many of the constraints before that are stored as rows */
    int64_t segment_length; /* segment s of a column begins at row s · segment_length */
    int64_t segments;       /* in each column */
    int64_t *starts; /* the index of each segment's first constraint, and one past the last */
} bound_set;

/* The number of constraints that one entry makes. */
static inline int bounds_count_of(double lower, double upper)
{
    return lower == upper ? 1 : (lower > -INFINITY) + (upper < INFINITY);
}

/* Whether L and U are both numbers. */
static inline bool bounds_are_uniform(const bound_set *set)
{
    return !set->lower.each && !set->upper.each;
}

/* The rows of column j that may have bounds: from the first, up to but not including the end. */
static inline int64_t bounds_first_row(const bound_set *set, int64_t j)
{
    return set->off_diagonal ? j + 1 : j;
}

static inline int64_t bounds_end_row(const bound_set *set, int64_t j)
{
    return block_bottom(set->shape, j);
}

/* The index of the first constraint in column j or after it. */
static inline int64_t bounds_column_start(const bound_set *set, int64_t j)
{
    return set->starts[j * set->segments];
}

/* Reads only the lower triangles of L and U. */
void bounds_measure(bound_set *set);

/* Readies measured bounds on a matrix to be kept by a problem: numbers their constraints from
 * set->first, and fills the upper triangles of L and U. */
cqsdo_code bounds_number(bound_set *set, char *message);

/* The memory that they take when they are kept so. */
double bounds_bytes(const bound_set *set);

/* Whether two numbered sets make the same constraints, but for b. */
bool bounds_are_alike(const bound_set *one, const bound_set *other);

/* Frees L, U and the numbering. */
void bounds_release(bound_set *set);

#endif
