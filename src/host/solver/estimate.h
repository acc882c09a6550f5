/* Estimates what the methods would cost on a problem, from its structure alone. The unit is the
 * time of one eigendecomposition of X in double precision, or as many times more as the rows make a
 * step of the splitting method dearer. */
#ifndef CQSDO_SOLVER_ESTIMATE_H
#define CQSDO_SOLVER_ESTIMATE_H

#include "problem/census.h"

/* A product of the splitting method, with the passes over memory that go with it. */
#define ESTIMATE_INNER_STEP 0.2

typedef struct estimate {
    double splitting;
    double rows;             /* the best of the methods that take every constraint as a row */
    double relaxed;          /* dual Newton without the bounds; infinite if it does not apply */
    bool embedding_is_cheap; /* beside path-following without the self-dual embedding */
} estimate;

estimate estimate_costs(const cqsdo_problem *problem, const census *counts);

#endif
