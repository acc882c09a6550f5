/* If the objective is nothing but squares, the problem keeps the point at which they are least, so
 * that it is judged about that point and nothing cancels (problem/fit.h). */
#include "base/fail.h"
#include "builders/conic/emit/emit.h"
#include "dense/dense.h"
#include "dense/host_algebra.h"

#include <string.h>

/* A point minimises the squares if each entry of their gradient is below this share of what its
 * terms add up to in magnitude. */
static const double STATIONARY = 1e-13;

/* T = S [(SᵀGS)_ij / ((λ_i + λ_j)/2)] Sᵀ solves (BT + TB)/2 = G, where B = S diag(λ) Sᵀ. Directions
 * in which B is singular stay 0. `values` holds svec(G), and receives svec(T). */
static cqsdo_code solve_lyapunov(block_shape shape, const double *B, double *values, char *message)
{
    const int64_t n = shape.order;
    pool scratch = {0};
    double *S = POOL_TAKE(&scratch, n * n, double);
    double *T = POOL_TAKE(&scratch, n * n, double);
    double *half = POOL_TAKE(&scratch, n * n, double);
    double *lambda = POOL_TAKE(&scratch, n, double);
    cqsdo_code code = scratch.failed ? FAIL_MEMORY(message) : CQSDO_OK;
    if (code == CQSDO_OK) {
        memcpy(S, B, (size_t)(n * n) * sizeof *B);
        code = host_eigen(n, S, true, lambda, message);
    }
    if (code == CQSDO_OK) {
        conic_unpack(shape, values, T);
        host_multiply(true, false, n, n, n, 1, S, T, 0, half);
        host_multiply(false, false, n, n, n, 1, half, S, 0, T);
        const double rounding = dense_rounding(n, lambda[n - 1]);
        for (int64_t k = 0; k < n * n; k++) {
            const double mean = (lambda[k / n] + lambda[k % n]) / 2;
            T[k] = mean > rounding ? T[k] / mean : 0;
        }
        host_multiply(false, false, n, n, n, 1, S, T, 0, half);
        host_multiply(false, true, n, n, n, 1, half, S, 0, T);
        conic_pack(shape, T, values);
    }
    pool_release(&scratch);
    return code;
}

/* Gives the blocks with a Lyapunov term their part of the target: the solution of FᵀF x = Fᵀb.
 * `values` is zeroed room for an x. */
static cqsdo_code aim_lyapunov(const form *f, entrywise *sum, double *values, char *message)
{
    for (int64_t i = 0; i < f->A.count; i++) {
        if (f->kind[i] == ROW_LYAPUNOV) {
            row_add(&f->A, i, f->b[i], values);
        }
    }
    cqsdo_code code = CQSDO_OK;
    int64_t first = 0;
    for (int64_t k = 0; code == CQSDO_OK && k < f->block_count; k++) {
        const int64_t length = block_svec_length(f->blocks[k]);
        if (f->lyapunov[k]) {
            code = solve_lyapunov(f->blocks[k], f->lyapunov[k], values + first, message);
            memcpy(sum->target + first, values + first, (size_t)length * sizeof *values);
        }
        first += length;
    }
    return code;
}

/* Adds the Lyapunov squares at the target to the constant. False if B is too badly scaled for the
 * target to be their minimiser. `gradient` and `magnitude` are zeroed room for an x. */
static bool confirm_lyapunov(const form *f, entrywise *sum, double *gradient, double *magnitude)
{
    for (int64_t i = 0; i < f->A.count; i++) {
        if (f->kind[i] == ROW_LYAPUNOV) {
            const double s = f->b[i] - row_dot(&f->A, i, sum->target);
            sum->constant += s * s / 2;
            row_add(&f->A, i, s, gradient);
            row_add_magnitudes(&f->A, i, fabs(f->b[i]), sum->target, magnitude);
        }
    }
    bool confirmed = true;
    for (int64_t j = 0; j < f->variables; j++) {
        confirmed = confirmed && fabs(gradient[j]) <= STATIONARY * magnitude[j];
    }
    return confirmed;
}

/* The root of the least weight, times the root mean square of the target's non-zero values. Squares
 * that have become equations have their data in b, which stands in for a target of 0. A Lyapunov
 * term's weights are the diagonal of its B. */
static double unit_of(const form *f, const entrywise *sum)
{
    double least = INFINITY;
    double squares = 0;
    double count = 0;
    for (int64_t j = 0; j < f->variables; j++) {
        const svec_place at = f->places[j];
        const double *B = f->lyapunov ? f->lyapunov[at.block] : NULL;
        const double weight = B ? B[at.row * (f->blocks[at.block].order + 1)] : sum->weight[j];
        least = weight > 0 && weight < least ? weight : least;
        squares += sum->target[j] * sum->target[j];
        count += sum->target[j] != 0;
    }
    const double of_b = dense_norm(f->A.count, f->b) / sqrt((double)f->A.count);
    const double size = squares > 0 ? sqrt(squares / count) : of_b > 0 ? of_b : 1;
    return sqrt(isfinite(least) ? least : 1) * size;
}

bool emit_has_only_squares(const form *f)
{
    bool any = false;
    for (int64_t i = 0; i < f->A.count; i++) {
        any = any || !emit_is_constraint(f->kind[i]);
        if (form_is_long_square(f, i)) {
            return false;
        }
    }
    return any && rows_entries(&f->P) == 0 && dense_largest(f->variables, f->c) == 0;
}

/* The ratio of the largest to the least size of a matrix's variables, where a variable's size is
 * the largest entry in its column of the target. The unit is a mean, and so follows the largest. */
static double spread_of_variables(int64_t n, const double *target)
{
    const double most = 1e8; /* beyond which rounding would decide the status */
    double least = INFINITY;
    double largest = 0;
    for (int64_t j = 0; j < n; j++) {
        const double size = dense_largest(n, target + j * n);
        least = size > 0 ? fmin(least, size) : least;
        largest = fmax(largest, size);
    }
    return fmin(largest / least, most);
}

cqsdo_code emit_target(const form *f, entrywise *sum, pool *scratch, cqsdo_problem *problem,
                       char *message)
{
    if (!(f->offset >= 0 && emit_has_only_squares(f))) {
        return CQSDO_OK;
    }
    if (f->lyapunov) {
        const int64_t n = f->variables;
        double *work = POOL_TAKE(scratch, 3 * n, double);
        const cqsdo_code code = work ? aim_lyapunov(f, sum, work, message) : FAIL_MEMORY(message);
        if (code != CQSDO_OK || !confirm_lyapunov(f, sum, work + n, work + 2 * n)) {
            return code;
        }
    }
    fit aim = {.kind = FIT_TARGET, .unit = unit_of(f, sum), .constant = f->offset + sum->constant};
    const cqsdo_code code =
        dense_create(problem->offsets[problem->block_count], "the objective", &aim.target, message);
    if (code != CQSDO_OK) {
        return code;
    }
    for (int64_t k = 0; k < problem->block_count; k++) {
        double *to = aim.target + problem->offsets[k];
        conic_unpack(problem->blocks[k], sum->target + problem->svec_offsets[k], to);
        if (!block_is_vector(problem->blocks[k])) {
            aim.condition = fmax(aim.condition, spread_of_variables(problem->blocks[k].order, to));
        }
    }
    problem->fit = aim;
    return CQSDO_OK;
}
