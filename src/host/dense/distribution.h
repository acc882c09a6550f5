/* Which entries of n × n matrices this process holds, and what all processes do together.
 *
 * Code that is written over the local entries, with these operations, runs on one node and on a
 * grid of MPI ranks alike. One node is the 1 × 1 grid: it holds every entry, and a sum over the
 * processes changes nothing.
 *
 * The local part of a matrix is stored by columns, without padding. A vector of n values is whole
 * on every process. */
#ifndef CQSDO_DENSE_DISTRIBUTION_H
#define CQSDO_DENSE_DISTRIBUTION_H

#include <cqsdo/cqsdo.h>

#include <stdbool.h>

/* What a grid supplies for the functions below. Each gets the grid first. */
typedef struct collectives {
    void (*sum)(void *grid, double *values, int64_t count);
    void (*largest)(void *grid, double *values, int64_t count);
    cqsdo_code (*agree)(void *grid, cqsdo_code code, char *message);
    cqsdo_code (*create_matrix)(void *grid, const char *what, double **values, char *message);
    bool (*is_definite)(void *grid, const double *A, const double *shifts, double *work);

    /* E = YE + EY, where E comes as its lower triangle. `work` is a matrix. */
    void (*lyapunov)(void *grid, const double *Y, double *E, double *work);
} collectives;

typedef struct distribution {
    int64_t n;
    int64_t rows;    /* of the local part */
    int64_t columns; /* likewise */
    int64_t entries; /* rows · columns */

    /* The index in the whole matrix of each local row and column, ascending. One more row follows,
     * with an index of at least n. */
    int64_t *row_of;
    int64_t *column_of;
    int64_t *above; /* for each local column, how many local rows are above the diagonal */

    const collectives *ranks; /* NULL on one node */
    void *grid;
} distribution;

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names that are declared */

/* Visits the local entries: `at` is the position in the local part of the entry (i, j). */
#define FOR_ENTRIES(d, at, i, j)                                                                   \
    for (int64_t at = 0, column_ = 0; column_ < (d)->columns; column_++)                           \
        for (int64_t j = (d)->column_of[column_], row_ = 0, i = (d)->row_of[0]; row_ < (d)->rows;  \
             at++, i = (d)->row_of[++row_])

/* Visits the local entries (j, j). */
#define FOR_DIAGONAL(d, at, j)                                                                     \
    for (int64_t column_ = 0; column_ < (d)->columns; column_++)                                   \
        for (int64_t j = (d)->column_of[column_], at = column_ * (d)->rows + (d)->above[column_],  \
                     held_ = (d)->row_of[(d)->above[column_]] == j;                                \
             held_; held_ = 0)

/* NOLINTEND(bugprone-macro-parentheses) */

/* The first local row of a local column that is below the diagonal. */
static inline int64_t distribution_below(const distribution *d, int64_t column)
{
    return d->above[column] + (d->row_of[d->above[column]] == d->column_of[column]);
}

/* With n rows and columns, this is one node's. A grid then overwrites the indices. False if memory
 * runs out. */
bool distribution_create(distribution *d, int64_t n, int64_t rows, int64_t columns);
void distribution_release(distribution *d);

/* All that follows is collective, and gives every process the same result, bit for bit. */

/* Each replaces the values by their sums, or their largest, over the processes. */
void distribution_sum(const distribution *d, double *values, int64_t count);
void distribution_largest(const distribution *d, double *values, int64_t count);
double distribution_least(const distribution *d, double value);
bool distribution_any(const distribution *d, bool fact);

/* Turns a failure on any process, whose cause is in its message, into the same failure on all. */
cqsdo_code distribution_agree(const distribution *d, cqsdo_code code, char *message);

/* Zeroed memory for the caller to free, even after a failure: for a matrix, or for some vectors. */
cqsdo_code distribution_matrix(const distribution *d, const char *what, double **values,
                               char *message);
cqsdo_code distribution_vectors(const distribution *d, int count, double **values, char *message);

/* Gives every process the diagonal of A. */
void distribution_diagonal(const distribution *d, const double *A, double *diagonal);

/* Whether A + diag(shifts) is positive definite. A process reads only the shifts of the diagonal
 * entries that it holds. `work` is a matrix, and may be A. */
bool distribution_is_definite(const distribution *d, const double *A, const double *shifts,
                              double *work);

#endif
