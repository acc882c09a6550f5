#include "verify/fit/repair.h"

#include "base/hash.h"
#include "dense/dense.h"
#include "verify/fit/objective.h"
#include "verify/fit/polish.h"
#include "verify/quadratic.h"

#include <float.h>
#include <stdlib.h>

/* With fewer violated bounds than this, a polish is quick at any order. */
static const double FEW_VIOLATIONS = 500;

/* Shrinking to restore fixed entries and bounds may cost this many times the amount by which the
 * solution missed them. Past that, staying near the solution matters more. */
static const double SHRINK_ALLOWANCE = 1000;

/* Each try shrinks this many times more than the last. */
static const double SHRINK_GROWTH = 8;

typedef struct repair {
    const correlation_fit *given;
    const distribution *local;
    const double *solution;
    double *X;
    double *work;
    watch *clock;

    double *factors;  /* that scale the solution to a unit diagonal */
    double *ones;     /* the factors for a matrix that has one already */
    double *diagonal; /* that X must have */
    double *roots;    /* of that diagonal, less min_eig */
    double *scratch;  /* two vectors */
    double rounding;  /* in an eigenvalue of a matrix with a unit diagonal */
} repair;

/* Tests A with the given diagonal in place of its own. With min-eig above 0, it must also be so far
 * inside the cone that any Cholesky code succeeds. Its least eigenvalue may be below min-eig by
 * rounding, unless it is tested strictly. */
static bool is_definite(const repair *job, const double *A, const double *diagonal, bool strictly)
{
    const double least = job->given->aim->correlation.min_eig;
    double *shifts = job->scratch;
    FOR_DIAGONAL (job->local, at, j) {
        const double margin = job->rounding * diagonal[j];
        /* A variance of exactly min-eig has a row of zeros, and its pivot needs the margin. */
        const double excused = strictly && diagonal[j] > least ? 0 : margin;
        shifts[j] =
            (diagonal[j] - A[at]) + DBL_MIN + (least > 0 ? fmin(excused - least, -margin) : margin);
    }
    return distribution_is_definite(job->local, A, shifts, job->work);
}

static bool x_is_definite(const repair *job, bool strictly)
{
    return is_definite(job, job->X, job->diagonal, strictly);
}

static void set_diagonal(const repair *job, double *A, const double *diagonal)
{
    FOR_DIAGONAL (job->local, at, j) {
        A[at] = diagonal[j];
    }
}

/* How a matrix violates its constraints off the diagonal. */
typedef struct violations {
    double count;
    double largest; /* as a correlation */

    /* The share by which all entries must shrink towards 0 to meet their bounds. It is infinite
     * if an entry is fixed, or violates a bound that 0 does not satisfy strictly. */
    double share;
} violations;

static violations find_violations(const repair *job, const double *A)
{
    const distribution *d = job->local;
    double count = 0;
    double most[2] = {0}; /* `largest` and `share` */
    DENSE_PASS_WITH(d->entries, schedule(dynamic, DENSE_COLUMNS_A_TURN) reduction(+ : count) reduction(max : most[:2]))
    for (int64_t column = 0; column < d->columns; column++) {
        const double root = job->roots[d->column_of[column]];
        bound_list list = correlation_column(job->given, column);
        FOR_BOUNDED_ROWS (job->given, &list, row, distribution_below(d, column)) {
            const int64_t at = column * d->rows + row;
            const interval allowed = correlation_bounds(job->given, &list, at, row);
            const double held = interval_clip(allowed, A[at]);
            const double miss = A[at] - held;
            const bool fixed = allowed.lower == allowed.upper;
            if (miss != 0 || fixed) {
                const double correlation = fabs(miss) / (job->roots[d->row_of[row]] * root);
                const double share = !fixed && miss * held > 0 ? miss / held : INFINITY;
                count += miss != 0;
                most[0] = correlation > most[0] ? correlation : most[0];
                most[1] = share > most[1] ? share : most[1];
            }
        }
    }
    distribution_sum(d, &count, 1);
    distribution_largest(d, most, 2);
    return (violations){count, most[0], most[1]};
}

