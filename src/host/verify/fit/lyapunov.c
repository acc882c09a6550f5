#include "verify/fit/lyapunov.h"

#include "base/watch.h"
#include "dense/dense.h"
#include "dense/host_algebra.h"

#include <string.h>

/* A full product takes this many rows of Y at a time, which then stay in the second-level cache. */
enum {
    STRIP = 32
};

static void list_columns(lyapunov *op)
{
    const matrix *pattern = op->pattern;
    int64_t *next = op->start + 1; /* it ends up as the start of the column after */
    for (int64_t k = 0; k < pattern->count; k++) {
        const matrix_entry at = pattern->entries[k];
        next[at.column + 1]++;
        next[at.row + 1] += at.row != at.column;
    }
    for (int64_t j = 0; j < pattern->order; j++) {
        next[j + 1] += next[j];
    }
    for (int64_t k = 0; k < pattern->count; k++) {
        const matrix_entry at = pattern->entries[k];
        op->rows[next[at.column]] = (int32_t)at.row;
        op->entries[next[at.column]++] = (int32_t)k;
        if (at.row != at.column) {
            op->rows[next[at.row]] = (int32_t)at.column;
            op->entries[next[at.row]++] = (int32_t)k;
        }
    }
}

static void choose_core(lyapunov *op)
{
    const int64_t n = op->pattern->order;
    int64_t order = 0;
    double terms = 0;
    for (int64_t j = 0; j < n; j++) {
        const int64_t length = op->start[j + 1] - op->start[j];
        const bool coupled = length > 1 || (length == 1 && op->rows[op->start[j]] != j);
        op->core_index[j] = coupled ? order++ : -1;
        terms += (double)length * (double)length;
    }
    const double dense_cost = (double)order * (double)(order * order) / WATCH_BLAS_SPEED;
    op->cost = terms;
    if (3 * order * order > n * n || terms < dense_cost) {
        return;
    }
    op->cost = dense_cost;
    op->core_order = order;
    double *to = op->core;
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = 0; i < n && op->core_index[j] >= 0; i++) {
            if (op->core_index[i] >= 0) {
                *to++ = op->Y[j * n + i];
            }
        }
    }
}

bool lyapunov_create(lyapunov *op, const matrix *pattern, const double *Y, double *work,
                     pool *memory)
{
    *op = (lyapunov){.pattern = pattern,
                     .Y = Y,
                     .start = POOL_TAKE(memory, pattern->order + 2, int64_t),
                     .rows = POOL_TAKE(memory, 2 * pattern->count, int32_t),
                     .entries = POOL_TAKE(memory, 2 * pattern->count, int32_t),
                     .given = POOL_TAKE(memory, 2 * pattern->count, double),
                     .products = POOL_TAKE(memory, 2 * pattern->count, double),
                     .core_index = POOL_TAKE(memory, pattern->order, int64_t)};
    op->core = work;
    if (memory->failed) {
        return false;
    }
    list_columns(op);
    choose_core(op);
    return true;
}

/* Column j of YE, in the pattern. Each entry of Y[P, P] is read once for both triangles. */
static void multiply_column(const lyapunov *op, int64_t j, const double *E)
{
    const int64_t length = op->start[j + 1] - op->start[j];
    const int32_t *rows = op->rows + op->start[j];
    const int32_t *entries = op->entries + op->start[j];
    double *restrict given = op->given + op->start[j];
    double *restrict product = op->products + op->start[j];
    for (int64_t a = 0; a < length; a++) {
        const double *Y = op->Y + rows[a] * op->pattern->order;
        const double value = given[a] = E[entries[a]];
        double sum = Y[rows[a]] * value;
#pragma omp simd reduction(+ : sum)
        for (int64_t b = 0; b < a; b++) {
            sum += Y[rows[b]] * given[b];
            product[b] += Y[rows[b]] * value;
        }
        product[a] = sum;
    }
}

/* Sets the image of every entry that lies among the variables of the core. */
static void apply_core(const lyapunov *op, const double *E, double *image)
{
    const int64_t order = op->core_order;
    double *dense = op->core + order * order;
    double *product = dense + order * order;
    memset(dense, 0, (size_t)(order * order) * sizeof *dense);
    for (int64_t k = 0; k < op->pattern->count; k++) {
        const int64_t i = op->core_index[op->pattern->entries[k].row];
        const int64_t j = op->core_index[op->pattern->entries[k].column];
        if (i >= 0) {
            dense[j * order + i] += E[k];
            dense[i * order + j] = dense[j * order + i];
        }
    }
    host_multiply(false, false, order, order, order, 1, op->core, dense, 0, product);
    for (int64_t k = 0; k < op->pattern->count; k++) {
        const int64_t i = op->core_index[op->pattern->entries[k].row];
        const int64_t j = op->core_index[op->pattern->entries[k].column];
        if (i >= 0) {
            image[k] = product[j * order + i] + product[i * order + j];
        }
    }
}

static bool is_in_core(const lyapunov *op, int64_t j)
{
    return op->core_order > 0 && op->core_index[j] >= 0;
}

void lyapunov_apply(const lyapunov *op, const double *E, double *image)
{
    const int64_t n = op->pattern->order;
    memset(image, 0, (size_t)op->pattern->count * sizeof *image);
    if (op->core_order > 0) {
        apply_core(op, E, image);
    }
    DENSE_PASS_WITH(op->start[n] / n * op->start[n], schedule(dynamic, STRIP))
    for (int64_t j = 0; j < n; j++) {
        if (!is_in_core(op, j)) {
            multiply_column(op, j, E);
        }
    }
    for (int64_t j = 0; j < n; j++) {
        for (int64_t k = op->start[j]; k < op->start[j + 1] && !is_in_core(op, j); k++) {
            image[op->entries[k]] += (op->rows[k] == j ? 2 : 1) * op->products[k];
        }
    }
}

static inline void multiply_strip(const lyapunov *op, int64_t first, int64_t rows, double *product)
{
    const int64_t n = op->pattern->order;
    for (int64_t j = 0; j < n; j++) {
        double sums[STRIP] = {0};
        for (int64_t k = op->start[j]; k < op->start[j + 1]; k++) {
            const double *Y = op->Y + op->rows[k] * n + first;
            for (int64_t i = 0; i < rows; i++) {
                sums[i] += op->given[k] * Y[i];
            }
        }
        memcpy(product + j * n + first, sums, (size_t)rows * sizeof *sums);
    }
}

void lyapunov_multiply(const lyapunov *op, const double *E, double *product)
{
    const int64_t n = op->pattern->order;
    for (int64_t k = 0; k < op->start[n]; k++) {
        op->given[k] = 2 * E[op->entries[k]];
    }
    DENSE_PASS(n * op->start[n])
    for (int64_t first = 0; first < n; first += STRIP) {
        multiply_strip(op, first, first + STRIP <= n ? STRIP : n - first, product);
    }
    dense_symmetrise(n, product, product);
}
