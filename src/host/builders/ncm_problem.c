/* Turns the settings of a nearest correlation problem into a cqsdo_problem. */
#include "base/fail.h"
#include "base/pool.h"
#include "builders/build.h"
#include "builders/ncm_rules.h"
#include "dense/dense.h"
#include "problem/edit.h"
#include "problem/storage.h"
#include "solver/assist.h"

#include <float.h>
#include <stdlib.h>

/* Weights have rank one if a few roundings explain the difference. */
static const double RANK_ONE_TOLERANCE = 32 * DBL_EPSILON;

/* A diagonal entry this near to 1 has only been rounded, to six digits or to single precision. */
static const double UNIT_TOLERANCE = 1e-5;

static cqsdo_code check_missing(const cqsdo_ncm *ncm, int64_t position, char *message)
{
    const long long i = position / ncm->n;
    const long long j = position % ncm->n;
    const char *obstacle = NULL;
    if (!ncm->missing_free) {
        obstacle = "; set missing-free to leave such entries free";
    } else if (ncm->metric) {
        obstacle = ", but a metric needs every entry";
    } else if (i == j && ncm->free_diagonal) {
        obstacle = ", but a free diagonal needs a target, or there may be no nearest matrix";
    } else if (i == j && ncm->covariance) {
        obstacle = ", but a covariance matrix keeps its diagonal";
    } else if (i != j && ncm->fixed && ncm->fixed[position] != 0) {
        obstacle = ", so it cannot be fixed";
    } else {
        return CQSDO_OK;
    }
    return FAIL(message, CQSDO_ERROR_INPUT,
                "entry (%lld, %lld) of the target, counted from 0, is missing%s", i, j, obstacle);
}

static cqsdo_code check_settings(const cqsdo_ncm *ncm, bool *complete, char *message)
{
    if (!ncm->target) {
        return FAIL(message, CQSDO_ERROR_USAGE, "no target has been set");
    }
    if (ncm->weights && ncm->metric) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the distance has weights or a metric, not both");
    }
    if (ncm->lacks_diagonal && (ncm->covariance || ncm->free_diagonal)) {
        return FAIL(message, CQSDO_ERROR_INPUT,
                    "the diagonal of the target is missing, but %s needs it",
                    ncm->free_diagonal ? "a free diagonal" : "a covariance matrix");
    }
    cqsdo_code code = CQSDO_OK;
    const bool any_missing = isnan(dense_dot(ncm->n * ncm->n, ncm->target, ncm->target));
    for (int64_t k = 0; any_missing && k < ncm->n * ncm->n && code == CQSDO_OK; k++) {
        if (isnan(ncm->target[k])) {
            *complete = false;
            code = check_missing(ncm, k, message);
        }
    }
    for (int64_t i = 0; i < ncm->n && code == CQSDO_OK; i++) {
        if (ncm->free_diagonal && ncm_weight(ncm, i * (ncm->n + 1)) == 0) {
            code = FAIL(message, CQSDO_ERROR_INPUT,
                        "diagonal entry %lld, counted from 0, is free and has no weight, so there "
                        "may be no nearest matrix",
                        (long long)i);
        } else if (!ncm->free_diagonal && ncm_diagonal(ncm, i) < ncm->min_eig) {
            code = FAIL(message, CQSDO_ERROR_INPUT,
                        "diagonal entry %lld, counted from 0, is %g, so the least eigenvalue "
                        "cannot reach %g",
                        (long long)i, ncm_diagonal(ncm, i), ncm->min_eig);
        }
    }
    return code;
}

/* Looks for u > 0 with H_ij² = u_i u_j off the diagonal. Then Q is the congruence by diag(u), which
 * the fastest method needs: on a diagonal that is fixed, any weight will do. */
static bool factor_weights(const cqsdo_ncm *ncm, double *u)
{
    const int64_t n = ncm->n;
    for (int64_t i = 0; i < n; i++) {
        const int64_t j = (i + 1) % n;
        const int64_t k = (i + 2) % n;
        u[i] = ncm_weight(ncm, i * n + j);
        if (ncm->free_diagonal) {
            u[i] = ncm_weight(ncm, i * (n + 1));
        } else if (n > 2) {
            u[i] *= ncm_weight(ncm, i * n + k) / ncm_weight(ncm, j * n + k);
        }
        if (!(u[i] > 0 && isfinite(u[i]))) {
            return false;
        }
    }
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = ncm->free_diagonal ? j : j + 1; i < n; i++) {
            const double h = ncm_weight(ncm, j * n + i);
            if (!(fabs(h * h / (u[i] * u[j]) - 1) <= RANK_ONE_TOLERANCE)) {
                return false;
            }
        }
    }
    return true;
}

