#include "dense/distribution.h"

#include "dense/dense.h"

#include <math.h>
#include <stdlib.h>

bool distribution_create(distribution *d, int64_t n, int64_t rows, int64_t columns)
{
    int64_t *indices = calloc((size_t)(rows + 1 + 2 * columns), sizeof *indices);
    *d = (distribution){n, rows, columns, rows * columns, .row_of = indices};
    if (!indices) {
        return false;
    }
    d->column_of = indices + rows + 1;
    d->above = d->column_of + columns;
    for (int64_t row = 0; row <= rows; row++) {
        d->row_of[row] = row;
    }
    for (int64_t column = 0; column < columns; column++) {
        d->column_of[column] = d->above[column] = column;
    }
    return true;
}

void distribution_release(distribution *d)
{
    free(d->row_of);
}

void distribution_sum(const distribution *d, double *values, int64_t count)
{
    if (d->ranks) {
        d->ranks->sum(d->grid, values, count);
    }
}

void distribution_largest(const distribution *d, double *values, int64_t count)
{
    if (d->ranks) {
        d->ranks->largest(d->grid, values, count);
    }
}

double distribution_least(const distribution *d, double value)
{
    double negative = -value;
    distribution_largest(d, &negative, 1);
    return -negative;
}

bool distribution_any(const distribution *d, bool fact)
{
    return distribution_least(d, !fact) == 0;
}

cqsdo_code distribution_agree(const distribution *d, cqsdo_code code, char *message)
{
    return d->ranks ? d->ranks->agree(d->grid, code, message) : code;
}

cqsdo_code distribution_matrix(const distribution *d, const char *what, double **values,
                               char *message)
{
    return d->ranks ? d->ranks->create_matrix(d->grid, what, values, message)
                    : dense_create(d->entries, what, values, message);
}

cqsdo_code distribution_vectors(const distribution *d, int count, double **values, char *message)
{
    return distribution_agree(d, dense_create(count * d->n, "vectors", values, message), message);
}

void distribution_diagonal(const distribution *d, const double *A, double *diagonal)
{
    memset(diagonal, 0, (size_t)d->n * sizeof *diagonal);
    FOR_DIAGONAL (d, at, j) {
        diagonal[j] = A[at];
    }
    distribution_sum(d, diagonal, d->n);
}

bool distribution_is_definite(const distribution *d, const double *A, const double *shifts,
                              double *work)
{
    return d->ranks ? d->ranks->is_definite(d->grid, A, shifts, work)
                    : dense_is_definite_with(d->n, A, (diagonal_shift){shifts, 1, INFINITY}, work);
}
