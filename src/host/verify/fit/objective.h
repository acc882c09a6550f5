/* Evaluates the objective of a fit from its target, so that nothing large cancels. */
#ifndef CQSDO_VERIFY_FIT_OBJECTIVE_H
#define CQSDO_VERIFY_FIT_OBJECTIVE_H

#include "problem/problem.h"

#include <float.h>
#include <math.h>

/* The target, if the value is within a few roundings of it, and otherwise the value. Under a large
 * weight, or in large units, those roundings alone could exceed the whole distance. */
static inline double objective_snapped(double target, double value)
{
    const double roundings = 8; /* from a step of a method, and from rescaling its result */
    return fabs(value - target) <= roundings * DBL_EPSILON * fabs(target) ? target : value;
}

/* The same for each of the values. */
void objective_snap(int64_t count, const double *target, double *values);

/* Sets the objective at the point's X, and `gradient`, which starts as zeros, to C + Q(X).
 * `difference` is as long as X, and receives X − T if the fit has a target T. */
cqsdo_code objective_of_fit(const cqsdo_problem *problem, const cqsdo_solution *point,
                            double *difference, double *gradient, double *objective, char *message);

/* By how much the objective of a least-squares fit may exceed the least although the gap is 0,
 * since the rounding of BᵀB has moved its weakest direction. It is 0 for other problems. */
double objective_hidden_gap(const fit *given);

/* What the dual residual R adds to p − d. That is X•R in a general problem, and (X − T)•R about a
 * target. */
double objective_drift(const cqsdo_problem *problem, const cqsdo_solution *point,
                       const double *difference, const double *R, double *work);

#endif
