#include "problem/matrix.h"

#include "base/fail.h"
#include "base/machine.h"
#include "dense/dense.h"
#include "dense/host_algebra.h"

#include <math.h>
#include <stdlib.h>

/* A dense matrix is held as entries if no more than one value in this many is non-zero. */
enum {
    SPARSE_SHARE = 8
};

static cqsdo_code reserve_entries(int64_t order, int64_t count, matrix *result, char *message)
{
    *result = (matrix){.order = order};
    const cqsdo_code code =
        machine_require((double)count * sizeof(matrix_entry), "a sparse matrix", message);
    if (code != CQSDO_OK) {
        return code;
    }
    result->entries = calloc(count > 0 ? (size_t)count : 1, sizeof(matrix_entry));
    return result->entries ? CQSDO_OK : FAIL_MEMORY(message);
}

static void append(matrix *M, int64_t row, int64_t column, double value)
{
    if (value != 0) {
        M->entries[M->count++] = (matrix_entry){row, column, value};
    }
}

/* The number of non-zeros, counted only until it passes `most`. */
static int64_t count_nonzeros(int64_t length, const double *values, int64_t most)
{
    int64_t count = 0;
    for (int64_t k = 0; k < length && count <= most; k++) {
        count += values[k] != 0;
    }
    return count;
}

static cqsdo_code from_diagonal(int64_t n, const double *values, matrix *result, char *message)
{
    const cqsdo_code code = reserve_entries(n, count_nonzeros(n, values, n), result, message);
    for (int64_t i = 0; i < n && code == CQSDO_OK; i++) {
        append(result, i, i, values[i]);
    }
    return code;
}

/* Holds the values as entries if they are sparse, and otherwise leaves the result without any. */
static cqsdo_code try_entries(int64_t n, const double *values, matrix *result, char *message)
{
    *result = (matrix){.order = n};
    const int64_t most = n * n / SPARSE_SHARE;
    const int64_t count = count_nonzeros(n * n, values, most);
    if (count > most) {
        return CQSDO_OK;
    }
    const cqsdo_code code = reserve_entries(n, count, result, message);
    for (int64_t j = 0; j < n && code == CQSDO_OK; j++) {
        for (int64_t i = j; i < n; i++) {
            /* A zero stays one, even if its mirror image is rounding noise. */
            const double a = values[j * n + i];
            if (a != 0) {
                append(result, i, j, a + (values[i * n + j] - a) / 2);
            }
        }
    }
    return code;
}

cqsdo_code matrix_from_dense(block_shape shape, const double *values, matrix *result, char *message)
{
    *result = (matrix){0};
    cqsdo_code code = block_check(shape, values, "the matrix", message);
    if (code != CQSDO_OK) {
        return code;
    }
    if (block_is_vector(shape)) {
        return from_diagonal(shape.order, values, result, message);
    }
    code = try_entries(shape.order, values, result, message);
    if (code != CQSDO_OK || result->entries) {
        return code;
    }
    code = dense_create(block_length(shape), "a dense matrix", &result->dense, message);
    if (code == CQSDO_OK) {
        dense_symmetrise(shape.order, values, result->dense);
    }
    return code;
}

cqsdo_code matrix_adopt_dense(int64_t n, double *values, matrix *result, char *message)
{
    *result = (matrix){0};
    cqsdo_code code =
        block_check_finite(block_psd(n), values, "a matrix made from the data", message);
    if (code == CQSDO_OK) {
        code = try_entries(n, values, result, message);
    }
    if (code == CQSDO_OK && !result->entries) {
        result->dense = values;
    } else {
        free(values);
    }
    return code;
}

int matrix_compare_places(const void *first, const void *second)
{
    const matrix_entry *a = first;
    const matrix_entry *b = second;
    if (a->column != b->column) {
        return a->column < b->column ? -1 : 1;
    }
    return (a->row > b->row) - (a->row < b->row);
}

static cqsdo_code check_entry(block_shape shape, long long i, long long j, double value,
                              char *message)
{
    const long long order = shape.order;
    if (i < 0 || j < 0 || i >= order || j >= order) {
        return FAIL(message, CQSDO_ERROR_INPUT,
                    "entry (%lld, %lld) is outside a matrix of order %lld", i, j, order);
    }
    if (block_is_vector(shape) && i != j) {
        return FAIL(message, CQSDO_ERROR_INPUT,
                    "entry (%lld, %lld) is off the diagonal of a diagonal block", i, j);
    }
    if (!isfinite(value)) {
        return FAIL(message, CQSDO_ERROR_INPUT, "entry (%lld, %lld) is %s", i, j,
                    isnan(value) ? "NaN" : "infinite");
    }
    return CQSDO_OK;
}

static cqsdo_code copy_sorted(block_shape shape, triplets given, matrix_entry *entries,
                              char *message)
{
    bool sorted = true;
    for (int64_t k = 0; k < given.count; k++) {
        const int64_t i = given.rows[k];
        const int64_t j = given.columns[k];
        const cqsdo_code code = check_entry(shape, i, j, given.values[k], message);
        if (code != CQSDO_OK) {
            return code;
        }
        entries[k] = (matrix_entry){i > j ? i : j, i > j ? j : i, given.values[k]};
        sorted = sorted && (k == 0 || matrix_compare_places(&entries[k - 1], &entries[k]) < 0);
    }
    if (sorted) {
        return CQSDO_OK;
    }
    qsort(entries, (size_t)given.count, sizeof *entries, matrix_compare_places);
    for (int64_t k = 1; k < given.count; k++) {
        if (matrix_compare_places(&entries[k - 1], &entries[k]) == 0) {
            return FAIL(message, CQSDO_ERROR_INPUT,
                        "entry (%lld, %lld) is given twice; it stands for its mirror image too",
                        (long long)entries[k].column, (long long)entries[k].row);
        }
    }
    return CQSDO_OK;
}

