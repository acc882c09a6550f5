/* The choice and the order of the steps by which release 0.1 took a conic model to a problem.
 *
 * That release's checkpoints of CBF files hold only a point and a digest of that problem. Opening
 * one takes the same problem, bit for bit, and its postsolve. So this order must not change: a new
 * reduction gets a file of its own, which cqsdo_conic_problem then calls in place of this one.
 *
 * A step may be shared for as long as it makes the same of a model without P. One that the new
 * reduction changes or drops moves here, and needs no forward map any more. The checkpoints in
 * tests/data/stored pass through every step, and fail on any difference. */
#ifndef CQSDO_BUILDERS_CONIC_RELEASE_0_1_H
#define CQSDO_BUILDERS_CONIC_RELEASE_0_1_H

#include "problem/conic.h"

cqsdo_code release_0_1_reduce(const conic_model *given, cqsdo_problem **problem, char *message);

/* The same, from the copy of the model that a problem keeps. */
cqsdo_code release_0_1_reduce_kept(const conic_model *kept, cqsdo_problem **problem, char *message);

#endif
