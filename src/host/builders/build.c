#include "builders/build.h"

#include "base/fail.h"
#include "base/pool.h"
#include "dense/dense.h"
#include "dense/host_algebra.h"
#include "dense/threads.h"
#include "problem/edit.h"
#include "problem/matrix.h"
#include "verify/quadratic.h"

#include <math.h>
#include <stdlib.h>

cqsdo_code build_check_order(int64_t n, char *message)
{
    if (n < 1) {
        return FAIL(message, CQSDO_ERROR_INPUT, "n must be at least 1, but is %lld", (long long)n);
    }
    const cqsdo_code code = edit_check_size(n, message);
    return code == CQSDO_OK ? threads_prepare(message) : code;
}

cqsdo_code build_finish(cqsdo_code code, cqsdo_problem *made, cqsdo_problem **problem)
{
    if (code == CQSDO_OK) {
        *problem = made;
    } else {
        cqsdo_problem_destroy(made);
    }
    return code;
}

cqsdo_code build_check_offset(double offset, char *message)
{
    return isfinite(offset) ? CQSDO_OK
                            : FAIL(message, CQSDO_ERROR_INPUT,
                                   "the data are so large that the objective overflows");
}

cqsdo_code build_set_gain(cqsdo_problem *problem, double *values, double offset, char *message)
{
    cqsdo_code code = build_check_offset(offset, message);
    if (code != CQSDO_OK) {
        free(values);
        return code;
    }
    const int64_t n = problem->blocks[0].order;
    dense_scale(n * n, -1, values, values);
    part made = {.block = 0};
    code = matrix_adopt_dense(n, values, &made.matrix, message);
    if (code == CQSDO_OK) {
        code = edit_set_part(problem, CQSDO_COST, made, message);
    }
    return code == CQSDO_OK ? cqsdo_problem_set_offset(problem, offset, message) : code;
}

static void expand_to_unit_diagonal(const matrix *A, double *factors, double *values)
{
    const int64_t n = A->order;
    memset(values, 0, (size_t)(n * n) * sizeof *values);
    matrix_add(A, block_psd(n), 1, values);
    for (int64_t i = 0; i < n; i++) {
        factors[i] = values[i * (n + 1)] > 0 ? 1 / sqrt(values[i * (n + 1)]) : 1;
    }
    block_rescale(block_psd(n), factors, values);
}

static double least_pivot(int64_t n, int64_t rank, const double *L)
{
    double least = 1;
    for (int64_t i = 0; i < rank; i++) {
        least = fmin(least, L[i * (n + 1)] * L[i * (n + 1)]);
    }
    return least;
}

/* Only pivoting tells a weak direction from a null one. It is slower, and cannot go to a GPU, so it
 * is left for the matrices in which a plain factorisation has found either. */
cqsdo_code build_find_pivots(const matrix *A, double *work, build_pivots *found, char *message)
{
    const int64_t n = A->order;
    pool memory = {0};
    double *vectors = POOL_TAKE(&memory, 2 * n, double);
    int *order = POOL_TAKE(&memory, n, int);
    if (memory.failed) {
        pool_release(&memory);
        return FAIL_MEMORY(message);
    }
    expand_to_unit_diagonal(A, vectors, work);
    found->definite = host_cholesky(n, work);
    found->least = found->definite ? least_pivot(n, n, work) : 0;
    if (found->least * FIT_ORDINARY_CONDITION < 1) {
        expand_to_unit_diagonal(A, vectors, work);
        const int64_t rank =
            host_pivoted_cholesky(n, work, dense_rounding(n, 8), NULL, order, vectors);
        *found = (build_pivots){least_pivot(n, rank, work), rank == n};
    }
    pool_release(&memory);
    return CQSDO_OK;
}

cqsdo_code build_expand(cqsdo_problem *problem, const fit *aim, char *message)
{
    const int64_t length = block_length(problem->blocks[0]);
    double *image = NULL;
    cqsdo_code code = dense_create(length, "the objective", &image, message);
    if (code == CQSDO_OK) {
        dense_touch(length, image);
        code = quadratic_add_once(problem, aim->target, image, message);
    }
    if (code == CQSDO_OK) {
        if (quadratic_has_products(problem)) {
            dense_symmetrise(problem->blocks[0].order, image, image);
        }
        const double offset = dense_dot(length, aim->target, image) / 2 + aim->constant;
        code = build_set_gain(problem, image, offset, message);
    } else {
        free(image);
    }
    return code;
}
