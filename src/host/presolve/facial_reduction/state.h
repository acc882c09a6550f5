/* Facial reduction: restates a problem whose constraints leave X no interior point.
 *
 * Such a problem seldom attains its dual optimum, so y grows without bound and rounding ends a
 * solve early. With X = V W Vᵀ on the face that face.h finds, the problem in W is well posed.
 * It has the same blocks and constraints, by number; those that the face implies are left empty.
 *
 * Its solution makes Vᵀ Z V semidefinite, but not Z. So y moves to y − t w and Z to Z + t S, which
 * changes no residual and no objective. The least eigenvalue of Z then rises like −1/t while the
 * rounding in Z grows like t, and t is the least at which Z is semidefinite to rounding. */
#ifndef CQSDO_PRESOLVE_FACIAL_REDUCTION_STATE_H
#define CQSDO_PRESOLVE_FACIAL_REDUCTION_STATE_H

#include "presolve/steps.h"
#include "problem/face/face.h"

typedef struct facial_reduction {
    presolve_step step;
    face face;
    cqsdo_problem *reduced; /* the problem in W */
} facial_reduction;

/* Gives the problem in W its Q. That is not `expressed` if an explicit term ties an eliminated
 * variable to another block, since a callback acts on one block only. */
cqsdo_code facial_reduction_add_terms(facial_reduction *r, pool *scratch, bool *expressed,
                                      char *message);

step_map facial_reduction_postsolve;
step_map facial_reduction_forward;

#endif
