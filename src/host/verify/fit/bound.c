#include "verify/fit/bound.h"

#include "base/fail.h"
#include "base/pool.h"
#include "dense/dense.h"
#include "problem/constraint.h"

#include <math.h>
#include <string.h>

/* A metric's curvature is looked for only if the bound without it loses this share of p. */
static const double NEGLIGIBLE_LOSS = 1e-10;

/* Each trial of that curvature costs a factorisation, and asks for this share of the last. */
static const double CURVATURE_CUT = 1.0 / 16;

/* W_jk = u_j u_k H_jk, where H may be NULL for ones. */
typedef struct curvature_weights {
    double *u;
    const double *H;
} curvature_weights;

/* With a free diagonal, Y_jj is limited only among matrices within some distance of the target.
 * This one is safely beyond the optimum, and so the bound holds for the others too. */
static double search_radius(const cqsdo_problem *problem, double objective)
{
    return 2 * sqrt(2 * fmax(objective, 0)) + problem->fit.unit;
}

/* Sets the least and the largest value of each Y_jj. */
static void limit_diagonal(bound_task task, curvature_weights W, double *floors)
{
    const fit *given = &task.problem->fit;
    const int64_t n = task.problem->blocks[0].order;
    for (int64_t j = 0; j < n; j++) {
        if (given->correlation.free_diagonal) {
            const double root = W.u[j] * sqrt(W.H ? W.H[j * (n + 1)] : 1);
            const double room = search_radius(task.problem, task.objective) / root;
            floors[j] = 0;
            task.ceilings[j] = fmax(given->target[j * (n + 1)] + room, 0);
        } else {
            floors[j] = task.ceilings[j] = CONSTRAINT_AT(task.problem, j)->b;
        }
    }
}

/* The most that r δ + ½ w δ² falls below 0, for δ between low and high. */
static double entry_loss(double r, double w, double low, double high)
{
    if (r == 0) {
        return 0;
    }
    const double unlimited = w > 0 ? -r / w : copysign(INFINITY, -r);
    const double delta = unlimited < low ? low : unlimited > high ? high : unlimited;
    return isinf(delta) ? INFINITY : -delta * (r + w * delta / 2);
}

/* `roots` has room for 2n values. */
static double sum_losses(bound_task task, curvature_weights W, double *roots)
{
    const int64_t n = task.problem->blocks[0].order;
    double sum = 0;
    limit_diagonal(task, W, roots);
    for (int64_t j = 0; j < n; j++) {
        const int64_t k = j * (n + 1);
        const double w = W.u[j] * W.u[j] * (W.H ? W.H[k] : 1);
        sum += entry_loss(task.R[k], w, roots[j] - task.X[k], task.ceilings[j] - task.X[k]);
        roots[j] = sqrt(task.ceilings[j]);
    }
    double *columns = roots + n;
    DENSE_PASS_WITH(n * n, schedule(dynamic, DENSE_COLUMNS_A_TURN))
    for (int64_t j = 0; j < n; j++) {
        double column = 0;
        for (int64_t i = j + 1, k = j * n + i; i < n; i++, k++) {
            const double w = W.u[i] * W.u[j] * (W.H ? W.H[k] : 1);
            const double largest = roots[i] * roots[j];
            column += entry_loss(task.R[k], w, -largest - task.X[k], largest - task.X[k]);
        }
        columns[j] = 2 * column;
    }
    for (int64_t j = 0; j < n; j++) {
        sum += columns[j];
    }
    return sum;
}

static void expand(const matrix *M, double *values)
{
    memset(values, 0, (size_t)(M->order * M->order) * sizeof *values);
    matrix_add(M, block_psd(M->order), 1, values);
}

/* If the metric M is at least θ diag(M), then Δ•MΔM ≥ Σ θM_jj θM_kk Δ_jk². Sets u = θ diag(M) for
 * the first θ that a factorisation confirms, and leaves it 0 if M is singular. */
static void weigh_metric(const matrix *M, double *work, double *u)
{
    const int64_t n = M->order;
    const double rounding = dense_rounding(n, 2);
    double theta = 1;
    bool confirmed = false;
    while (!confirmed && theta * CURVATURE_CUT > rounding) {
        theta *= CURVATURE_CUT;
        expand(M, work);
        for (int64_t j = 0; j < n; j++) {
            u[j] = theta * work[j * (n + 1)];
            work[j * (n + 1)] *= 1 - theta - rounding;
        }
        confirmed = dense_is_definite(n, work, 0, work);
    }
    if (!confirmed) {
        memset(u, 0, (size_t)n * sizeof *u);
    }
}

/* The identity, weights for each entry, or the congruence by a diagonal matrix. */
static void weigh_entries(const term *norm, int64_t n, double *work, curvature_weights *W)
{
    if (norm->kind == TERM_CONGRUENCE) {
        for (walk w = {.over = &norm->matrix}; walk_next(&w);) {
            W->u[w.row] = w.value;
        }
        return;
    }
    for (int64_t j = 0; j < n; j++) {
        W->u[j] = 1;
    }
    if (norm->kind == TERM_HADAMARD && !norm->matrix.dense) {
        expand(&norm->matrix, work);
    }
    if (norm->kind == TERM_HADAMARD) {
        W->H = norm->matrix.dense ? norm->matrix.dense : work;
    }
}

cqsdo_code bound_residual_loss(bound_task task, double *loss, char *message)
{
    const int64_t n = task.problem->blocks[0].order;
    const term *norm = &task.problem->terms[0];
    const bool metric = task.problem->fit.correlation.metric;
    pool memory = {0};
    curvature_weights W = {.u = POOL_TAKE(&memory, n, double)};
    double *roots = POOL_TAKE(&memory, 2 * n, double);
    const cqsdo_code code = memory.failed ? FAIL_MEMORY(message) : CQSDO_OK;
    if (code == CQSDO_OK) {
        if (!metric) {
            weigh_entries(norm, n, task.work, &W);
        }
        *loss = sum_losses(task, W, roots);
        if (metric && !(*loss <= NEGLIGIBLE_LOSS * task.objective)) {
            weigh_metric(&norm->matrix, task.work, W.u);
            *loss = sum_losses(task, W, roots);
        }
    }
    pool_release(&memory);
    return code;
}

double bound_distance(const cqsdo_problem *problem, double objective, double losses)
{
    /* fmax turns a NaN into the constant, which no matrix can avoid. */
    const double distance = sqrt(2 * fmax(objective - losses, problem->fit.constant));
    return problem->fit.correlation.free_diagonal
               ? fmin(distance, search_radius(problem, objective))
               : distance;
}
