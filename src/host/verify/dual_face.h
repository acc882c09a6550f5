/* Looks for a duality gap that facial reduction may hide.
 *
 * On a face X = V W Vᵀ, a large multiple of the exposing matrix makes Z semidefinite to rounding
 * whatever couples the eliminated variables to the kept ones. That is harmless if the dual optimum
 * is merely not attained. But suppose that a direction u = Vv has uᵀA_i u = 0 for all i, uᵀCu = 0
 * and Q(uuᵀ) = 0. Then every dual feasible Z has uᵀZu = 0, and so Zu = 0. A Z that misses this is
 * near no feasible one, and the dual's true value may be far lower, or the dual infeasible.
 *
 * Two kinds of v are found, from one random combination M of all the data. They are the kept
 * variables with (VᵀMV)_jj = 0, and the null space of VᵀMV: a generic member of a space of matrices
 * has the largest rank, so every member vanishes as a form on its null space (Flanders, 1962). */
#ifndef CQSDO_VERIFY_DUAL_FACE_H
#define CQSDO_VERIFY_DUAL_FACE_H

#include "problem/face/face.h"
#include "verify/componentwise.h"

/* The largest entry of Zu at an eliminated variable, as a share of the terms that the data could
 * put there. It is 0 if there is no such u. */
cqsdo_code dual_face_error(const component_sizes *scales, const face *f, double *error,
                           char *message);

#endif
