/* Turns the settings of a nearest correlation problem into a cqsdo_problem. */
#include "base/fail.h"
#include "builders/build.h"
#include "builders/ncm.h"
#include "builders/ncm_rules.h"
#include "dense/dense.h"
#include "problem/edit.h"
#include "problem/storage.h"
#include "solver/assist.h"

#include <float.h>
#include <stdlib.h>

/* Weights have rank one if a few roundings explain the difference. */
static const double RANK_ONE_TOLERANCE = 32 * DBL_EPSILON;

/* Looks for u > 0 with H_ij² = u_i u_j off the diagonal. Then Q is the congruence by diag(u), which
 * the fastest method needs: on a diagonal that is fixed, any weight will do. */
static bool factor_weights(const ncm_settings *given, double *u)
{
    const int64_t n = given->local->n;
    for (int64_t i = 0; i < n; i++) {
        const int64_t j = (i + 1) % n;
        const int64_t k = (i + 2) % n;
        u[i] = ncm_weight(given, i * n + j);
        if (given->free_diagonal) {
            u[i] = ncm_weight(given, i * (n + 1));
        } else if (n > 2) {
            u[i] *= ncm_weight(given, i * n + k) / ncm_weight(given, j * n + k);
        }
        if (!(u[i] > 0 && isfinite(u[i]))) {
            return false;
        }
    }
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = given->free_diagonal ? j : j + 1; i < n; i++) {
            const double h = ncm_weight(given, j * n + i);
            if (!(fabs(h * h / (u[i] * u[j]) - 1) <= RANK_ONE_TOLERANCE)) {
                return false;
            }
        }
    }
    return true;
}

static cqsdo_code add_norm(const ncm_settings *given, bool complete, cqsdo_problem *problem,
                           char *message)
{
    if (complete && !given->weights) {
        const cqsdo_kind kind = given->metric ? CQSDO_CONGRUENCE : CQSDO_IDENTITY;
        return cqsdo_problem_add_q_dense(problem, kind, 0, 1, given->metric, message);
    }
    const int64_t n = given->local->n;
    term made = {.kind = TERM_HADAMARD, .scale = 1};
    double *u = NULL;
    cqsdo_code code = dense_create(n, "the weights", &u, message);
    if (code == CQSDO_OK && factor_weights(given, u)) {
        made.kind = TERM_CONGRUENCE;
        code = matrix_from_dense(block_diagonal(n), u, &made.matrix, message);
    } else if (code == CQSDO_OK) {
        double *squares = NULL;
        code = ncm_rules_squares(given, &squares, message);
        code = code == CQSDO_OK ? matrix_adopt_dense(n, squares, &made.matrix, message) : code;
    }
    free(u);
    return code == CQSDO_OK ? edit_add_term(problem, made, message) : code;
}

/* The diagonal, and then the fixed entries and bounds below it, column by column. */
static cqsdo_code add_constraints(const ncm_settings *given, const fit *aim, cqsdo_problem *problem,
                                  char *message)
{
    cqsdo_code code = CQSDO_OK;
    for (int64_t i = 0; i < given->local->n && !given->free_diagonal && code == CQSDO_OK; i++) {
        const double b = aim->correlation.diagonal[i] - given->min_eig;
        code = edit_constrain_entry(problem, 0, i, i, CQSDO_EQUAL, b, message);
    }
    bound_set made = {.off_diagonal = true};
    if (code == CQSDO_OK) {
        code = ncm_rules_bounds(given, aim, &made.lower, &made.upper, message);
    }
    if (code != CQSDO_OK) {
        bounds_release(&made);
        return code;
    }
    return edit_add_bounds(problem, made, message);
}

typedef struct objective_task {
    const fit *aim;
    cqsdo_problem *problem;
} objective_task;

static cqsdo_code expand_objective(const void *context, char *message)
{
    const objective_task *task = context;
    return build_expand(task->problem, task->aim, message);
}

/* *made is for the caller to destroy, even after a failure. */
static cqsdo_code state_problem(const cqsdo_ncm *ncm, cqsdo_problem **made, char *message)
{
    cqsdo_code code = cqsdo_problem_create(1, &ncm->whole.n, made, message);
    if (code != CQSDO_OK) {
        return code;
    }
    cqsdo_problem *problem = *made;
    fit aim;
    bool complete = true;
    code = ncm_rules_aim(&ncm->given, &aim, &complete, problem->warning, message);
    if (code == CQSDO_OK) {
        code = add_constraints(&ncm->given, &aim, problem, message);
    }
    if (code == CQSDO_OK) {
        code = add_norm(&ncm->given, complete, problem, message);
    }
    if (code == CQSDO_OK) {
        code =
            assist_task(expand_objective, &(objective_task){&aim, problem}, ncm->helper, message);
    }
    problem->fit = aim;
    return code;
}

/* Moves the new problem into the handle that solvers already hold. They keep their set-up if only b
 * and C differ. */
static void replace(cqsdo_problem *held, cqsdo_problem *made)
{
    const bool alike = held->terms[0].kind == made->terms[0].kind &&
                       matrix_equal(&held->terms[0].matrix, &made->terms[0].matrix) &&
                       storage_are_alike(held, made);
    const cqsdo_problem old = *held;
    *held = *made;
    held->data_revision = old.data_revision + 1;
    held->structure_revision = old.structure_revision + !alike;
    *made = old;
    cqsdo_problem_destroy(made);
}

static cqsdo_code bring_up_to_date(cqsdo_ncm *ncm, char *message)
{
    cqsdo_problem *made = NULL;
    const cqsdo_code code = state_problem(ncm, &made, message);
    if (code == CQSDO_OK && ncm->problem) {
        replace(ncm->problem, made);
        return CQSDO_OK;
    }
    return build_finish(code, made, &ncm->problem);
}

cqsdo_code cqsdo_ncm_problem(cqsdo_ncm *ncm, const cqsdo_problem **problem, char *message)
{
    if (!ncm || !problem) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the builder or the place for the problem is NULL");
    }
    const thread_setting outside = threads_limit(0);
    const cqsdo_code code = ncm->changed ? bring_up_to_date(ncm, message) : CQSDO_OK;
    threads_restore(outside);
    if (code == CQSDO_OK) {
        ncm->changed = false;
        *problem = ncm->problem;
    }
    return code;
}