/* out = (1 − share) X off the diagonal. If it is `constrained`, each entry is then clipped to its
 * bounds. */
static void shrink_by(const repair *job, double share, bool constrained, double *out)
{
    const distribution *d = job->local;
    const double kept = fmax(1 - share, 0);
    const bound_list *lists = constrained ? job->given->lists : NULL;
    const entry_values L = constrained ? job->given->lower : (entry_values){.all = -INFINITY};
    const entry_values U = constrained ? job->given->upper : (entry_values){.all = INFINITY};
    const double *X = job->X;
    const bool only_listed = lists && share == 0 && out == X;
    DENSE_PASS_WITH(d->entries, firstprivate(kept, L, U, X, out))
    for (int64_t column = 0; column < d->columns; column++) {
        const int64_t start = column * d->rows;
        const int64_t end = only_listed ? start : start + d->rows;
        for (int64_t at = start; at < end; at++) {
            const interval allowed = {entry_value(L, at), entry_value(U, at)};
            out[at] = interval_clip(allowed, kept * X[at]);
        }
        for (bound_list list = lists ? lists[column] : (bound_list){0}; list.next != list.end;
             list.next++) {
            const int64_t at = start + list.next->row;
            out[at] = interval_clip(list.next->allowed, out[at]);
        }
    }
    set_diagonal(job, out, job->diagonal);
}

static void clamp(const repair *job, double *out)
{
    shrink_by(job, 0, true, out);
}

/* A target that is admissible, once it has the right diagonal, comes back as it is. */
static bool try_target(const repair *job)
{
    const fit *aim = job->given->aim;
    if (!aim->correlation.target_whole ||
        !is_definite(job, aim->target, aim->correlation.diagonal, false) ||
        (job->given->constrained && find_violations(job, aim->target).count > 0)) {
        return false;
    }
    dense_copy(job->local->entries, aim->target, job->X);
    set_diagonal(job, job->X, aim->correlation.diagonal);
    return true;
}

/* X = the solution, scaled to a unit diagonal. A congruence keeps it PSD. */
static void load_correlations(const repair *job)
{
    const distribution *d = job->local;
    DENSE_PASS(d->entries)
    for (int64_t column = 0; column < d->columns; column++) {
        const double factor = job->factors[d->column_of[column]];
        for (int64_t row = 0, at = column * d->rows; row < d->rows; row++, at++) {
            job->X[at] = job->solution[at] * (job->factors[d->row_of[row]] * factor);
        }
    }
    set_diagonal(job, job->X, job->ones);
}

/* X = R (F `from` F) R. The diagonal matrix F of the factors turns `from` into correlations, and
 * R, of the roots, gives those the diagonal that X must have. */
static void restore_scale(const repair *job, const double *from, const double *factors)
{
    const distribution *d = job->local;
    const double *target = job->given->aim->target;
    const double *roots = job->roots;
    double *X = job->X;
    DENSE_PASS(d->entries)
    for (int64_t column = 0; column < d->columns; column++) {
        const int64_t j = d->column_of[column];
#pragma omp simd
        for (int64_t row = 0; row < d->rows; row++) {
            const int64_t at = column * d->rows + row;
            const int64_t i = d->row_of[row];
            const double correlation =
                interval_clip((interval){-1, 1}, from[at] * (factors[i] * factors[j]));
            X[at] = objective_snapped(target[at], correlation * (roots[i] * roots[j]));
        }
    }
    set_diagonal(job, X, job->diagonal);
}

static void load_solution(const repair *job)
{
    restore_scale(job, job->solution, job->factors);
}