static cqsdo_code add_weights(const cqsdo_ncm *ncm, cqsdo_problem *problem, double *u,
                              char *message)
{
    const int64_t n = ncm->n;
    term made = {.kind = TERM_HADAMARD, .scale = 1};
    cqsdo_code code = CQSDO_OK;
    if (factor_weights(ncm, u)) {
        made.kind = TERM_CONGRUENCE;
        code = matrix_from_dense(block_diagonal(n), u, &made.matrix, message);
    } else {
        double *squares = NULL;
        code = dense_create(n * n, "the weight matrix", &squares, message);
        for (int64_t k = 0; code == CQSDO_OK && k < n * n; k++) {
            squares[k] = ncm_weight(ncm, k) * ncm_weight(ncm, k);
        }
        if (code == CQSDO_OK) {
            code = matrix_adopt_dense(n, squares, &made.matrix, message);
        }
    }
    return code == CQSDO_OK ? edit_add_term(problem, made, message) : code;
}

static cqsdo_code add_norm(const cqsdo_ncm *ncm, bool complete, pool *memory,
                           cqsdo_problem *problem, char *message)
{
    if (complete && !ncm->weights) {
        const cqsdo_kind kind = ncm->metric ? CQSDO_CONGRUENCE : CQSDO_IDENTITY;
        return cqsdo_problem_add_q_dense(problem, kind, 0, 1, ncm->metric, message);
    }
    double *u = POOL_TAKE(memory, ncm->n, double);
    return u ? add_weights(ncm, problem, u, message) : FAIL_MEMORY(message);
}

static double lower_to(double least, double value)
{
    return value > 0 && value < least ? value : least;
}

/* The size of variable i is its diagonal entry. If that is free and has no positive target, it is
 * the largest entry that the target or a bound asks for in its row, but not so small beside the
 * largest diagonal entry that rounding would decide the status. */
static double size_of_variable(const cqsdo_ncm *ncm, int64_t i, double largest_diagonal)
{
    const double least_share = 1e-6;
    if (!ncm->free_diagonal || ncm_diagonal(ncm, i) > 0) {
        return ncm_diagonal(ncm, i);
    }
    double size = ncm->min_eig;
    for (int64_t k = i * ncm->n; k < (i + 1) * ncm->n; k++) {
        const double lower = ncm->lower.each ? ncm->lower.each[k] : ncm->lower.all;
        const double upper = ncm->upper.each ? ncm->upper.each[k] : ncm->upper.all;
        size = fmax(fmax(size, fabs(ncm->target[k])), fmax(lower, -upper));
    }
    return size > 0 ? fmax(size, least_share * largest_diagonal) : 0;
}

/* The least positive weight times the least positive size of a variable. A metric's weights are
 * its diagonal entries. Where there is no positive one, 1
 * stands in for it. */
static double least_unit(const cqsdo_ncm *ncm)
{
    const int64_t n = ncm->n;
    double weight = INFINITY;
    double size = INFINITY;
    double largest_diagonal = 0;
    for (int64_t k = 0; ncm->weights && k < n * n; k++) {
        weight = lower_to(weight, ncm_weight(ncm, k));
    }
    for (int64_t i = 0; i < n; i++) {
        weight = lower_to(weight, ncm->metric ? ncm->metric[i * (n + 1)] : 0);
        largest_diagonal = fmax(largest_diagonal, ncm_diagonal(ncm, i));
    }
    for (int64_t i = 0; i < n; i++) {
        size = lower_to(size, size_of_variable(ncm, i, largest_diagonal));
    }
    return (isfinite(weight) ? weight : 1) * (isfinite(size) ? size : 1);
}

/* Without a metric, a fixed diagonal's share of the distance is a constant, whatever Q is there.
 * With one, a wrong diagonal changes what is best for the other entries. */
static void aim_diagonal(const cqsdo_ncm *ncm, fit *aim)
{
    for (int64_t i = 0; i < ncm->n; i++) {
        double *target = &aim->target[i * (ncm->n + 1)];
        const double change = ncm_diagonal(ncm, i) - *target;
        aim->correlation.diagonal[i] = ncm_diagonal(ncm, i);
        if (!ncm->metric) {
            const double distance = ncm_weight(ncm, i * (ncm->n + 1)) * change;
            aim->constant += distance * distance / 2;
            *target = ncm_diagonal(ncm, i);
        } else if (fabs(change) > dense_rounding(ncm->n, 2)) {
            aim->correlation.target_whole = false;
        }
        *target -= ncm->min_eig;
    }
}

typedef struct objective_task {
    const cqsdo_ncm *ncm;
    cqsdo_problem *problem;
} objective_task;

