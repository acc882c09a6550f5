/* Watches a method that has another behind it, and ends it once the other is the better bet. Each
 * function is a driver_task.review. */
#ifndef CQSDO_SOLVER_REVIEW_H
#define CQSDO_SOLVER_REVIEW_H

#include "method/driver.h"

enum {
    REVIEW_WINDOW = 12 /* steps over which the rate of convergence is taken */
};

/* It starts zeroed, but for the budget. */
typedef struct review {
    double budget; /* see plan.h */
    int64_t steps;
    double spent[REVIEW_WINDOW]; /* after each of the last steps: the cost so far, */
    double least[REVIEW_WINDOW]; /* and the least error so far */
} review;

/* For a model without the bounds: abandons it if its first point is far outside them, or if the
 * verifier has refused a point that is outside them at all. */
driver_advice review_relaxation(void *context, driver *d);

/* Concludes once splitting, at its present rate, would cost more than its budget. */
driver_advice review_splitting(void *context, driver *d);

#endif
