#include "verify/fit/repair.h"

#include "base/fail.h"
#include "base/pool.h"
#include "dense/dense.h"
#include "problem/constraint.h"
#include "verify/fit/objective.h"
#include "verify/fit/polish.h"
#include "verify/quadratic.h"

#include <float.h>
#include <stdlib.h>

/* With fewer broken bounds, a polish is quick at any order. */
enum {
    FEW_BROKEN = 500
};

typedef struct repair {
    const cqsdo_problem *problem;
    watch *clock;
    int64_t n;
    int64_t first_bound; /* the first constraint that is off the diagonal */
    const double *solution;
    bool symmetric; /* the solution is, exactly */
    double *X;
    double *work;     /* n² values */
    double *factors;  /* that scale the solution to a unit diagonal */
    double *ones;     /* the factors for a matrix that has one already */
    double *shifts;   /* n values of workspace */
    double *diagonal; /* that X must have */
    double *roots;    /* of that diagonal, less min_eig */
    double rounding;  /* in an eigenvalue of a matrix with a unit diagonal */
} repair;

/* Tests A with the given diagonal in place of its own. With min-eig above 0, it must also be so far
 * inside the cone that any Cholesky code succeeds. Its least eigenvalue may be below min-eig by
 * rounding, unless it is tested strictly. */
static bool is_definite(const repair *job, const double *A, const double *diagonal, bool strictly)
{
    const int64_t n = job->n;
    const double least = job->problem->fit.correlation.min_eig;
    for (int64_t i = 0; i < n; i++) {
        const double margin = job->rounding * diagonal[i];
        /* A variance of exactly min-eig has a row of zeros, and its pivot needs the margin. */
        const double excused = strictly && diagonal[i] > least ? 0 : margin;
        job->shifts[i] = (diagonal[i] - A[i * (n + 1)]) + DBL_MIN +
                         (least > 0 ? fmin(excused - least, -margin) : margin);
    }
    return dense_is_definite_with(n, A, (diagonal_shift){job->shifts, 1, INFINITY}, job->work);
}

static bool x_is_definite(const repair *job, bool strictly)
{
    return is_definite(job, job->X, job->diagonal, strictly);
}

static void set_diagonal(const repair *job)
{
    for (int64_t i = 0; i < job->n; i++) {
        job->X[i * (job->n + 1)] = job->diagonal[i];
    }
}

/* How a matrix has broken its constraints off the diagonal. */
typedef struct breaches {
    int64_t count;
    double largest; /* as a correlation */

    /* The share by which all entries must be drawn towards 0 to meet their bounds. It is infinite
     * if an entry is fixed, or breaks a bound that 0 does not meet with room to spare. */
    double share;
} breaches;

/* Puts each entry of X, or of a copy, on the constraint that it breaks. */
static breaches clamp(const repair *job, double *X)
{
    const int64_t n = job->n;
    const int64_t offset = 0;
    breaches found = {0};
    for (constraint_walk each = constraints_active(job->problem, &offset, X, NULL);
         constraint_next(&each);) {
        const constraint *row = &each.row;
        const int64_t i = row->entry.row;
        const int64_t j = row->entry.column;
        const double miss = problem_violation(row->sense, X[j * n + i] - row->b);
        if (i != j && (miss != 0 || row->sense == CQSDO_EQUAL)) {
            X[j * n + i] = X[i * n + j] = row->b;
            const bool drawing_helps = row->sense != CQSDO_EQUAL && miss * row->b > 0;
            found.count += miss != 0;
            found.largest = fmax(found.largest, fabs(miss) / (job->roots[i] * job->roots[j]));
            found.share = drawing_helps ? fmax(found.share, miss / row->b) : INFINITY;
        }
    }
    return found;
}

/* A target that is admissible, once it has the right diagonal, comes back as it is. */
static bool try_target(const repair *job)
{
    const fit *given = &job->problem->fit;
    if (!given->correlation.target_whole ||
        !is_definite(job, given->target, given->correlation.diagonal, false)) {
        return false;
    }
    dense_copy(job->n * job->n, given->target, job->X);
    for (int64_t i = 0; i < job->n; i++) {
        job->X[i * (job->n + 1)] = given->correlation.diagonal[i];
    }
    return clamp(job, job->X).count == 0;
}

/* X = the solution, scaled to a unit diagonal. A congruence keeps it PSD. */
static void load_correlations(const repair *job)
{
    const int64_t n = job->n;
    dense_symmetrise(n, job->solution, job->X);
    block_rescale(block_psd(n), job->factors, job->X);
    for (int64_t i = 0; i < n; i++) {
        job->X[i * (n + 1)] = 1;
    }
}

