/* Writes a lifted form as a cqsdo_problem, whose svec(X) is the form's x. */
#ifndef CQSDO_BUILDERS_CONIC_EMIT_EMIT_H
#define CQSDO_BUILDERS_CONIC_EMIT_EMIT_H

#include "builders/conic/form.h"
#include "problem/problem.h"

/* The problem has a constraint for each row of these kinds, in their order. */
static inline bool emit_is_constraint(row_kind kind)
{
    return kind == ROW_EQUATION || kind == ROW_INEQUALITY || kind == ROW_LIFTED;
}

/* The square of a variable that such a row fixes becomes a constant of the problem. So its
 * derivative is missing from the row's multiplier, and postsolve puts it back. */
static inline bool emit_fixes_variable(const form *f, int64_t i)
{
    return (f->kind[i] == ROW_EQUATION || f->kind[i] == ROW_LIFTED) && row_length(&f->A, i) == 1;
}

/* The last step. If it succeeds, the problem owns the chain. */
cqsdo_code emit_problem(form *f, cqsdo_problem **problem, char *message);

/* Sets C, the offset and Q of a problem that has the form's blocks. */
cqsdo_code emit_objective(const form *f, pool *scratch, cqsdo_problem *problem, char *message);

/* The squares of single variables add up to ½ Σ weight_j (x_j − target_j)² + constant. */
typedef struct entrywise {
    double *weight;
    double *target;
    bool *spare; /* the variable is fixed, and that value is its target, so any weight will do */
    double constant;
} entrywise;

/* Whether the objective is a sum of squares whose minimiser is easily found. */
bool emit_has_only_squares(const form *f);

/* Makes the problem a fit, if it is one. This comes after C and the offset, and uses up `sum`. */
cqsdo_code emit_target(const form *f, entrywise *sum, pool *scratch, cqsdo_problem *problem,
                       char *message);

#endif
