/* Fits logarithms of scales by least squares, as in Curtis and Reid's scaling of a matrix.
 *
 * Each equation says that a sum of unknowns should cancel the logarithm of an entry. So the normal
 * matrix has no negative entry, and its row sums are a good preconditioner. */
#ifndef CQSDO_DENSE_REGRESSION_H
#define CQSDO_DENSE_REGRESSION_H

#include "base/watch.h"

#include <stdbool.h>
#include <stdint.h>

typedef struct regression {
    int64_t count; /* of unknowns */
    const void *context;

    /* Adds to `gradient` that of half the squared misfit at u. Without the data, that is the normal
     * matrix times u. */
    void (*differentiate)(const void *context, const double *u, bool with_data, double *gradient);
    double cost;  /* of that call, in operations of a plain loop */
    watch *clock; /* it may cut the fit short */
} regression;

/* Only orders of magnitude matter, and this is enough for them even along a chain of equations. */
static const double REGRESSION_TOLERANCE = 1e-4;

/* Improves u, by conjugate gradients, until no unknown's equations miss by more than the tolerance
 * on average. `work` holds four values for each unknown. */
void regression_solve(regression system, double tolerance, double *u, double *work);

#endif