/* Shrinks the entries towards 0, by a share of at most `most`, until X is definite. */
static bool shrink(const repair *job, double most, bool constrained)
{
    double share = job->rounding;
    while (!x_is_definite(job, !constrained)) {
        if (share > fmin(most, SHRINK_GROWTH)) {
            return false;
        }
        shrink_by(job, share, constrained, job->X);
        share *= SHRINK_GROWTH;
    }
    return true;
}

/* Σ W_ij (X_ij − T_ij)². Each column is summed by itself, so any number of threads gives one sum.
 */
static double weigh_by_entries(const repair *job)
{
    const distribution *d = job->local;
    const entry_weights W = job->given->W;
    const double *target = job->given->aim->target;
    double *columns = job->scratch + d->n;
    DENSE_PASS(d->entries)
    for (int64_t column = 0; column < d->columns; column++) {
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int64_t row = 0; row < d->rows; row++) {
            const int64_t at = column * d->rows + row;
            const double difference = job->X[at] - target[at];
            sum +=
                entry_weight(W, at, d->row_of[row], d->column_of[column]) * difference * difference;
        }
        columns[column] = sum;
    }
    return dense_dot(d->columns, columns, job->ones);
}

/* D•Q(D), where D is X less the target. The work is used up. */
static cqsdo_code weigh_by_metric(const repair *job, double *squares, char *message)
{
    const int64_t length = job->local->entries;
    double *product = NULL;
    cqsdo_code code = dense_create(length, "measuring the distance", &product, message);
    if (code == CQSDO_OK) {
        dense_subtract(length, job->X, job->given->aim->target, job->work);
        dense_touch(length, product);
        code = quadratic_add_once(job->given->metric, job->work, product, message);
        *squares = dense_dot(length, job->work, product);
    }
    free(product);
    return code;
}

/* The target is that of the unknown, whose diagonal is less than X's by min_eig. */
static cqsdo_code measure(const repair *job, double *distance, char *message)
{
    const fit *aim = job->given->aim;
    FOR_DIAGONAL (job->local, at, j) {
        job->scratch[j] = job->X[at];
        job->X[at] -= aim->correlation.min_eig;
    }
    double squares = job->given->metric ? 0 : weigh_by_entries(job);
    const cqsdo_code code = job->given->metric ? weigh_by_metric(job, &squares, message) : CQSDO_OK;
    distribution_sum(job->local, &squares, 1);
    set_diagonal(job, job->X, job->scratch);
    *distance = sqrt(fmax(squares, 0) + 2 * aim->constant);
    return code;
}

/* Shrinking the entries towards 0 keeps X in the cone, and is far quicker than a polish of many
 * entries. It is taken if it lengthens the distance by no larger a share than the solution missed
 * its bounds by, and only then is the distance set. */
static cqsdo_code try_shrinking(const repair *job, violations missed, double *distance,
                                char *message)
{
    if (!(missed.share < 1) || missed.count < FEW_VIOLATIONS) {
        return CQSDO_OK;
    }
    double before = 0;
    double after = 0;
    cqsdo_code code = measure(job, &before, message);
    shrink_by(job, missed.share, true, job->X);
    code = code == CQSDO_OK ? measure(job, &after, message) : code;
    if (code == CQSDO_OK && after <= (1 + missed.largest) * before && x_is_definite(job, false)) {
        *distance = after;
    }
    return code;
}

/* From the gentlest repair to the last resort, which keeps the cone but not the constraints off
 * the diagonal: those then hold only as well as the solution met them. The distance stays NaN
 * unless it is measured on the way. */
static cqsdo_code make_valid(const repair *job, double *distance, char *message)
{
    load_solution(job);
    if (job->given->constrained) {
        clamp(job, job->work);
        if (is_definite(job, job->work, job->diagonal, false)) {
            clamp(job, job->X);
            return CQSDO_OK;
        }
        const violations missed = find_violations(job, job->X);
        cqsdo_code code = try_shrinking(job, missed, distance, message);
        if (code != CQSDO_OK || !isnan(*distance)) {
            return code;
        }
        const double allowance = SHRINK_ALLOWANCE * fmax(missed.largest, job->rounding);
        load_correlations(job);
        code = polish_entries(
            (polish_task){job->given, job->roots, allowance, job->X, job->work, job->clock},
            message);
        restore_scale(job, job->X, job->ones);
        clamp(job, job->X);
        if (code != CQSDO_OK || shrink(job, allowance, true)) {
            return code;
        }
        load_solution(job);
    }
    shrink(job, INFINITY, false);
    return CQSDO_OK;
}

