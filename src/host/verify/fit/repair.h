/* Turns a solution of a nearest correlation problem, which meets its constraints to a tolerance,
 * into the caller's matrix, which meets them exactly and is PSD to rounding. */
#ifndef CQSDO_VERIFY_FIT_REPAIR_H
#define CQSDO_VERIFY_FIT_REPAIR_H

#include "base/watch.h"
#include "verify/fit/correlation.h"

typedef struct repair_task {
    const correlation_fit *given;

    /* Exactly symmetric. Unless the diagonal is free, its variables may be in any units. If it is
     * NULL, only the target is tried, and the distance is NaN if that is not admissible. */
    const double *solution;

    double *X;    /* receives the caller's matrix */
    double *work; /* a matrix */

    /* If it cuts the repair short, fixed entries and bounds may hold only as well as the solution
     * meets them. */
    watch *clock;
} repair_task;

/* Also sets the distance of X from the target. It is collective. */
cqsdo_code repair_solution(repair_task task, double *distance, char *message);

/* The same for a problem on one node, and any X of it. */
cqsdo_code repair_matrix(const cqsdo_problem *problem, const double *X, double *values,
                         double *work, double *distance, watch *clock, char *message);

/* Tells one pair of a problem and an X from another, so that a matrix can be kept for the pair. */
uint64_t repair_digest(const cqsdo_problem *problem, const double *X);

#endif