static cqsdo_code make_objective(const void *context, char *message)
{
    const objective_task *task = context;
    const cqsdo_ncm *ncm = task->ncm;
    const int64_t n = ncm->n;
    fit aim = {.kind = FIT_CORRELATION,
               .unit = least_unit(ncm),
               .condition = ncm->metric_condition,
               .correlation = {.min_eig = ncm->min_eig,
                               .free_diagonal = ncm->free_diagonal,
                               .metric = ncm->metric != NULL,
                               .target_whole = true}};
    cqsdo_code code = dense_create(n * n, "the objective", &aim.target, message);
    if (code == CQSDO_OK) {
        code = dense_create(n, "the objective", &aim.correlation.diagonal, message);
    }
    if (code != CQSDO_OK) {
        fit_release(&aim);
        return code;
    }
    int64_t missing = 0;
    DENSE_PASS_WITH(n * n, reduction(+ : missing))
    for (int64_t k = 0; k < n * n; k++) {
        missing += isnan(ncm->target[k]) != 0;
        aim.target[k] = isnan(ncm->target[k]) ? 0 : ncm->target[k];
    }
    aim.correlation.target_whole = missing == 0;
    aim_diagonal(ncm, &aim);
    return build_aim(task->problem, aim, message);
}

static cqsdo_code set_objective(const cqsdo_ncm *ncm, cqsdo_problem *problem, char *message)
{
    return assist_task(make_objective, &(objective_task){ncm, problem}, ncm->helper, message);
}

/* For a problem that has the right Q. It swaps its constraints for those of `made`. */
static cqsdo_code update(cqsdo_ncm *ncm, cqsdo_problem *made, char *message)
{
    const cqsdo_code code = set_objective(ncm, ncm->problem, message);
    ncm->problem->data_revision++;
    if (code == CQSDO_OK) {
        ncm->problem->structure_revision += !storage_are_alike(ncm->problem, made);
        storage_swap_constraints(ncm->problem, made);
    }
    cqsdo_problem_destroy(made);
    return code;
}

/* Moves the new problem into the handle that solvers already hold. */
static void replace(cqsdo_problem *held, cqsdo_problem *made)
{
    const cqsdo_problem old = *held;
    *held = *made;
    held->data_revision = old.data_revision + 1;
    held->structure_revision = old.structure_revision + 1;
    *made = old;
    cqsdo_problem_destroy(made);
}

/* Completes `made`, which has only its constraints. */
static cqsdo_code rebuild(cqsdo_ncm *ncm, cqsdo_problem *made, bool complete, char *message)
{
    pool memory = {0};
    cqsdo_code code = add_norm(ncm, complete, &memory, made, message);
    pool_release(&memory);
    if (code == CQSDO_OK) {
        code = set_objective(ncm, made, message);
    }
    if (code == CQSDO_OK && ncm->problem) {
        replace(ncm->problem, made);
        return CQSDO_OK;
    }
    return build_finish(code, made, &ncm->problem);
}

static cqsdo_code bring_up_to_date(cqsdo_ncm *ncm, char *message)
{
    bool complete = true;
    cqsdo_problem *made = NULL;
    cqsdo_code code = check_settings(ncm, &complete, message);
    if (code == CQSDO_OK) {
        code = cqsdo_problem_create(1, &ncm->n, &made, message);
    }
    if (code == CQSDO_OK) {
        code = ncm_rules_add(ncm, made, message);
    }
    if (code != CQSDO_OK) {
        cqsdo_problem_destroy(made);
        return code;
    }
    return ncm->norm_changed ? rebuild(ncm, made, complete, message) : update(ncm, made, message);
}

/* A covariance matrix, or one in per cent, has a nearest correlation matrix too, but hardly the
 * one that its owner wants. */
static void warn_of_diagonal(const cqsdo_ncm *ncm, char *warning)
{
    warning[0] = '\0';
    for (int64_t i = 0; i < ncm->n && !warning[0]; i++) {
        const double given = ncm->target[i * (ncm->n + 1)];
        if (fabs(given - ncm_diagonal(ncm, i)) > UNIT_TOLERANCE) {
            fail_describe(warning,
                          "the diagonal holds %g, but is set to 1; use --covariance to keep it or "
                          "--free-diagonal to fit it, divide per cent by 100, and give a triangle "
                          "its diagonal",
                          given);
        }
    }
}

cqsdo_code cqsdo_ncm_problem(cqsdo_ncm *ncm, const cqsdo_problem **problem, char *message)
{
    if (!ncm || !problem) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the builder or the place for the problem is NULL");
    }
    const thread_setting outside = threads_limit(0);
    const cqsdo_code code = ncm->changed ? bring_up_to_date(ncm, message) : CQSDO_OK;
    threads_restore(outside);
    if (code == CQSDO_OK && ncm->changed) {
        warn_of_diagonal(ncm, ncm->problem->warning);
    }
    if (code == CQSDO_OK) {
        ncm->changed = false;
        ncm->norm_changed = false;
        *problem = ncm->problem;
    }
    return code;
}
