/* ½‖BX − N‖² = ½ X•(BᵀB X) − BᵀN•X + ½‖N‖². Stored by rows, B and N are Bᵀ and Nᵀ to BLAS. */
#include <cqsdo/builders.h>

#include "base/fail.h"
#include "builders/build.h"
#include "dense/dense.h"
#include "dense/host_algebra.h"
#include "problem/edit.h"
#include "problem/matrix.h"

#include <limits.h>
#include <math.h>
#include <string.h>

static cqsdo_code check_data(int64_t rows, int64_t n, const double *B, const double *N,
                             char *message)
{
    if (rows < 1 || rows > INT_MAX) {
        return FAIL(message, CQSDO_ERROR_INPUT, "B and N have from 1 to %d rows, not %lld", INT_MAX,
                    (long long)rows);
    }
    if (!B || !N) {
        return FAIL(message, CQSDO_ERROR_USAGE, "B or N is NULL");
    }
    for (int64_t k = 0; k < rows * n; k++) {
        if (!isfinite(B[k]) || !isfinite(N[k])) {
            return FAIL(message, CQSDO_ERROR_INPUT, "entry (%lld, %lld) of %s is not finite",
                        (long long)(k / n), (long long)(k % n), isfinite(B[k]) ? "N" : "B");
        }
    }
    return CQSDO_OK;
}

static cqsdo_code add_normal_term(cqsdo_problem *problem, int64_t rows, const double *B,
                                  char *message)
{
    const int64_t n = problem->blocks[0].order;
    term made = {.kind = TERM_LYAPUNOV, .scale = 1};
    double *normal = NULL;
    cqsdo_code code = dense_create(n * n, "a least-squares problem", &normal, message);
    if (code == CQSDO_OK) {
        host_multiply(false, true, n, n, rows, 1, B, B, 0, normal);
        dense_mirror(n, normal);
        code = matrix_adopt_dense(n, normal, &made.matrix, message);
    }
    return code == CQSDO_OK ? edit_add_term(problem, made, message) : code;
}

/* The least and the largest norm of a column that is not 0; infinite and 0 if there is none. */
static void measure_columns(int64_t rows, int64_t n, const double *M, double *squares,
                            double extremes[2])
{
    memset(squares, 0, (size_t)n * sizeof *squares);
    for (int64_t i = 0; i < rows; i++) {
        for (int64_t j = 0; j < n; j++) {
            squares[j] += M[i * n + j] * M[i * n + j];
        }
    }
    extremes[0] = INFINITY;
    extremes[1] = 0;
    for (int64_t j = 0; j < n; j++) {
        extremes[0] = squares[j] > 0 ? fmin(extremes[0], sqrt(squares[j])) : extremes[0];
        extremes[1] = fmax(extremes[1], sqrt(squares[j]));
    }
}

/* The fit's unit: the least norm of a column of B, times a lower bound on the norm of a column of
 * X, which is the least ‖N_j‖ over the largest ‖B_j‖. */
static double least_unit(int64_t rows, int64_t n, const double *B, const double *N, double *work)
{
    double of_B[2];
    double of_N[2];
    measure_columns(rows, n, B, work, of_B);
    measure_columns(rows, n, N, work, of_N);
    const double unit = of_B[0] / of_B[1] * of_N[0];
    return isfinite(unit) ? unit : 1;
}

/* The least norm of a row of B that is not 0, over the largest. */
static double ratio_of_rows(int64_t rows, int64_t n, const double *B)
{
    double least = INFINITY;
    double largest = 0;
    for (int64_t i = 0; i < rows; i++) {
        const double norm = dense_norm(n, B + i * n);
        least = norm > 0 ? fmin(least, norm) : least;
        largest = fmax(largest, norm);
    }
    return least / largest;
}

/* Where BᵀB is singular to rounding, heavy rows may have swamped light ones in it, and so the rows
 * themselves are compared. `work` holds n² values. */
