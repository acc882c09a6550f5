/* Sparse matrices, stored by rows. */
#ifndef CQSDO_BASE_SPARSE_H
#define CQSDO_BASE_SPARSE_H

#include <cqsdo/cqsdo.h>

#include "base/pool.h"

#include <stdint.h>

/* Compressed rows: row i holds index[k], value[k] for start[i] ≤ k < start[i + 1]. */
typedef struct sparse_rows {
    int64_t count;
    int64_t *start;
    int64_t *index;
    double *value;
} sparse_rows;

/* Zeroed room for `count` rows with `entries` entries in all. `what` names them. */
cqsdo_code rows_create(int64_t count, int64_t entries, const char *what, pool *memory,
                       sparse_rows *rows, char *message);

/* The same, with an entry in row of[k] for each k. The rows may be filled in any order by
 * row_append, without row_begin, and are valid once all the entries are there. */
cqsdo_code rows_create_unordered(int64_t count, int64_t entries, const int64_t *of,
                                 const char *what, pool *memory, sparse_rows *rows, char *message);

/* Makes Mᵀ, where M has this many columns. The indices of each of its rows ascend. */
cqsdo_code rows_transpose(const sparse_rows *M, int64_t columns, const char *what, pool *memory,
                          sparse_rows *transposed, char *message);

/* Makes the indices of each row ascend, sums the values of repeated ones, and drops zeros. */
cqsdo_code rows_tidy(sparse_rows *rows, char *message);

/* Closes the gaps that the marked rows leave. */
void rows_remove(sparse_rows *rows, const bool *removed);

static inline int64_t row_length(const sparse_rows *M, int64_t i)
{
    return i < M->count ? M->start[i + 1] - M->start[i] : 0;
}

/* The first entry of a row. */
static inline int64_t row_variable(const sparse_rows *M, int64_t i)
{
    return M->index[M->start[i]];
}

static inline double row_value(const sparse_rows *M, int64_t i)
{
    return M->value[M->start[i]];
}

static inline double row_dot(const sparse_rows *M, int64_t i, const double *x)
{
    double sum = 0;
    for (int64_t k = M->start[i]; k < M->start[i + 1]; k++) {
        sum += M->value[k] * x[M->index[k]];
    }
    return sum;
}

/* x += alpha × row i. */
static inline void row_add(const sparse_rows *M, int64_t i, double alpha, double *x)
{
    for (int64_t k = M->start[i]; k < M->start[i + 1]; k++) {
        x[M->index[k]] += alpha * M->value[k];
    }
}

/* Rows are written in order: row_begin opens row i, and the two after it append to that row. */
static inline void row_begin(sparse_rows *M, int64_t i)
{
    M->start[i + 1] = M->start[i];
}

static inline void row_append(sparse_rows *M, int64_t i, int64_t index, double value)
{
    const int64_t k = M->start[i + 1]++;
    M->index[k] = index;
    M->value[k] = value;
}

/* Appends row `row` of another matrix, with `shift` added to its indices. */
static inline void row_append_row(sparse_rows *M, int64_t i, const sparse_rows *other, int64_t row,
                                  int64_t shift)
{
    for (int64_t k = 0; k < row_length(other, row); k++) {
        const int64_t at = other->start[row] + k;
        row_append(M, i, other->index[at] + shift, other->value[at]);
    }
}

static inline int64_t rows_entries(const sparse_rows *M)
{
    return M->count > 0 ? M->start[M->count] : 0;
}

#endif