/* X = the correlations, at the diagonal that X must have. They are those of `from`, scaled by the
 * factors. */
static void restore_scale(const repair *job, const double *from, const double *factors)
{
    const int64_t n = job->n;
    const double *target = job->problem->fit.target;
    const double *roots = job->roots;
    double *X = job->X;
    DENSE_PASS(n * n)
    for (int64_t j = 0; j < n; j++) {
#pragma omp simd
        for (int64_t i = 0; i < n; i++) {
            const int64_t k = j * n + i;
            const double scaled = from[k] * (factors[i] * factors[j]);
            const double correlation = scaled > 1 ? 1 : scaled < -1 ? -1 : scaled;
            X[k] = objective_snapped(target[k], correlation * (roots[i] * roots[j]));
        }
    }
    set_diagonal(job);
}

static void load_solution(const repair *job)
{
    if (!job->symmetric) {
        dense_symmetrise(job->n, job->solution, job->X);
    }
    restore_scale(job, job->symmetric ? job->solution : job->X, job->factors);
}

/* Polishes the correlations, holding the diagonal, the fixed entries, and those within `margin` of
 * a bound. */
static cqsdo_code meet_constraints(const repair *job, double margin, pool *memory, char *message)
{
    const int64_t n = job->n;
    const cqsdo_problem *problem = job->problem;
    matrix change = {.order = n};
    change.entries = POOL_TAKE(memory, n + problem->constraint_count, matrix_entry);
    if (!change.entries) {
        return FAIL_MEMORY(message);
    }
    for (int64_t i = 0; i < n; i++) {
        if (job->roots[i] > 0) {
            change.entries[change.count++] = (matrix_entry){i, i, 0};
        }
    }
    for (constraint_walk each =
             constraints_between(problem, job->first_bound, problem->constraint_count);
         constraint_next(&each);) {
        const constraint *row = &each.row;
        matrix_entry entry = row->entry;
        const double unit = job->roots[entry.row] * job->roots[entry.column];
        const double excess = job->X[entry.column * n + entry.row] - row->b / unit;
        entry.value = -problem_violation(row->sense, excess);
        if (unit > 0 && (entry.value != 0 || fabs(excess) <= margin)) {
            change.entries[change.count++] = entry;
        }
    }
    return polish_entries(&change, job->X, job->work, job->clock, message);
}

static void draw_in(const repair *job, double share)
{
    const double kept = fmax(1 - share, 0);
    dense_scale(job->n * job->n, kept, job->X, job->X);
    set_diagonal(job);
}

/* Draws the entries towards 0, by a share of at most `most`, until X is definite. */
static bool shrink(const repair *job, double most, bool constrained)
{
    double share = job->rounding;
    for (;;) {
        if (constrained) {
            clamp(job, job->X);
        }
        if (x_is_definite(job, !constrained)) {
            return true;
        }
        if (share > fmin(most, SHRINK_GROWTH)) {
            return false;
        }
        draw_in(job, share);
        share *= SHRINK_GROWTH;
    }
}

/* D•Q(D), where D is X less the target. The work is used up. */
static cqsdo_code weigh_difference(const repair *job, double *squares, char *message)
{
    const int64_t length = job->n * job->n;
    const double *target = job->problem->fit.target;
    if (job->problem->terms[0].kind == TERM_IDENTITY) {
        *squares = dense_squared_distance(length, job->X, target);
        return CQSDO_OK;
    }
    double *product = NULL;
    cqsdo_code code = dense_create(length, "measuring the distance", &product, message);
    if (code == CQSDO_OK) {
        dense_subtract(length, job->X, target, job->work);
        dense_touch(length, product);
        code = quadratic_add_once(job->problem, job->work, product, message);
        *squares = dense_dot(length, job->work, product);
    }
    free(product);
    return code;
}

/* The target is that of the unknown, whose diagonal is less than X's by min_eig. */
static cqsdo_code measure(const repair *job, double *distance, char *message)
{
    const fit *given = &job->problem->fit;
    for (int64_t i = 0; i < job->n; i++) {
        job->shifts[i] = job->X[i * (job->n + 1)];
        job->X[i * (job->n + 1)] -= given->correlation.min_eig;
    }
    double squares = 0;
    const cqsdo_code code = weigh_difference(job, &squares, message);
    for (int64_t i = 0; i < job->n; i++) {
        job->X[i * (job->n + 1)] = job->shifts[i];
    }
    *distance = sqrt(fmax(squares, 0) + 2 * given->constant);
    return code;
}

/* Drawing the entries towards 0 keeps X in the cone, and is far quicker than a polish of many
 * entries. It is taken if it lengthens the distance by no larger a share than the solution missed
 * its bounds by, and only then is the distance set. */
