#include "verify/fit/polish.h"

#include "base/fail.h"
#include "base/pool.h"
#include "dense/dense.h"
#include "verify/fit/lyapunov.h"

#include <math.h>

/* A fixed block with a condition of several thousand takes about a hundred steps. */
enum {
    MOST_STEPS = 300
};

/* The Frobenius product of two matrices, given by their values in the places of `pattern`. */
static double pattern_dot(const matrix *pattern, const double *a, const double *b)
{
    double sum = 0;
    for (int64_t k = 0; k < pattern->count; k++) {
        const matrix_entry entry = pattern->entries[k];
        sum += (entry.row == entry.column ? 1 : 2) * a[k] * b[k];
    }
    return sum;
}

/* Conjugate gradients: the operator is PSD because Y is. `vectors` starts as zeros. */
static void solve(const lyapunov *op, double *E, double *vectors, watch *clock)
{
    const matrix *pattern = op->pattern;
    const int64_t count = pattern->count;
    double *residual = vectors;
    double *direction = vectors + count;
    double *image = vectors + 2 * count;
    for (int64_t k = 0; k < count; k++) {
        residual[k] = pattern->entries[k].value;
    }
    /* Overwriting the entries at the end moves an eigenvalue by about the largest residual times
     * the root of a column's length. That has to be well below what counts as rounding. */
    const double enough = dense_rounding(pattern->order, 1) / (2 * sqrt((double)op->longest + 1));
    double previous = INFINITY;
    for (int step = 0; step < MOST_STEPS && dense_largest(count, residual) > enough; step++) {
        if (watch_cuts_short(clock, op->cost)) {
            return;
        }
        const double energy = pattern_dot(pattern, residual, residual);
        for (int64_t k = 0; k < count; k++) {
            direction[k] = residual[k] + energy / previous * direction[k];
        }
        lyapunov_apply(op, direction, image);
        const double alpha = energy / pattern_dot(pattern, direction, image);
        if (!(fabs(alpha) * dense_largest(count, direction) <= SMALL_CONGRUENCE)) {
            return;
        }
        dense_add(count, alpha, direction, E);
        dense_add(count, -alpha, image, residual);
        previous = energy;
    }
}

cqsdo_code polish_entries(const matrix *change, double *Y, double *work, watch *clock,
                          char *message)
{
    const int64_t n = change->order;
    pool memory = {0};
    double *E = POOL_TAKE(&memory, change->count, double);
    double *vectors = POOL_TAKE(&memory, 3 * change->count, double);
    lyapunov op;
    const cqsdo_code code =
        lyapunov_create(&op, change, Y, work, &memory) ? CQSDO_OK : FAIL_MEMORY(message);
    if (code == CQSDO_OK) {
        solve(&op, E, vectors, clock);
    }
    if (code == CQSDO_OK && !watch_has_cut(clock)) {
        lyapunov_multiply(&op, E, work);
        dense_symmetrise(n, work, work);
        dense_add(n * n, 2, work, Y);
    }
    pool_release(&memory);
    return code;
}
