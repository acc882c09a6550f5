#include "builders/conic/release_0_1.h"

#include "base/fail.h"
#include "builders/conic/emit/emit.h"
#include "builders/conic/steps.h"

enum {
    /* One step can make room for another, but seldom more than three times over. The limit keeps
     * the time in proportion to the data on a long chain of definitions. */
    MOST_ROUNDS = 6,

    /* A sum of squares with at most this many rows is not replaced by its dual. It is quick to
     * solve either way, and only in its own form is it verified by its distance from a target. */
    SMALL_FIT = 200
};

/* The dual must have fewer than this share of the rows. Where the two are near, as for a Hermitian
 * matrix, the model's own form keeps its Q on the matrices, which the faster methods need. */
static const double DUAL_SHARE = 0.9;

/* A dense Schur matrix of this order takes 3 GB, and a minute to factor on a few cores. */
static const long long MOST_SCHUR_ORDER = 20000;

static cqsdo_code eliminate_all(form **top, pivot_rule rule, char *message)
{
    cqsdo_code code = CQSDO_OK;
    bool changed = true;
    for (int round = 0; code == CQSDO_OK && changed && round < MOST_ROUNDS; round++) {
        const form *before = *top;
        code = pivots_eliminate(top, rule, message);
        changed = *top != before;
    }
    return code;
}

/* It always ends with an elimination, which drops the rows that opening a norm has made void. */
static cqsdo_code simplify(form **top, char *message)
{
    cqsdo_code code = eliminate_all(top, KEEP_ENTRIES, message);
    bool changed = true;
    for (int round = 0; code == CQSDO_OK && changed && round < MOST_ROUNDS; round++) {
        const form *before = *top;
        code = norms_open(top, message);
        if (code == CQSDO_OK && *top == before) {
            code = twins_join(top, message);
        }
        changed = *top != before;
        if (code == CQSDO_OK && changed) {
            code = eliminate_all(top, KEEP_ENTRIES, message);
        }
    }
    return code;
}

static cqsdo_code lift(form **top, char *message)
{
    cqsdo_code code = lift_cones(top, message);
    if (code == CQSDO_OK) {
        code = eliminate_all(top, KEEP_ENTRIES, message);
    }
    return code == CQSDO_OK ? squares_settle(top, message) : code;
}

/* What a lifted form asks of the solver, in rows of the Schur matrix. */
typedef struct demand {
    int64_t rows;
    int64_t unavoidable; /* those that no method for large semidefinite programs does without */
} demand;

/* Bounds on the entries of a matrix, and fixed entries in a fit, go into a box. */
static demand measure_demand(const form *f)
{
    bool quadratic = f->P.count > 0;
    for (int64_t i = 0; i < f->A.count && !quadratic; i++) {
        quadratic = !emit_is_constraint(f->kind[i]);
    }
    demand found = {0};
    for (int64_t i = 0; i < f->A.count; i++) {
        const int64_t length = row_length(&f->A, i);
        if (emit_is_constraint(f->kind[i]) && length > 0) {
            const bool on_matrices = f->A.index[f->A.start[i + 1] - 1] < f->matrix_entries;
            const bool on_entry = on_matrices && length == 1;
            found.rows += !(on_entry && (quadratic || f->kind[i] == ROW_INEQUALITY));
            found.unavoidable += !(on_entry || (on_matrices && quadratic));
        }
    }
    return found;
}

static int64_t count_equations(const form *f)
{
    int64_t count = 0;
    for (int64_t i = 0; i < f->A.count; i++) {
        count += f->kind[i] == ROW_EQUATION;
    }
    return count;
}

/* The dual has a row for each variable that elimination leaves. If those are `rival` or more, the
 * form itself is lifted. */
static cqsdo_code lift_dual_if_smaller(form **top, double rival, char *message)
{
    const form *simplest = *top;
    cqsdo_code code = eliminate_all(top, ANY_VARIABLE, message);
    if (code == CQSDO_OK && (double)(*top)->variables < rival) {
        code = dual_take(top, message);
    } else {
        form_pop(top, simplest);
    }
    return code == CQSDO_OK ? lift(top, message) : code;
}

/* Lifts the form or its dual, whichever has the smaller Schur matrix. */
static cqsdo_code orient(form **top, char *message)
{
    const form *simplest = *top;
    const int64_t least_of_dual = simplest->variables - count_equations(simplest);
    cqsdo_code code = lift(top, message);
    const int64_t rows = code == CQSDO_OK ? measure_demand(*top).rows : 0;
    const int64_t affordable = rows > 0 && emit_has_only_squares(*top) ? SMALL_FIT : 0;
    if (rows > affordable && least_of_dual < rows) {
        form_pop(top, simplest);
        code = lift_dual_if_smaller(top, DUAL_SHARE * (double)rows, message);
    }
    const long long order = code == CQSDO_OK ? measure_demand(*top).unavoidable : 0;
    if (order > MOST_SCHUR_ORDER) {
        return FAIL(
            message, CQSDO_ERROR_INPUT,
            "the model needs a dense Schur matrix of order %lld, and the limit is %lld. cqsdo "
            "is a semidefinite solver: give a model with so many linear or second-order "
            "constraints to a sparse one, such as Clarabel or SCS",
            order, MOST_SCHUR_ORDER);
    }
    return code;
}

cqsdo_code release_0_1_reduce(const conic_model *given, cqsdo_problem **problem, char *message)
{
    form *top = NULL;
    cqsdo_code code = given_begin(given, &top, message);
    if (code == CQSDO_OK) {
        code = intake_absorb(&top, message);
    }
    if (code == CQSDO_OK) {
        code = simplify(&top, message);
    }
    if (code == CQSDO_OK) {
        code = orient(&top, message);
    }
    if (code == CQSDO_OK) {
        code = emit_problem(top, problem, message);
    }
    if (code != CQSDO_OK) {
        form_pop(&top, NULL);
    }
    return code;
}

cqsdo_code release_0_1_reduce_kept(const conic_model *kept, cqsdo_problem **problem, char *message)
{
    conic_model minimisation = *kept;
    minimisation.maximise = false; /* its data have been negated already */
    return release_0_1_reduce(&minimisation, problem, message);
}
