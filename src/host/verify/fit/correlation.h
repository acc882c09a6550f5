/* A nearest correlation problem, entry by entry. This is the form in which it is judged and
 * repaired, on one node and on many.
 *
 * The unknown is Y = X − min_eig·I. It is PSD, has the diagonal that problem/fit.h describes, and
 * keeps L ≤ Y ≤ U off the diagonal. Without a metric, the objective is ½ Σ W_ij (Y_ij − T_ij)² plus
 * a constant. All matrices here are local parts, with both triangles. */
#ifndef CQSDO_VERIFY_FIT_CORRELATION_H
#define CQSDO_VERIFY_FIT_CORRELATION_H

#include "base/pool.h"
#include "dense/distribution.h"
#include "dense/interval.h"
#include "problem/problem.h"

/* W_ij = u_i u_j H_ij, where either may be NULL for ones. */
typedef struct entry_weights {
    const double *u;
    const double *H;
} entry_weights;

static inline double entry_weight(entry_weights W, int64_t at, int64_t i, int64_t j)
{
    return (W.u ? W.u[i] * W.u[j] : 1) * (W.H ? W.H[at] : 1);
}

typedef struct listed_bound {
    int64_t row;
    interval allowed;
} listed_bound;

/* Some of a column's listed bounds, by ascending rows. */
typedef struct bound_list {
    listed_bound *next;
    listed_bound *end;
} bound_list;

typedef struct correlation_fit {
    distribution local;
    const fit *aim;
    entry_weights W;             /* unless there is a metric */
    const cqsdo_problem *metric; /* NULL, or the problem whose Q is a metric */

    bool constrained; /* some entry off the diagonal has a bound, or is fixed */
    entry_values lower;
    entry_values upper;
    bound_list *lists; /* NULL, or in place of L and U where they are few: one for each column */

    pool memory;
} correlation_fit;

/* The first local row from `row` on that may have bounds, or the number of rows. `list` starts as
 * correlation_column's, and the rows must be asked for in ascending order. */
static inline int64_t correlation_skip(const correlation_fit *given, bound_list *list, int64_t row)
{
    if (!given->lists) {
        return row;
    }
    while (list->next != list->end && list->next->row < row) {
        list->next++;
    }
    return list->next != list->end ? list->next->row : given->local.rows;
}

/* The bounds of the entry at position `at` in that row, which is off the diagonal. */
static inline interval correlation_bounds(const correlation_fit *given, bound_list *list,
                                          int64_t at, int64_t row)
{
    return given->lists && correlation_skip(given, list, row) == row
               ? list->next->allowed
               : (interval){entry_value(given->lower, at), entry_value(given->upper, at)};
}

/* Visits the rows of a column, from `first` on, that may have bounds. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `row` is declared here */
#define FOR_BOUNDED_ROWS(given, list, row, first)                                                  \
    for (int64_t row = correlation_skip(given, list, first); row < (given)->local.rows;            \
         row = correlation_skip(given, list, row + 1))
/* NOLINTEND(bugprone-macro-parentheses) */

static inline bound_list correlation_column(const correlation_fit *given, int64_t column)
{
    return given->lists ? given->lists[column] : (bound_list){NULL, NULL};
}

/* For a problem on one node, whose fit is FIT_CORRELATION. Release it even after a failure. */
cqsdo_code correlation_of_problem(const cqsdo_problem *problem, correlation_fit *result,
                                  char *message);
void correlation_release(correlation_fit *given);

#endif
