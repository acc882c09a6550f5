/* Chooses the units in which the data are near 1. All are powers of two, so no digit is lost. */
#ifndef CQSDO_PRESOLVE_SCALING_H
#define CQSDO_PRESOLVE_SCALING_H

#include "presolve/placement.h"
#include "problem/constraint.h"

/* Of X, and of C, Q(X) and Z. */
typedef struct scaling {
    double x;
    double z;
} scaling;

/* `size_of_Q` is that of terms_size. */
cqsdo_code scaling_choose(const cqsdo_problem *problem, const placement *places, double size_of_Q,
                          pool *scratch, scaling *result, char *message);

/* What a constraint with this ‖A_i‖_F > 0 is divided by, given the unit x of X. */
double scaling_of_row(const constraint *row, double norm, double x);

#endif
