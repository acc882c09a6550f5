/* Turns a solution of a nearest correlation problem, which meets its constraints to a tolerance,
 * into the caller's matrix, which meets them exactly and is PSD to rounding. */
#ifndef CQSDO_VERIFY_FIT_REPAIR_H
#define CQSDO_VERIFY_FIT_REPAIR_H

#include "base/watch.h"
#include "problem/problem.h"

/* Shrinking to restore fixed entries and bounds may cost this many times the amount by which the
 * solution missed them. Past that, staying near the solution matters more. */
static const double SHRINK_ALLOWANCE = 1000;

/* Each try shrinks this many times more than the last. */
static const double SHRINK_GROWTH = 8;

/* Writes the n × n matrix for the solution's X, and its distance from the target. `work` holds n²
 * values. If the clock cuts it short, fixed entries and bounds may hold only as well as X meets
 * them. */
cqsdo_code repair_matrix(const cqsdo_problem *problem, const double *X, double *values,
                         double *work, double *distance, watch *clock, char *message);

/* Tells one pair of a problem and an X from another, so that a matrix can be kept for the pair. */
uint64_t repair_digest(const cqsdo_problem *problem, const double *X);

#endif
