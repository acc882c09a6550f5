/* Facial reduction: restates a problem whose constraints leave X no interior point.
 *
 * Such a problem seldom attains its dual optimum, so y grows without bound and rounding ends a
 * solve early. With X = V W Vᵀ on the face that face.h finds, the problem in W is well posed.
 * It has the same blocks and constraints, by number; those that the face implies are left empty.
 *
 * Its solution makes Vᵀ Z V semidefinite, but not Z. So y moves to y − t w and Z to Z + t S, which
 * changes no residual and no objective. The least eigenvalue of Z then rises like −1/t while the
 * rounding in Z grows like t, and t is the least at which Z is semidefinite to rounding. */
#ifndef CQSDO_PRESOLVE_RESTRICTION_RESTRICTION_H
#define CQSDO_PRESOLVE_RESTRICTION_RESTRICTION_H

#include "presolve/restriction/state.h"

/* The result is NULL if no face was found, or if the data would grow too dense on it, or if the
 * clock cuts it short. The restriction borrows from the problem, and is out of date once that
 * changes. */
cqsdo_code restriction_create(const cqsdo_problem *problem, watch *clock, restriction **result,
                              char *message);
void restriction_destroy(restriction *r);

/* The problem in W, and room for a point of it. */
const cqsdo_problem *restriction_problem(const restriction *r);
cqsdo_solution *restriction_point(const restriction *r);

/* Writes restriction_point as the caller's point. With an infeasible status, both are rays. */
cqsdo_code restriction_restore(const restriction *r, cqsdo_status status, cqsdo_solution *solution,
                               char *message);

/* The inverse, for a start. */
void restriction_load_start(const restriction *r, const cqsdo_solution *start);

#endif
