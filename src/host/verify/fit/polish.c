#include "verify/fit/polish.h"

#include "backend/conjugate_gradients.h"
#include "base/fail.h"
#include "dense/dense.h"
#include "verify/fit/lyapunov.h"

#include <math.h>

/* A fixed block with a condition of several thousand takes about a hundred steps. */
enum {
    MOST_STEPS = 300
};

/* Past this size of E, the neglected E Y E would do more harm than a solver's residual does. */
static const double SMALL_CONGRUENCE = 1e-4;

typedef struct polish {
    polish_task task;
    const distribution *local;

    /* The held entries of the lower triangle, by their local rows and columns, with the change that
     * each needs. A vector of conjugate gradients has a value for each. */
    matrix held;

    /* One node multiplies only where E has entries. A grid forms the product in full, in `full`. */
    lyapunov sparse;
    double *full;
    double cost; /* of a product, for the clock */

    double enough; /* the residual at which an entry counts as met */
    bool cut_short;
} polish;

static int64_t hold(matrix_entry *entries, int64_t count, matrix_entry next)
{
    if (entries) {
        entries[count] = next;
    }
    return count + 1;
}

/* Returns the number of held entries, and lists them unless `entries` is NULL. */
static int64_t find_held(polish_task task, matrix_entry *entries)
{
    const distribution *d = &task.given->local;
    int64_t count = 0;
    for (int64_t column = 0; column < d->columns; column++) {
        const double root = task.roots[d->column_of[column]];
        const int64_t below = distribution_below(d, column);
        if (below > d->above[column] && root > 0) {
            count = hold(entries, count, (matrix_entry){d->above[column], column, 0});
        }
        bound_list list = correlation_column(task.given, column);
        FOR_BOUNDED_ROWS (task.given, &list, row, below) {
            const int64_t at = column * d->rows + row;
            const interval allowed = correlation_bounds(task.given, &list, at, row);
            const double unit = task.roots[d->row_of[row]] * root;
            const double value = task.Y[at] * unit;
            const double room = task.margin * unit;
            if (unit > 0 && (value <= allowed.lower + room || value >= allowed.upper - room)) {
                const double change = (interval_clip(allowed, value) - value) / unit;
                count = hold(entries, count, (matrix_entry){row, column, change});
            }
        }
    }
    return count;
}

static bool is_diagonal(const distribution *d, matrix_entry entry)
{
    return d->row_of[entry.row] == d->column_of[entry.column];
}

/* Overwriting the entries at the end moves an eigenvalue by about the largest residual times the
 * root of a column's length. That has to be well below what counts as rounding. `lengths` starts as
 * n zeros. */
static double choose_tolerance(const polish *job, double *lengths)
{
    const distribution *d = job->local;
    for (int64_t k = 0; k < job->held.count; k++) {
        const matrix_entry entry = job->held.entries[k];
        lengths[d->column_of[entry.column]]++;
        lengths[d->row_of[entry.row]] += !is_diagonal(d, entry);
    }
    distribution_sum(d, lengths, d->n);
    return dense_rounding(d->n, 1) / (2 * sqrt(dense_largest(d->n, lengths) + 1));
}

/* Returns all local entries of EY + YE. */
static const double *multiply_in_full(const polish *job, const double *E)
{
    const distribution *d = job->local;
    if (!d->ranks) {
        lyapunov_multiply(&job->sparse, E, job->task.work);
        return job->task.work;
    }
    memset(job->full, 0, (size_t)d->entries * sizeof *job->full);
    for (int64_t k = 0; k < job->held.count; k++) {
        job->full[job->held.entries[k].column * d->rows + job->held.entries[k].row] = E[k];
    }
    d->ranks->lyapunov(d->grid, job->task.Y, job->full, job->task.work);
    return job->full;
}

/* ---- For conjugate gradients. The operator is PSD because Y is. ---- */

static void apply(void *context, double *image, const double *E)
{
    const polish *job = context;
    if (!job->local->ranks) {
        lyapunov_apply(&job->sparse, E, image);
        return;
    }
    const double *full = multiply_in_full(job, E);
    for (int64_t k = 0; k < job->held.count; k++) {
        image[k] = full[job->held.entries[k].column * job->local->rows + job->held.entries[k].row];
    }
}

static double frobenius_product(void *context, const double *a, const double *b)
{
    const polish *job = context;
    double sum = 0;
    for (int64_t k = 0; k < job->held.count; k++) {
        sum += (is_diagonal(job->local, job->held.entries[k]) ? 1 : 2) * a[k] * b[k];
    }
    distribution_sum(job->local, &sum, 1);
    return sum;
}

static bool is_finished(void *context, const double *residual)
{
    polish *job = context;
    if (!distribution_any(job->local, dense_largest(job->held.count, residual) > job->enough)) {
        return true;
    }
    job->cut_short = distribution_any(job->local, watch_cuts_short(job->task.clock, job->cost));
    return job->cut_short;
}

static bool is_small_step(void *context, double alpha, const double *direction)
{
    const polish *job = context;
    const double step = fabs(alpha) * dense_largest(job->held.count, direction);
    return !distribution_any(job->local, step > SMALL_CONGRUENCE);
}

/* `vectors` holds four zeros for each held entry. */
static void solve_and_move(polish *job, double *vectors)
{
    const int64_t count = job->held.count;
    double *E = vectors;
    double *residual = vectors + count;
    for (int64_t k = 0; k < count; k++) {
        residual[k] = job->held.entries[k].value;
    }
    const cg_task system = {.length = count,
                            .most_steps = MOST_STEPS,
                            .context = job,
                            .apply = apply,
                            .finished = is_finished,
                            .dot = frobenius_product,
                            .accepts = is_small_step};
    cg_solve(system, E, residual, vectors + 2 * count);
    if (!job->cut_short) {
        dense_add(job->local->entries, 1, multiply_in_full(job, E), job->task.Y);
    }
}

cqsdo_code polish_entries(polish_task task, char *message)
{
    const distribution *d = &task.given->local;
    polish job = {task, d, .held = {.order = d->n, .count = find_held(task, NULL)}};
    pool memory = {0};
    job.held.entries = POOL_TAKE(&memory, job.held.count, matrix_entry);
    double *vectors = POOL_TAKE(&memory, 4 * job.held.count, double);
    double *lengths = POOL_TAKE(&memory, d->n, double);
    if (!memory.failed) {
        find_held(task, job.held.entries);
    }
    if (d->ranks) {
        job.full = POOL_TAKE(&memory, d->entries, double);
        job.cost = pow((double)d->n, 3) / WATCH_BLAS_SPEED;
    } else if (!memory.failed &&
               lyapunov_create(&job.sparse, &job.held, task.Y, task.work, &memory)) {
        job.cost = job.sparse.cost;
    }
    const cqsdo_code code =
        distribution_agree(d, memory.failed ? FAIL_MEMORY(message) : CQSDO_OK, message);
    if (code == CQSDO_OK && !memory.failed) {
        job.enough = choose_tolerance(&job, lengths);
        solve_and_move(&job, vectors);
    }
    pool_release(&memory);
    return code;
}
