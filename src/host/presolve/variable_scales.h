/* Finds the units of the variables, X = D X̃ D, in which the entries of each A_i with its b_i, of C
 * and of Q are most nearly of one size.
 *
 * The logarithms of D and of a factor for each matrix are fitted by least squares. Unlike a
 * scaling by largest entries, that has one answer: if the caller changes the units of a variable or
 * a row, the scaled problem stays the same. */
#ifndef CQSDO_PRESOLVE_VARIABLE_SCALES_H
#define CQSDO_PRESOLVE_VARIABLE_SCALES_H

#include "base/pool.h"
#include "base/watch.h"
#include "problem/problem.h"

/* Whether a term keeps its form only if its whole block has one scale. */
static inline bool variable_scales_uniform(const term *given)
{
    return given->kind == TERM_IDENTITY || given->kind == TERM_LYAPUNOV ||
           given->kind == TERM_CALLBACK;
}

/* D has a power of two for each row of X, none below 1, and is taken from `memory`. It is NULL if
 * the problem is well scaled as it is. */
cqsdo_code variable_scales_choose(const cqsdo_problem *problem, watch *clock, pool *scratch,
                                  pool *memory, double **D, char *message);

#endif
