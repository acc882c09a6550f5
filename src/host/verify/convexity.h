/* Refuses a Q that is not self-adjoint and monotone. */
#ifndef CQSDO_VERIFY_CONVEXITY_H
#define CQSDO_VERIFY_CONVEXITY_H

#include <cqsdo/cqsdo.h>

struct watch;

/* CQSDO_ERROR_INPUT comes with the asymmetry or the negative curvature that was found. CQSDO_OK
 * proves nothing if the clock has cut the check short. */
cqsdo_code convexity_check(const cqsdo_problem *problem, struct watch *clock, char *message);

#endif