cqsdo_code matrix_from_entries(block_shape shape, triplets given, matrix *result, char *message)
{
    *result = (matrix){0};
    const double order = (double)shape.order;
    if (given.count < 0) {
        return FAIL(message, CQSDO_ERROR_INPUT, "the number of entries is %lld",
                    (long long)given.count);
    }
    if ((double)given.count > order * order) {
        return FAIL(message, CQSDO_ERROR_INPUT, "a matrix of order %.0f cannot have %lld entries",
                    order, (long long)given.count);
    }
    if (given.count > 0 && !(given.rows && given.columns && given.values)) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the rows, columns or values are NULL");
    }
    cqsdo_code code = reserve_entries(shape.order, given.count, result, message);
    if (code == CQSDO_OK) {
        code = copy_sorted(shape, given, result->entries, message);
    }
    if (code != CQSDO_OK) {
        matrix_release(result);
        return code;
    }
    for (int64_t k = 0; k < given.count; k++) {
        const matrix_entry entry = result->entries[k];
        append(result, entry.row, entry.column, entry.value);
    }
    return CQSDO_OK;
}

void matrix_release(matrix *M)
{
    free(M->dense);
    free(M->entries);
    *M = (matrix){0};
}

bool matrix_equal(const matrix *A, const matrix *B)
{
    if (A->dense && B->dense) {
        return memcmp(A->dense, B->dense, (size_t)(A->order * A->order) * sizeof(double)) == 0;
    }
    return !A->dense && !B->dense && A->count == B->count &&
           (A->count == 0 ||
            memcmp(A->entries, B->entries, (size_t)A->count * sizeof(matrix_entry)) == 0);
}

double matrix_dot(const matrix *M, block_shape shape, const double *X)
{
    if (M->dense) {
        return dense_dot(block_length(shape), M->dense, X);
    }
    double sum = 0;
    for (int64_t k = 0; k < M->count; k++) {
        const matrix_entry entry = M->entries[k];
        const double copies = entry.row == entry.column ? 1 : 2;
        sum += copies * entry.value * X[block_position(shape, entry.row, entry.column)];
    }
    return sum;
}

void matrix_add(const matrix *M, block_shape shape, double alpha, double *X)
{
    if (M->dense) {
        dense_add(block_length(shape), alpha, M->dense, X);
    }
    for (int64_t k = 0; k < M->count; k++) {
        const matrix_entry entry = M->entries[k];
        X[block_position(shape, entry.row, entry.column)] += alpha * entry.value;
        if (entry.row != entry.column) {
            X[block_position(shape, entry.column, entry.row)] += alpha * entry.value;
        }
    }
}

void matrix_add_hadamard(const matrix *M, block_shape shape, double alpha, const double *Y,
                         double *X)
{
    for (int64_t k = 0; M->dense && k < block_length(shape); k++) {
        X[k] += alpha * M->dense[k] * Y[k];
    }
    for (int64_t k = 0; k < M->count; k++) {
        const matrix_entry entry = M->entries[k];
        const int64_t below = block_position(shape, entry.row, entry.column);
        const double product = alpha * entry.value * Y[below];
        X[below] += product;
        if (entry.row != entry.column) {
            X[block_position(shape, entry.column, entry.row)] += product;
        }
    }
}

void matrix_add_product(const matrix *M, int64_t rows, double alpha, const double *X, double *out)
{
    if (M->dense) {
        host_multiply(false, false, rows, M->order, M->order, alpha, X, M->dense, 1, out);
    }
    for (int64_t k = 0; k < M->count; k++) {
        const matrix_entry entry = M->entries[k];
        dense_add(rows, alpha * entry.value, X + entry.row * rows, out + entry.column * rows);
        if (entry.row != entry.column) {
            dense_add(rows, alpha * entry.value, X + entry.column * rows, out + entry.row * rows);
        }
    }
}

double matrix_largest(const matrix *M)
{
    double largest = M->dense ? dense_largest(M->order * M->order, M->dense) : 0;
    for (int64_t k = 0; k < M->count; k++) {
        largest = fmax(largest, fabs(M->entries[k].value));
    }
    return largest;
}

double matrix_norm(const matrix *M)
{
    if (M->dense) {
        return dense_norm(M->order * M->order, M->dense);
    }
    const double largest = matrix_largest(M);
    double squares = 0;
    for (int64_t k = 0; k < M->count; k++) {
        const matrix_entry entry = M->entries[k];
        const double scaled = entry.value / largest;
        squares += (entry.row == entry.column ? 1 : 2) * scaled * scaled;
    }
    return largest * sqrt(squares);
}

void matrix_row_sums(const matrix *M, double *sums, double *diagonal)
{
    for (walk w = {.over = M}; walk_next(&w);) {
        sums[w.row] += fabs(w.value);
        if (w.row == w.column) {
            diagonal[w.row] = w.value;
        } else {
            sums[w.column] += fabs(w.value);
        }
    }
}