static cqsdo_code estimate_condition(const matrix *normal, fit *kept, double *work, char *message)
{
    build_pivots pivots = {0};
    const cqsdo_code code = build_find_pivots(normal, work, &pivots, message);
    const double of_rows = pivots.definite ? 1 : ratio_of_rows(kept->rows, normal->order, kept->B);
    kept->condition = 1 / fmin(sqrt(pivots.least), of_rows);
    return code;
}

/* If the caller has added to Q, the objective is no longer that of the fit. */
static cqsdo_code set_right_side(cqsdo_problem *problem, int64_t rows, const double *B,
                                 const double *N, char *message)
{
    const int64_t n = problem->blocks[0].order;
    fit kept = {.kind = FIT_LEAST_SQUARES, .rows = rows};
    double *gain = NULL;
    cqsdo_code code = dense_create(rows * n, "a least-squares problem", &kept.B, message);
    if (code == CQSDO_OK) {
        code = dense_create(rows * n, "a least-squares problem", &kept.target, message);
    }
    if (code == CQSDO_OK) {
        code = dense_create(n * n, "a least-squares problem", &gain, message);
    }
    if (code == CQSDO_OK) {
        memcpy(kept.B, B, (size_t)(rows * n) * sizeof *B);
        memcpy(kept.target, N, (size_t)(rows * n) * sizeof *N);
        kept.unit = least_unit(rows, n, B, N, gain);
        code = estimate_condition(&problem->terms[0].matrix, &kept, gain, message);
    }
    if (code == CQSDO_OK) {
        host_multiply(false, true, n, n, rows, 1, B, N, 0, gain);
        dense_symmetrise(n, gain, gain);
        code = build_set_gain(problem, gain, dense_dot(rows * n, N, N) / 2, message);
    } else {
        free(gain);
    }
    if (code == CQSDO_OK && problem->term_count == 1) {
        problem->fit = kept;
    } else {
        fit_release(&kept);
    }
    return code;
}

cqsdo_code cqsdo_least_squares_create(int64_t rows, int64_t n, const double *B, const double *N,
                                      cqsdo_problem **problem, char *message)
{
    if (!problem) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the place for the problem is NULL");
    }
    cqsdo_problem *made = NULL;
    cqsdo_code code = build_check_order(n, message);
    if (code == CQSDO_OK) {
        code = check_data(rows, n, B, N, message);
    }
    if (code == CQSDO_OK) {
        code = cqsdo_problem_create(1, &n, &made, message);
    }
    if (code == CQSDO_OK) {
        code = add_normal_term(made, rows, B, message);
    }
    if (code == CQSDO_OK) {
        code = set_right_side(made, rows, B, N, message);
    }
    return build_finish(code, made, problem);
}

/* Compares trace(BᵀB) with ‖B‖², which catches another B without forming the product. */
static bool is_normal_matrix(const matrix *normal, int64_t rows, const double *B)
{
    const int64_t n = normal->order;
    double trace = 0;
    for (walk w = {.over = normal}; walk_next(&w);) {
        trace += w.row == w.column ? w.value : 0;
    }
    return fabs(trace - dense_dot(rows * n, B, B)) <= dense_rounding(rows + n, trace);
}

cqsdo_code cqsdo_least_squares_update(cqsdo_problem *problem, int64_t rows, const double *B,
                                      const double *N, char *message)
{
    if (!problem || problem->block_count != 1 || block_is_vector(problem->blocks[0]) ||
        problem->term_count == 0 || problem->terms[0].kind != TERM_LYAPUNOV) {
        return FAIL(message, CQSDO_ERROR_USAGE, "this is not a least-squares problem");
    }
    const cqsdo_code code = check_data(rows, problem->blocks[0].order, B, N, message);
    if (code != CQSDO_OK) {
        return code;
    }
    if (!is_normal_matrix(&problem->terms[0].matrix, rows, B)) {
        return FAIL(message, CQSDO_ERROR_INPUT, "B is not the one that the problem was made with");
    }
    return set_right_side(problem, rows, B, N, message);
}