/* A free diagonal stays where the solution has put it. `vectors` holds 6n zeros. */
static repair begin(repair_task task, double *vectors)
{
    const distribution *d = &task.given->local;
    const fit_correlation *settings = &task.given->aim->correlation;
    /* The norm of a correlation matrix is at most n, and a factorisation errs by a few ε of it. */
    repair job = {task.given,
                  d,
                  task.solution,
                  task.X,
                  task.work,
                  task.clock,
                  .rounding = dense_rounding(d->n, 2)};
    job.factors = vectors;
    job.ones = job.factors + d->n;
    job.diagonal = job.ones + d->n;
    job.roots = job.diagonal + d->n;
    job.scratch = job.roots + d->n;
    if (task.solution) {
        distribution_diagonal(d, task.solution, job.scratch);
    }
    for (int64_t i = 0; i < d->n; i++) {
        const double found = job.scratch[i];
        job.diagonal[i] =
            settings->free_diagonal ? fmax(found, 0) + settings->min_eig : settings->diagonal[i];
        job.roots[i] = sqrt(job.diagonal[i] - settings->min_eig);
        job.ones[i] = 1;
        job.factors[i] = found >= DBL_MIN ? 1 / sqrt(found) : 0;
    }
    return job;
}

cqsdo_code repair_solution(repair_task task, double *distance, char *message)
{
    double *vectors = NULL;
    *distance = NAN;
    cqsdo_code code = distribution_vectors(&task.given->local, 6, &vectors, message);
    if (code == CQSDO_OK) {
        const repair job = begin(task, vectors);
        const bool unchanged = try_target(&job);
        if (!unchanged && task.solution) {
            code = make_valid(&job, distance, message);
        }
        if (code == CQSDO_OK && isnan(*distance) && (unchanged || task.solution)) {
            code = measure(&job, distance, message);
        }
    }
    free(vectors);
    return code;
}

cqsdo_code repair_matrix(const cqsdo_problem *problem, const double *X, double *values,
                         double *work, double *distance, watch *clock, char *message)
{
    const int64_t n = problem->blocks[0].order;
    correlation_fit given;
    double *symmetric = NULL;
    cqsdo_code code = correlation_of_problem(problem, &given, message);
    if (code == CQSDO_OK && !dense_is_exactly_symmetric(n, X)) {
        code = dense_create(n * n, "repairing the matrix", &symmetric, message);
    }
    if (symmetric) {
        dense_symmetrise(n, X, symmetric);
    }
    if (code == CQSDO_OK) {
        repair_task task = {&given, symmetric ? symmetric : X, .clock = clock};
        task.X = values;
        task.work = work;
        code = repair_solution(task, distance, message);
    }
    free(symmetric);
    correlation_release(&given);
    return code;
}

/* A sum of one hash for each value and its place, so that threads can share it. The target is not
 * hashed: the offset is computed from it, and changes with it. */
uint64_t repair_digest(const cqsdo_problem *problem, const double *X)
{
    uint64_t sum = hash_number(hash_word(0, (uintptr_t)problem), problem->offset);
    sum = hash_word(hash_word(sum, problem->data_revision), problem->structure_revision);
    const int64_t length = block_length(problem->blocks[0]);
    DENSE_PASS_WITH(length, reduction(+ : sum))
    for (int64_t k = 0; k < length; k++) {
        sum += hash_number((uint64_t)k * HASH_INCREMENT, X[k]);
    }
    return sum;
}
