/* Makes the symmetric matrices of a problem from the caller's values, and computes with them.
 * An array is the dense form of a block of the given shape. */
#ifndef CQSDO_PROBLEM_MATRIX_H
#define CQSDO_PROBLEM_MATRIX_H

#include <cqsdo/cqsdo.h>

#include "cone/block.h"

typedef struct matrix_entry {
    int64_t row; /* row ≥ column; the entry stands for its mirror image too */
    int64_t column;
    double value;
} matrix_entry;

/* A symmetric matrix: dense, or the non-zeros of its lower triangle sorted by column, then row.
 * One on a diagonal block is always held as entries. */
typedef struct matrix {
    int64_t order;
    double *dense; /* order × order, or NULL */
    int64_t count;
    matrix_entry *entries;
} matrix;

typedef struct part {
    int64_t block;
    matrix matrix;
} part;

/* A block diagonal matrix: its blocks in ascending order. One that is 0 is absent, or has no
 * entries. */
typedef struct part_list {
    int64_t count;
    int64_t capacity;
    part *parts;
} part_list;

/* Checks and copies the values. A matrix that is mostly zeros is held as entries. */
cqsdo_code matrix_from_dense(block_shape shape, const double *values, matrix *result,
                             char *message);

/* Takes over `values`, an exactly symmetric array from dense_create, even if it fails. */
cqsdo_code matrix_adopt_dense(int64_t n, double *values, matrix *result, char *message);

/* The caller's entries, in any order and from either triangle. */
typedef struct triplets {
    int64_t count;
    const int64_t *rows;
    const int64_t *columns;
    const double *values;
} triplets;

cqsdo_code matrix_from_entries(block_shape shape, triplets given, matrix *result, char *message);

void matrix_release(matrix *M);

/* Whether two matrices of one order are stored alike, bit for bit. */
bool matrix_equal(const matrix *A, const matrix *B);

/* For qsort: the order of the entries in a matrix. */
int matrix_compare_places(const void *first, const void *second);

/* For a loop over the lower triangle, however it is held. Places in it may have the value 0. */
static inline int64_t matrix_length(const matrix *M)
{
    return M->dense ? M->order * M->order : M->count;
}

static inline matrix_entry matrix_at(const matrix *M, int64_t k)
{
    if (!M->dense) {
        return M->entries[k];
    }
    const int64_t row = k % M->order;
    const int64_t column = k / M->order;
    return (matrix_entry){row, column, row >= column ? M->dense[k] : 0};
}

/* A loop over the non-zeros of a matrix's lower triangle, however it is held:
 *
 *     for (walk w = {.over = M}; walk_next(&w);) { ... w.row, w.column, w.value ... } */
typedef struct walk {
    const matrix *over;
    int64_t next; /* an entry's index, or a row of the dense matrix's current column */
    int64_t row;
    int64_t column;
    double value;
} walk;

static inline bool walk_next(walk *w)
{
    const matrix *M = w->over;
    if (!M->dense) {
        if (w->next >= M->count) {
            return false;
        }
        const matrix_entry entry = M->entries[w->next++];
        w->row = entry.row;
        w->column = entry.column;
        w->value = entry.value;
        return true;
    }
    for (; w->column < M->order; w->next = ++w->column) {
        while (w->next < M->order) {
            w->row = w->next++;
            w->value = M->dense[w->column * M->order + w->row];
            if (w->value != 0) {
                return true;
            }
        }
    }
    return false;
}

static inline bool walk_is_empty(const matrix *M)
{
    walk w = {M, 0, 0, 0, 0};
    return !walk_next(&w);
}

/* M•X, for a symmetric X. */
double matrix_dot(const matrix *M, block_shape shape, const double *X);

/* X += alpha M. */
void matrix_add(const matrix *M, block_shape shape, double alpha, double *X);

/* X += alpha M∘Y. */
void matrix_add_hadamard(const matrix *M, block_shape shape, double alpha, const double *Y,
                         double *X);

/* out += alpha X M, where X is any matrix with this many rows. */
void matrix_add_product(const matrix *M, int64_t rows, double alpha, const double *X, double *out);

/* The Frobenius norm, and the largest magnitude of an entry. */
double matrix_norm(const matrix *M);
double matrix_largest(const matrix *M);

/* Σ_j |M_ij| for each row i, and the diagonal. Both arrays start as zeros. */
void matrix_row_sums(const matrix *M, double *sums, double *diagonal);

#endif
