/* A walk over the constraints that threads share, since a set of bounds can make n² of them. */
#ifndef CQSDO_PROBLEM_SHARED_WALK_H
#define CQSDO_PROBLEM_SHARED_WALK_H

#include "problem/constraint.h"

/* Walks over one stretch of the constraints, and adds what it finds to the results of a part. */
typedef void stretch_visitor(void *context, constraint_walk each, int64_t part);

/* Covers a walk from constraints_active with stretches. Those that run at the same time belong to
 * different parts, and constrain different entries. The parts are the same for any number of
 * threads. Returns how many there are, which is at most DENSE_MOST_PARTS. */
int64_t shared_walk(constraint_walk whole, stretch_visitor *visit, void *context);

#endif
