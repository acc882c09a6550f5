/* The face of the cone to which the constraints are seen to confine X: X = V W Vᵀ with W ⪰ 0.
 *
 * Presolve restates the problem in W. The verifier needs the face too, since only Vᵀ Z V has any
 * bearing on whether a point is optimal. */
#ifndef CQSDO_PROBLEM_FACE_FACE_H
#define CQSDO_PROBLEM_FACE_FACE_H

#include "problem/face/exposure.h"
#include "problem/face/substitution.h"

typedef struct face {
    substitution *blocks; /* NULL if no face was found but the whole cone */
    exposure exposure;
    cqsdo_solution *exposing; /* its Z is S = Aᵀw; its X is workspace */
    double *work;             /* for the substitution of any block */
    pool memory;
} face;

/* The face must be released even if this fails. It is the whole cone if the clock cuts the search
 * short. */
cqsdo_code face_find(const cqsdo_problem *problem, watch *clock, face *f, char *message);
void face_release(face *f);

#endif