static cqsdo_code try_drawing_in(const repair *job, breaches missed, double *distance,
                                 char *message)
{
    if (!(missed.share < 1) || missed.count < FEW_BROKEN) {
        return CQSDO_OK;
    }
    double before = 0;
    double after = 0;
    cqsdo_code code = measure(job, &before, message);
    draw_in(job, missed.share);
    clamp(job, job->X);
    code = code == CQSDO_OK ? measure(job, &after, message) : code;
    if (code == CQSDO_OK && after <= (1 + missed.largest) * before && x_is_definite(job, false)) {
        *distance = after;
    }
    return code;
}

/* From the gentlest repair to the last resort, which keeps the cone but not the constraints off
 * the diagonal: those then hold only as well as the solution met them. The distance stays NaN
 * unless it is measured on the way. */
static cqsdo_code make_valid(const repair *job, pool *memory, double *distance, char *message)
{
    if (try_target(job)) {
        return CQSDO_OK;
    }
    load_solution(job);
    if (job->problem->constraint_count > job->first_bound) {
        dense_copy(job->n * job->n, job->X, job->work);
        const breaches missed = clamp(job, job->work);
        if (is_definite(job, job->work, job->diagonal, false)) {
            clamp(job, job->X);
            return CQSDO_OK;
        }
        cqsdo_code code = try_drawing_in(job, missed, distance, message);
        if (code != CQSDO_OK || !isnan(*distance)) {
            return code;
        }
        const double allowance = SHRINK_ALLOWANCE * fmax(missed.largest, job->rounding);
        load_correlations(job);
        code = meet_constraints(job, allowance, memory, message);
        restore_scale(job, job->X, job->ones);
        if (code != CQSDO_OK || shrink(job, allowance, true)) {
            return code;
        }
        load_solution(job);
    }
    shrink(job, INFINITY, false);
    return CQSDO_OK;
}

/* A free diagonal is held where the solution has put it. */
static void choose_diagonal(const repair *job)
{
    const fit_correlation *settings = &job->problem->fit.correlation;
    for (int64_t i = 0; i < job->n; i++) {
        const double given = job->solution[i * (job->n + 1)];
        job->diagonal[i] =
            settings->free_diagonal ? fmax(given, 0) + settings->min_eig : settings->diagonal[i];
        job->roots[i] = sqrt(job->diagonal[i] - settings->min_eig);
        job->ones[i] = 1;
        job->factors[i] = given >= DBL_MIN ? 1 / sqrt(given) : 0;
    }
}

cqsdo_code repair_matrix(const cqsdo_problem *problem, const double *X, double *values,
                         double *work, double *distance, watch *clock, char *message)
{
    const int64_t n = problem->blocks[0].order;
    pool memory = {0};
    repair job = {.problem = problem,
                  .clock = clock,
                  .n = n,
                  .first_bound = problem->fit.correlation.free_diagonal ? 0 : n,
                  .solution = X,
                  .symmetric = dense_is_exactly_symmetric(n, X),
                  .ones = POOL_TAKE(&memory, n, double),
                  .shifts = POOL_TAKE(&memory, n, double),
                  .factors = POOL_TAKE(&memory, n, double),
                  .diagonal = POOL_TAKE(&memory, n, double),
                  .roots = POOL_TAKE(&memory, n, double),
                  /* Its norm is at most n, and a factorisation errs by a few ε times that. */
                  .rounding = dense_rounding(n, 2)};
    job.X = values;
    *distance = NAN;
    job.work = work;
    cqsdo_code code = memory.failed ? FAIL_MEMORY(message) : CQSDO_OK;
    if (code == CQSDO_OK) {
        choose_diagonal(&job);
        code = make_valid(&job, &memory, distance, message);
    }
    if (code == CQSDO_OK && isnan(*distance)) {
        code = measure(&job, distance, message);
    }
    pool_release(&memory);
    return code;
}

/* A sum of the values' bits with odd weights, so that any one change shows. The offset stands for
 * the target, which it is made from. */
uint64_t repair_digest(const cqsdo_problem *problem, const double *X)
{
    const uint64_t mixer = 0x9E3779B97F4A7C15U;
    uint64_t sum = dense_bits(problem->offset);
    sum = (sum + (uintptr_t)problem) * mixer + problem->data_revision;
    sum = (sum * mixer + problem->structure_revision) * mixer;
    const int64_t length = block_length(problem->blocks[0]);
    DENSE_PASS_WITH(length, reduction(+ : sum))
    for (int64_t k = 0; k < length; k++) {
        const uint64_t bits = dense_bits(X[k]);
        sum += (bits ^ bits >> 32U) * (2 * (uint64_t)k + 1);
    }
    return sum;
}
